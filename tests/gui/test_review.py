"""Review, and the list of cases, through their real windows."""

import csv
import os
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from fhrmon.analysis.subject import Choices, open_subject
from fhrmon.gui.cases_dialog import CasesDialog, reviews
from fhrmon.gui.review_window import ReviewWindow
from fhrmon.gui.stored_leads_panel import NO_LEADS
from fhrmon.settings import Settings
from fhrmon.store.case import Case
from tests.analysis.stored import NOTE, RESUMED_S, SECONDS, make_case, record
from tests.export.charts import needs_poppler, pages_of
from tests.gui import rig
from tests.gui.rig import click, wait_until

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def review(qtbot, themed_app):
    def review(path, **choices):
        window = ReviewWindow(open_subject(str(path), Choices(**choices)))
        qtbot.addWidget(window)
        window.resize(1366, 768)
        window.show()
        return window

    return review


def click_on_paper(window, time_s):
    view = window.chart.view
    wait_until(lambda: view.sheet.start_s <= time_s <= view.sheet.stop_s)
    QTest.mouseClick(view, LEFT, pos=view.point(time_s, 140).toPoint())
    wait_until(lambda: window.is_settled)


def click_on_overview(window, time_s):
    [x] = window.overview.x_of((time_s,))
    QTest.mouseClick(window.overview, LEFT, pos=QPoint(round(x), 20))


def export(window, button, path):
    wait_until(button.isEnabled)
    button.choices[path.suffix[1:]].trigger()
    rig.name_file(window, path)
    wait_until(path.exists)


def test_a_click_shows_the_leads_of_that_moment_and_they_zoom(review, tmp_path):
    samples = make_case(tmp_path / "case")
    window = review(tmp_path / "case")
    leads = window.leads
    assert window.name.text() == "<b>bed 3"
    assert wait_until(lambda: leads.view.excerpt).start_s < SECONDS

    click_on_overview(window, RESUMED_S + 20)
    click_on_paper(window, RESUMED_S + 20)
    assert leads.time_s == pytest.approx(RESUMED_S + 20, abs=1)
    click(leads.zoom_in)
    wait_until(lambda: window.is_settled)
    assert leads.view.stop_s - leads.view.start_s == pytest.approx(4)
    shown = leads.view.excerpt
    first = round((shown.start_s - RESUMED_S + SECONDS) * 500)
    true = samples[first : first + len(shown.samples), 0]
    assert np.corrcoef(np.diff(shown.samples[:, 0]), np.diff(true))[0, 1] > 0.99

    click_on_paper(window, RESUMED_S - 100)
    assert leads.view.excerpt is None and leads.view.message == NO_LEADS
    assert window.chart.view.sheet.unanalysed


@pytest.mark.parametrize("kept_bytes", [0, 100, 256 * 6])
def test_leads_cut_off_by_a_kill_before_their_first_record_cost_nothing_else(
    review, tmp_path, kept_bytes
):
    make_case(tmp_path / "case")
    os.truncate(tmp_path / "case" / "leads-001.bdf", kept_bytes)
    for choices in ({}, {"settings": Settings()}):
        window = review(tmp_path / "case", **choices)
        for time_s, has_leads in ((20, False), (RESUMED_S + 20, True)):
            window.go_to(time_s)
            wait_until(lambda window=window: window.is_settled)
            assert bool(window.leads.view.excerpt) == has_leads != bool(window.leads.view.message)
        assert len(window.subject.chart.fetal) > 50 and "Internal" not in window.problem.text()


def test_mains_can_be_taken_out_of_the_leads(review, tmp_path):
    samples = np.random.default_rng(0).normal(size=(6000, 2))
    np.save(tmp_path / "hum.npy", samples + 200 * np.sin(2 * np.pi * 50.1 / 500 * np.c_[:6000]))
    window = review(tmp_path / "hum.npy", fs=500.0)
    sizes = []
    for _ in range(2):
        wait_until(lambda: window.is_settled)
        sizes.append(window.leads.view.excerpt.samples[500:-500].std())
        click(window.leads.filtered)
    assert sizes[0] > 100 and sizes[1] < 2


def test_the_log_is_in_time_order_and_a_line_leads_to_its_moment(review, tmp_path):
    make_case(tmp_path / "case")
    window = review(tmp_path / "case")
    lines = [line for line in rig.log(window).splitlines() if not line.startswith("—")]
    assert [line.split("  ")[1].split(" (")[0].split(" until")[0] for line in lines] == [
        "Mark: left side",
        "Mark: right side",
        "*** Low fetal heart rate: below 110 bpm",
        "Not analysed",
        f"Mark: {NOTE}",
        "Mark: after Stop",
    ]
    assert lines[0].endswith("(corrected later)")
    assert [mark.text for mark in window.chart.view.sheet.marks] == ["right side"]

    last = window.log.lines.cursorRect(window.log.lines.document().find("after Stop"))
    QTest.mouseClick(window.log.lines.viewport(), LEFT, pos=last.center())
    wait_until(lambda: "after Stop" in [mark.text for mark in window.chart.view.sheet.marks])


