"""Trials and sweeps, through the window."""

import numpy as np
import pytest

from fhrmon import Pipeline
from fhrmon.settings import Settings
from fhrmon.settings.presets import apply_preset
from tests.gui import rig
from tests.gui.rig import click, wait_until


@pytest.fixture
def tune(open_window):
    """Opens the tuning panel on a source that has played for a while, and now plays slowly."""

    def tune(source="demo", until_s=25, **options):
        window = open_window(source, **options)
        click(window.toolbar.tuning)
        wait_until(lambda: rig.snapshot(window).time_s > until_s)
        window.monitor.session.set_speed(1.0)
        return window

    return tune


def try_out(window, name, text):
    """Return the figures of the trial, as they stand in its table."""
    rig.type_in(window.tuning.rows[name].editor, text)
    cells = window.tuning.trial_view.table.cells
    wait_until(lambda: cells["time_with_rate"][1].text() != "-")
    assert window.tuning.trial_view.isVisible()
    return {
        key: [float(cell.text().rstrip(" dB%")) for cell in pair if cell.text() != "-"]
        for key, pair in cells.items()
    }


def swept(window, name):
    click(window.tuning.rows[name].sweep)
    view = window.tuning.sweep_view
    wait_until(lambda: " here" in view.advice.text())
    return dict(zip(view.buttons, view.lines.effects, strict=True))


@pytest.mark.parametrize("record", [None, "adfecgdb/r04.edf"])
def test_under_amin_a_higher_learning_rate_cancels_better(tune, request, record):
    source = request.getfixturevalue("data") / record if record else "demo"
    window = tune(source, settings=apply_preset(Settings(), "amin"))
    slow, usual = (
        try_out(window, "amin.learning_rate", "0.001")["by_adaline_db"][at] for at in (1, 0)
    )
    assert usual > slow + 6

    effects = swept(window, "amin.learning_rate")
    removed_db = [effects[rate].mother_removed_db for rate in (0, 0.001, 0.01, 0.1, 0.8)]
    assert removed_db[0] == 0 and (np.diff(removed_db) > 0).all()
    click(window.tuning.sweep_view.buttons[0.3])
    assert window.monitor.settings().amin.learning_rate == 0.8
    click(window.tuning.apply)
    assert window.monitor.settings().amin.learning_rate == 0.3
    assert window.signals.leads.isVisible()


def test_a_trial_warns_of_losing_the_fetus_and_changes_no_beat_shown(tune, tmp_path):
    path = tmp_path / "labour.npy"
    np.savetxt(tmp_path / "labour.fqrs.txt", rig.save_demo(path, 130))
    window = tune(path, until_s=65, fs=500)
    tuning, view, session = window.tuning, window.tuning.trial_view, window.monitor.session

    figures = try_out(window, "tocds.threshold_db", "20")
    assert figures["time_with_rate"][0] > 95 and figures["time_with_rate"][1] == 0
    assert figures["f1"][0] > 0.98 and figures["f1"][1] == 0
    in_force, tried, marks = (len(dots.data) for dots in view.beats)
    assert in_force > 100 and tried == 0 and marks > in_force
    assert all(np.ptp(curve.yData) > 0.1 for curve in view.residuals)
    assert "loses the fetus" in tuning.verdict.text() and tuning.verdict.is_lit
    assert tuning.apply.text() == "Apply anyway"
    assert "In force: 3" in tuning.rows["tocds.threshold_db"].pending.text()
    click(tuning.discard)
    assert tuning.rows["tocds.threshold_db"].editor.text() == "3" and not view.isVisible()

    without = swept(window, "conditioning.excluded_leads")
    assert list(without) == [(), *((lead,) for lead in range(1, 9))]
    assert not session.wait(0)  # so the trials ran beside the monitoring
    session.set_speed(np.inf)
    rig.wait_for_end(window)
    pipeline = Pipeline(500, 8)
    alone = pipeline.process(np.load(path)).fetal_beats + pipeline.flush().fetal_beats
    assert session.fetal.between(alone[0].time).beats() == alone
    assert window.monitor.settings() == Settings() and "threshold" not in rig.log(window)


def test_a_trial_waits_for_signal_and_follows_the_settings_in_force(open_window):
    window = open_window(speed=1.0)
    tuning = window.tuning
    click(window.toolbar.tuning)
    rig.type_in(tuning.rows["adaline.taps"].editor, "7")
    assert "Waiting for 20 s" in tuning.verdict.text() and tuning.apply.text() == "Apply anyway"
    window.monitor.session.set_speed(30.0)
    wait_until(lambda: "changes little" in tuning.verdict.text())
    assert tuning.apply.text() == "Apply" and not tuning.verdict.is_lit

    by_template = tuning.trial_view.table.cells["by_template_db"]
    by_adaline = tuning.trial_view.table.cells["by_adaline_db"]
    rig.choose(window.toolbar.presets.choice, "amin")
    wait_until(lambda: by_template[1].text() == "-" != by_adaline[1].text())


def test_closing_the_panel_or_another_source_leaves_nothing_waiting(tune):
    window = tune(until_s=1)
    tuning, taps = window.tuning, window.tuning.rows["adaline.taps"].editor
    rig.type_in(taps, "7")
    click(window.toolbar.tuning)
    assert window.signals.leads.isVisible()
    click(window.toolbar.tuning)
    assert taps.text() == "5" and not tuning.apply.isEnabled()

    rig.type_in(taps, "7")
    rig.switch(window, "demo:sweep")
    wait_until(lambda: taps.text() == "5" and window.signals.leads.isVisible())
    assert window.monitor.settings() == Settings()
