"""The slips of a busy midwife, none of which may end monitoring or lose the chart."""

from contextlib import closing

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from fhrmon.gui.dialogs import Confirmation
from fhrmon.gui.limits_dialog import LimitsDialog
from fhrmon.gui.marks import CorrectionDialog
from fhrmon.gui.sound import TICK_DELAY_S
from fhrmon.live.snapshot import Phase
from fhrmon.store.case import Case
from fhrmon.store.cases import list_cases, new_case_folder, read_case
from firmware_sim.wire.feed import open_feed
from tests.drivers.rig import playing
from tests.gui import rig
from tests.gui.rig import click, wait_until
from tests.store.test_case import grow


@pytest.fixture
def device():
    with playing(open_feed("demo"), "hackeeg") as simulator:
        yield simulator.source


def headline(window):
    return window.banner.strip.headline.text()


def is_running(window):
    return rig.snapshot(window).phase is Phase.RUNNING


def mark(window, name):
    click(window.marks.buttons[name])


def marks_in(chart):
    return [each.text for each in chart.events.marks()]


def test_a_double_click_on_stop_answers_nothing_and_a_stop_erases_nothing(open_window, tmp_path):
    window = open_window("demo:steady-70", case=tmp_path / "case")
    session = window.monitor.session
    wait_until(lambda: "Low fetal heart rate" in headline(window))
    mark(window, "Exam")
    for _ in range(2):
        click(window.toolbar.run)
    question = rig.dialog(window, Confirmation)
    QTest.mouseClick(question.buttons["Stop monitoring"], Qt.MouseButton.LeftButton)
    QTest.keyClick(question, Qt.Key.Key_Return)
    assert is_running(window)

    rig.agree(window, "Stop monitoring")
    wait_until(lambda: "Low fetal heart rate (monitoring stopped)" in headline(window))
    beats = session.fetal.between().beats()
    mark(window, "Drug")
    click(window.toolbar.run)
    wait_until(lambda: len(session.fetal) > len(beats) + 10)
    assert "Saved" in window.case.text()
    window.leave()
    stored = read_case(tmp_path / "case")
    assert stored.chart.fetal.between().beats()[: len(beats)] == beats
    assert marks_in(stored.chart) == ["Examination", "Medication"] and len(stored.leads) == 2


def test_a_device_is_kept_unasked_through_a_mistyped_source_and_a_close(open_window, device):
    window = open_window(device, keeps_devices=True, label="Bed 3")
    wait_until(lambda: window.case.text().startswith("Bed 3 ▾\nSaved"))
    session = window.monitor.session
    rig.switch(window, "hakeeg:/nowhere")
    wait_until(lambda: rig.problem(window).startswith("Not opened."))
    rig.switch(window, "demo")
    click(rig.dialog(window, Confirmation).cancel)
    assert not window.close()
    click(rig.dialog(window, Confirmation).cancel)
    assert is_running(window) and len(session.chart.spans) == 1

    window.controls.switch(device, "9", None)  # The same port, so it has to let go first.
    wait_until(lambda: "no lead '9'" in rig.problem(window) and is_running(window))
    window.controls.switch(device, "1-4", None)
    wait_until(lambda: len(session.chart.spans) == 3 and not rig.problem(window))
    window.close()
    rig.agree(window, "End the case and close")
    [case] = list_cases()
    assert (case.name, case.facts.ended, len(case.chart.spans)) == ("Bed 3", True, 3)
    assert window.monitor.error is None and not window.isVisible()


def test_a_device_that_is_not_kept_says_so(open_window, device):
    window = open_window(device)
    wait_until(lambda: "NOT RECORDING" in window.case.text())
    rig.stop(window)
    click(window.toolbar.run)
    wait_until(lambda: is_running(window) and "NOT RECORDING" in window.case.text())
    assert not list_cases()