@needs_poppler
def test_a_late_part_of_a_long_recording_has_its_chart_its_alarm_and_its_signal(review, tmp_path):
    record(tmp_path / "long.bdf", 300, [(250, "alarm: *** Source stalled: no data")])
    window = review(tmp_path / "long.bdf")
    assert window.charting.isVisible()
    click_on_overview(window, 260)
    wait_until(lambda: window.is_settled)
    assert not window.charting.isVisible()
    wait_until(lambda: window.chart.view.sheet.fetal.times.max(initial=0) > 295)
    assert [flag.text for flag in window.chart.view.sheet.flags] == ["*** Source stalled"]
    assert rig.log(window).count("Source stalled") == 1
    export(window, window.export, tmp_path / "long.pdf")
    [page] = pages_of(tmp_path / "long.pdf")
    assert "Signal 9" in page and "Source stalled" in page and "Not analysed" not in page


@needs_poppler
def test_the_monitor_charts_what_a_seek_skips_and_never_prints_it_as_lost(open_window, tmp_path):
    record(tmp_path / "long.bdf", 300, [(100, "alarm: *** Source stalled: no data")])
    window = open_window(tmp_path / "long.bdf", speed=1.0)
    replay, chart = window.toolbar.replay, window.monitor.session.chart
    wait_until(replay.isVisible)
    QTest.mouseClick(replay.position, LEFT, pos=QPoint(replay.position.width() * 6 // 7, 5))
    wait_until(lambda: chart.end_s > 200 and not chart.unanalysed(0, chart.end_s))
    sheet = wait_until(lambda: not window.chart.view.sheet.unanalysed and window.chart.view.sheet)
    assert np.isfinite(sheet.fetal.bpm).sum() > 400
    assert "*** Source stalled" in [flag.text for flag in sheet.flags]
    export(window, window.toolbar.export, tmp_path / "long.pdf")
    assert "Signal 9" in pages_of(tmp_path / "long.pdf")[0]


def test_at_the_bedside_a_mark_after_stop_is_drawn_and_logged_in_its_place(open_window):
    window = open_window(speed=1.0)
    session = window.monitor.session
    wait_until(lambda: session.chart.end_s > 0.5)
    session.stop()
    wait_until(lambda: session.now_s > session.chart.end_s + 0.2)
    session.mark("later")
    wait_until(lambda: [mark.text for mark in window.chart.view.sheet.marks] == ["later"])
    session.mark("earlier", 0.1)
    wait_until(lambda: 0 <= rig.log(window).find("earlier") < rig.log(window).find("later"))


def test_charting_can_be_stopped_and_the_rest_is_then_not_analysed(review, tmp_path):
    record(tmp_path / "long.bdf", 20, repeats=60)
    window = review(tmp_path / "long.bdf")
    wait_until(lambda: window.charting.progress.value() >= 2)
    click(window.charting.stop)
    wait_until(lambda: window.is_settled)
    end_s = window.subject.chart.end_s
    assert 20 < end_s < 1100
    export(window, window.export, tmp_path / "long.csv")
    with open(tmp_path / "long.csv", encoding="utf-8-sig") as file:
        *_, last_trace, gap = csv.DictReader(file)
    assert float(last_trace["time_s"]) < end_s == pytest.approx(float(gap["time_s"]), abs=0.01)
    assert gap["text"].startswith("Not analysed until")


def test_the_list_opens_a_review_and_resumes_only_a_case_that_is_free(qtbot, themed_app, cases):
    make_case(cases / "older")
    resumed = []
    with closing(Case(cases / "newer")) as busy:
        wait_until((busy.folder / "case.sqlite").exists)
        dialog = CasesDialog(None, resumed.append)
        qtbot.addWidget(dialog)
        dialog.show()
        wait_until(dialog.review.isEnabled)
        assert dialog.list.topLevelItemCount() == 2
    [newer] = dialog.list.findItems("in use", Qt.MatchFlag.MatchExactly, 2)
    dialog.list.setCurrentItem(newer)
    assert not dialog.resume.isEnabled()

    [older] = dialog.list.findItems("<b>bed 3", Qt.MatchFlag.MatchExactly, 3)
    dialog.list.setCurrentItem(older)
    click(dialog.review)
    [window] = wait_until(lambda: reviews)
    assert window.isVisible() and len(window.chart.view.sheet.fetal.times)
    window.close()
    wait_until(lambda: not reviews)
    click(dialog.resume)
    assert resumed == [cases / "older"]
