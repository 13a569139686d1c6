"""The tuning panel with changes that act at once, and the menu of methods."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from fhrmon.results import Beat
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.knobs import knobs
from fhrmon.settings.presets import preset_of
from tests.gui import rig
from tests.gui.rig import click, wait_until


@pytest.fixture
def window(open_window):
    window = open_window()
    click(window.toolbar.tuning)
    QTest.keyClick(window.tuning.try_first, Qt.Key.Key_Space)
    return window


def test_every_setting_has_its_unit_range_and_help(window):
    for field in knobs():
        row, spec = window.tuning.rows[field.name], field.spec
        if not isinstance(field.default, tuple):
            assert spec.help in row.help.text()
            assert spec.unit in row.title.text().replace("\N{NO-BREAK SPACE}", " ")
            assert spec.low is None or f"{spec.low:g} to {spec.high:g}" in row.help.text()


def test_a_change_acts_is_logged_and_can_be_reset(window):
    rig.wait_for_fetus(window)
    rate, threshold = (
        window.tuning.rows[name] for name in ("adaline.learning_rate", "detector.threshold")
    )
    rig.type_in(rate.editor, "0,05")
    wait_until(lambda: "adaline.learning_rate = 0.05" in rig.log(window))
    rig.type_in(threshold.editor, "20")
    wait_until(lambda: "threshold 20" in window.signals.detection.key.text())
    click(threshold.reset)
    click(rate.reset)
    assert window.monitor.settings() == Settings()
    rig.wait_for_fetus(window)


def test_a_value_out_of_range_is_refused_and_not_cut_short(window):
    editor = window.tuning.rows["template.length"].editor
    for text in ("400", "2", "12.5", "soon"):
        rig.type_in(editor, text)
        assert window.monitor.settings() == Settings()
        assert editor.text() == str(Settings().template.length)
        assert "from 4 to 64" in window.tuning.message.text()


def test_a_change_that_loses_the_fetus_is_warned_of_and_undone_in_one_click(window):
    tuning = window.tuning
    wait_until(lambda: rig.snapshot(window).time_s > 25)
    rig.type_in(tuning.rows["adaline.taps"].editor, "7")
    rig.type_in(tuning.rows["tocds.threshold_db"].editor, "20")
    assert window.monitor.settings().tocds.threshold_db == 20
    wait_until(lambda: tuning.verdict.text().startswith("Applied. This loses the fetus"))
    assert tuning.verdict.is_lit and window.signals.leads.isVisible()
    click(tuning.undo)
    assert window.monitor.settings() == with_changes(Settings(), {"adaline.taps": 7})
    click(tuning.undo)
    assert window.monitor.settings() == Settings() and not tuning.undo.isEnabled()


def test_tuning_never_touches_an_alarm_limit(window, tmp_path):
    tuning, monitor = window.tuning, window.monitor
    assert not any(name.startswith("alarms.") for name in tuning.rows)
    rig.type_in(tuning.rows["adaline.taps"].editor, "7")
    monitor.configure(with_changes(monitor.settings(), {"alarms.low_bpm": 100}))
    click(tuning.undo)
    assert monitor.settings() == with_changes(Settings(), {"alarms.low_bpm": 100})

    (tmp_path / "ward.toml").write_text("[adaline]\ntaps = 9\n[alarms]\nlow_bpm = 60\n")
    click(tuning.load)
    rig.name_file(window, tmp_path / "ward.toml")
    assert (monitor.settings().adaline.taps, monitor.settings().alarms.low_bpm) == (9, 100)
    assert "but for its alarm limits" in tuning.message.text()

    QTest.keyClick(tuning.try_first, Qt.Key.Key_Space)
    click(tuning.reset)
    monitor.configure(with_changes(monitor.settings(), {"alarms.low_bpm": 105}))
    click(tuning.apply)
    assert monitor.settings() == with_changes(Settings(), {"alarms.low_bpm": 105})


def test_the_figures_are_live_and_a_knob_that_does_little_says_so(window):
    effect, remark = window.tuning.effect, window.tuning.sheet.remarks["adaline"]
    cells = {key: column[0] for key, column in effect.table.cells.items()}
    wait_until(lambda: cells["time_with_rate"].text() == "100%")
    figures = {key: float(cell.text().rstrip(" dB%")) for key, cell in cells.items()}
    assert figures["by_template_db"] > 10 > 1 > abs(figures["by_adaline_db"])
    assert 90 < figures["fetus_kept"] < 110 and figures["fetal_snr_db"] > 6
    share_left = np.mean(10 ** (-effect.learning.curves[0].yData / 10))
    assert -10 * np.log10(share_left) == pytest.approx(figures["mother_removed_db"], abs=2)
    assert remark.isVisible() and "amin" in remark.text()
    window.monitor.stop()
    wait_until(lambda: {cell.text() for cell in cells.values()} == {"-"})


def test_a_lead_can_be_left_out(window):
    leads = window.tuning.rows["conditioning.excluded_leads"].editor
    QTest.keyClick(wait_until(lambda: leads.boxes)[1], Qt.Key.Key_Space)
    legend = window.signals.leads.legend
    wait_until(lambda: [row.contact for row in legend.rows[:2]] == ["good", "excluded"])


def test_settings_go_to_a_file_and_back(window, tmp_path):
    taps = window.tuning.rows["adaline.taps"].editor
    rig.type_in(taps, "12")
    click(window.tuning.save)
    rig.name_file(window, tmp_path / "mine")
    click(window.tuning.reset)
    assert window.monitor.settings() == Settings()
    click(window.tuning.load)
    rig.name_file(window, tmp_path / "mine.toml")
    wait_until(lambda: taps.text() == "12")

    (tmp_path / "bad.toml").write_text("[adaline]\ntaps = 99\n")
    click(window.tuning.load)
    rig.name_file(window, tmp_path / "bad.toml")
    assert "taps cannot be 99" in window.tuning.message.text()
    assert window.monitor.settings().adaline.taps == 12


def test_a_preset_takes_over_without_stopping(window):
    rig.wait_for_fetus(window)
    session, menu = window.monitor.session, window.toolbar.presets
    rig.choose(menu.choice, "amin")
    wait_until(lambda: "chain.canceller = amin" in rig.log(window))
    beats = len(session.fetal)
    wait_until(lambda: len(session.fetal) > beats + 20)
    assert window.monitor.session is session
    assert preset_of(window.monitor.settings()) == "amin"

    window.tuning.rows["chain.enhancer"].editor.setCurrentText("combiner")
    wait_until(lambda: menu.choice.currentIndex() == -1)


def test_an_inserted_beat_is_a_ring_and_never_reaches_the_chart(open_window):
    window = open_window(duration_s=20)
    rig.wait_for_end(window)
    session, plot = window.monitor.session, window.signals.detection
    inserted_s = session.fetal.between(16).times[0] + 0.2
    session.inserted.extend([Beat(inserted_s, None, 0.0)])
    wait_until(lambda: list(plot.inserted.getData()[0]) == [inserted_s])
    assert "not measured" in plot.key.text()
    window.chart.catch_up(session, session.snapshot(), "")
    for times in (plot.measured.getData()[0], window.chart.view.sheet.fetal.times):
        assert np.abs(times - inserted_s).min() > 0.1


def test_it_fits_a_small_screen_with_either_panel_open(window):
    rig.wait_for_fetus(window)
    window.messages.problem("A long sentence. " * 12)
    for panel, other in ((window.toolbar.log, window.tuning), (window.toolbar.tuning, window.log)):
        click(panel)
        window.layout().activate()
        assert not other.isVisible()
        assert (window.width(), window.height()) == (1366, 700)
