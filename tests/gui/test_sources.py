"""Choosing, starting and stopping a source, and what the window says when one fails."""

import numpy as np
from PySide6.QtCore import Qt

from fhrmon.gui.dialogs import Question
from fhrmon.gui.rates import DASHES
from fhrmon.gui.signals_panel import View
from fhrmon.gui.source_dialog import SourceDialog
from firmware_sim.wire.feed import open_feed
from tests.drivers.rig import playing
from tests.gui import rig
from tests.gui.rig import click, wait_until


def pick(chooser, source):
    flags = Qt.MatchFlag.MatchExactly | Qt.MatchFlag.MatchRecursive
    chooser.list.setCurrentItem(wait_until(lambda: chooser.list.findItems(source, flags))[0])
    click(chooser.start)


def test_the_demo_shows_both_rates_and_says_that_it_is_not_live(open_window):
    window = open_window()
    rig.wait_for_fetus(window)
    wait_until(lambda: rig.shows(window.rates.maternal, 65, 95))
    assert window.banner.badge.text() == "DEMO\nNOT LIVE"
    assert window.chart.view.sheet.watermark == "DEMO"
    assert not window.tuning.isVisible()


def test_every_view_draws_its_signal(open_window):
    window = open_window()
    rig.wait_for_fetus(window)
    leads, scales = window.signals.leads, {}
    for view, n_rows in zip(View, (8, 8, 8, 3), strict=True):
        before = leads.legend.rows
        click(window.signals.view_buttons[view])
        wait_until(lambda before=before: leads.legend.rows is not before)
        assert len(leads.legend.rows) == n_rows
        assert all(np.isfinite(curve.yData).sum() > 1000 for curve in leads.curves[:n_rows])
        scales[view] = max(leads.legend.scales_uv)
    assert scales[View.RESIDUAL] < scales[View.RAW]
    wait_until(lambda: window.signals.template.curve.yData.any())
    wait_until(lambda: len(window.signals.detection.measured.data) > 10)


def test_another_demo_takes_the_place_of_the_first(open_window):
    window = open_window()
    rig.wait_for_fetus(window)
    first = window.monitor.session
    click(window.toolbar.source)
    pick(rig.dialog(window, SourceDialog), "demo:steady-70")
    wait_until(lambda: window.messages.line.news.text().startswith("demo:steady-70"))
    assert first.wait(0)
    assert rig.fetal_digits(window) == DASHES
    rig.choose(window.toolbar.replay.speed, "30×")
    wait_until(lambda: rig.shows(window.rates.fetal, 65, 75))


def test_stop_gives_dashes_and_keeps_the_chart(open_window):
    window = open_window()
    rig.wait_for_fetus(window)
    rig.stop(window)
    assert rig.fetal_digits(window) == DASHES
    rig.wait_for_end(window)
    assert rig.fetal_digits(window) == window.rates.maternal.digits.text == DASHES
    assert window.banner.strip.headline.text() == "Not monitoring"
    wait_until(lambda: len(window.chart.view.sheet.fetal.times))
    click(window.toolbar.run)
    rig.wait_for_fetus(window)


def test_a_stream_in_the_device_list_is_monitored_live(open_window):
    window = open_window()
    with playing(open_feed("demo"), "lsl") as simulator:
        click(window.toolbar.source)
        pick(rig.dialog(window, SourceDialog), simulator.source)
        wait_until(lambda: window.banner.badge.text() == "LIVE")
        assert not window.toolbar.replay.isVisible()
        assert window.chart.view.sheet.watermark == ""
        window.leave()


def test_each_lead_of_an_amplifier_shows_its_contact_until_it_is_unplugged(open_window):
    with playing(open_feed("demo"), "hackeeg", "lead-off=3@2", speed=10) as simulator:
        window = open_window(simulator.source, speed=1.0)
        expected = ["good", "good", "off", *["good"] * 5]
        wait_until(lambda: [row.contact for row in window.signals.leads.legend.rows] == expected)
        rig.wait_for_fetus(window)
    wait_until(lambda: window.banner.strip.headline.text().startswith("*** Source stalled"))
    assert rig.fetal_digits(window) == DASHES
    wait_until(lambda: not any(row.contact for row in window.signals.leads.legend.rows))


def test_a_file_with_no_rate_asks_for_it(open_window, tmp_path):
    rig.save_demo(tmp_path / "leads.npy", 60)
    window = open_window(tmp_path / "leads.npy")
    question = rig.dialog(window, Question)
    assert question.answer.text() == ""
    for nonsense in ("fast", "5", "nan"):
        rig.answer(window, nonsense)
        assert question.isVisible()
        assert "samples a second" in question.problem.text()
    rig.answer(window, "500 Hz")
    rig.wait_for_fetus(window)
    assert window.banner.badge.text() == "REPLAY\nNOT LIVE"
    assert not rig.problem(window)
    assert window.monitor.error is None


def test_a_file_that_cannot_be_read_gets_a_sentence_and_another_try(open_window, tmp_path):
    (tmp_path / "empty.edf").touch()
    window = open_window()
    rig.open_file(window, tmp_path / "empty.edf")
    wait_until(lambda: "empty.edf is empty" in rig.problem(window))
    rig.wait_for_fetus(window)
    click(window.toolbar.source)
    pick(rig.dialog(window, SourceDialog), "demo:labour")
    wait_until(lambda: not rig.problem(window))
    assert window.monitor.error is None


def test_a_failed_pipeline_reaches_the_screen_and_the_exit_code(open_window, monkeypatch):
    window = open_window()
    rig.wait_for_fetus(window)
    monkeypatch.setattr("fhrmon.pipeline.Pipeline.process", lambda *_: 1 / 0)
    wait_until(lambda: "Processing stopped" in window.banner.strip.headline.text())
    wait_until(lambda: "ZeroDivisionError" in rig.problem(window))
    assert rig.fetal_digits(window) == DASHES
    assert isinstance(window.monitor.error, ZeroDivisionError)


def test_no_fetal_template_is_left_from_the_source_before(open_window, tmp_path):
    window = open_window()
    click(window.signals.view_buttons[View.CANCELLER])
    wait_until(lambda: window.signals.template.curve.yData is not None)
    wait_until(lambda: window.signals.template.curve.yData.any())
    rig.switch(window, "demo:mother-alone")
    wait_until(lambda: not window.signals.template.curve.yData.any())


def test_a_missing_rate_is_a_problem_only_once_the_question_is_turned_down(open_window, tmp_path):
    rig.save_demo(tmp_path / "a.npy", 3)
    window = open_window(tmp_path / "a.npy")
    question = rig.dialog(window, Question)
    assert not rig.problem(window)
    question.reject()
    wait_until(lambda: "does not say its sample rate" in rig.problem(window))