def test_the_next_patient_inherits_no_limit_mark_or_beat(open_window, tmp_path):
    window = open_window("demo:steady-70", case=tmp_path / "first", keeps_devices=True)
    click(window.toolbar.limits)
    limits = rig.dialog(window, LimitsDialog)
    rig.type_in(limits.fields["low_bpm"], "6")
    assert "from 60 to 130" in limits.problem.text()
    rig.type_in(limits.fields["low_bpm"], "60")
    wait_until(lambda: rig.snapshot(window).time_s > 50)
    assert (window.rates.limits.text(), headline(window)) == ("CHANGED limits 60–160", "No alarms")
    mark(window, "Exam")

    window.case.new.trigger()
    rig.dialog(window, Confirmation).answer.setText("Second")
    rig.agree(window, "Start the new case")
    assert len(window.monitor.session.fetal) == 0
    wait_until(lambda: "Low fetal heart rate" in headline(window))
    assert window.rates.limits.text() == "limits 110–160" and "Examination" not in rig.log(window)
    assert [case.name for case in list_cases()] == ["Second"]
    first = read_case(tmp_path / "first")
    assert first.facts.ended and marks_in(first.chart) == ["Examination"]


def test_an_unfinished_case_is_offered_and_takes_in_what_was_monitored_meanwhile(
    open_window, device
):
    with closing(grow(Case(new_case_folder("old")), 600)) as old:
        old.chart.label = "Bed 3"
    window = open_window(device, keeps_devices=True)
    assert "Bed 3" in rig.dialog(window, Confirmation).text.text()
    wait_until(lambda: rig.snapshot(window).time_s > 1.5)
    mark(window, "Movement")
    rig.agree(window, "Yes, resume it")
    wait_until(lambda: window.case.text().startswith("Bed 3") and is_running(window))
    window.leave()
    [case] = list_cases()
    chart = read_case(case.folder).chart
    assert case.folder == old.folder and len(chart.fetal.between(0, 600).times) == 1200
    assert marks_in(chart)[-1] == "Fetal movement" and len(chart.spans) == 3
    assert case.leads[0][0] == pytest.approx(chart.spans[1].start_s)


def test_f2_and_f3_work_from_a_dialog(open_window):
    window = open_window("demo:steady-70")
    wait_until(window.banner.acknowledge.isEnabled)
    window.monitor.session.set_speed(1.0)
    click(window.toolbar.record)
    chooser = rig.dialog(window, QFileDialog)
    QTest.keyClick(chooser.focusWidget() or chooser, Qt.Key.Key_F3)
    QTest.keyClick(chooser.focusWidget() or chooser, Qt.Key.Key_F2)
    shown = rig.snapshot(window)
    assert shown.audio_paused_s > 0 and shown.alarms[0].acknowledged


def test_a_double_click_makes_one_mark_and_a_correction_keeps_the_original(open_window):
    window = open_window()
    wait_until(lambda: rig.snapshot(window).time_s > 10)
    for _ in range(2):
        mark(window, "Movement")
    click(window.marks.correct)
    correction = rig.dialog(window, CorrectionDialog)
    rig.type_in(correction.time, "noon")
    assert "Give a time" in correction.problem.text()
    correction.list.currentRowChanged.emit(0)
    rig.type_in(correction.note, "Hiccups")
    assert marks_in(window.monitor.session.chart) == ["Hiccups"]
    wait_until(lambda: "Hiccups" in rig.log(window) and "Fetal movement" in rig.log(window))


def test_the_sound_can_be_tested_and_each_beat_can_have_a_tone(open_window, monkeypatch):
    window = open_window(duration_s=20, speed=100.0)
    annunciator, beats = window.annunciator, window.monitor.session.fetal
    rig.wait_for_end(window)
    click(window.toolbar.limits)
    limits = rig.dialog(window, LimitsDialog)
    click(limits.test)
    assert annunciator.speaker.playing
    annunciator.speaker.hush()
    limits.beat_tone.setChecked(True)
    click(limits.apply)

    tones = []
    monkeypatch.setattr(annunciator.speaker, "play", tones.append)
    for frame in range(401):
        annunciator.follow_beats(beats, 10 + TICK_DELAY_S + frame / 40, has_rate=0 < frame <= 200)
    assert len(tones) == len(beats.between(10, 15).times) > 8
