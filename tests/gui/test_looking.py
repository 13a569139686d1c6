"""A closer look at the leads: freezing, gain, time base and spectrum."""

import numpy as np
import pytest
from PySide6.QtWidgets import QScrollBar

from fhrmon.gui.lead_rows import View
from fhrmon.gui.spectrum_plot import spectrum_db
from fhrmon.gui.trace_plot import Row
from fhrmon.live.snapshot import Strip
from tests.gui import rig
from tests.gui.rig import click, wait_until


def test_frozen_leads_say_so_and_stand_still_while_beats_and_alarms_go_on(open_window):
    window = open_window("demo:bradycardia")
    signals, session = window.signals, window.monitor.session
    curve = wait_until(lambda: signals.leads.curves)[0]
    wait_until(lambda: rig.snapshot(window).time_s > 15)
    click(signals.controls.freeze)
    wait_until(signals.frozen_bar.isVisible)
    held, n_beats = curve.getData(), len(session.fetal)
    assert "FROZEN" in signals.frozen_bar.sign.text() and not rig.snapshot(window).alarms
    wait_until(lambda: rig.snapshot(window).sounding and rig.shows(window.rates.fetal, 50, 109))
    assert len(session.fetal) > n_beats + 20
    np.testing.assert_array_equal(curve.getData(), held)

    click(signals.view_buttons[View.RESIDUAL])
    signals.frozen_bar.look_back.triggerAction(QScrollBar.SliderAction.SliderPageStepSub)
    wait_until(lambda: curve.xData[-1] < held[0][-1] - 4)
    assert len(signals.detection.measured.data) > 2
    click(signals.controls.freeze)
    wait_until(lambda: curve.xData[-1] > held[0][-1] + 10)
    assert not signals.frozen_bar.isVisible()

    click(signals.controls.freeze)
    rig.switch(window, "demo")
    wait_until(lambda: not signals.controls.freeze.isChecked())
    assert not signals.frozen_bar.isVisible()


def test_gain_time_base_and_the_spectrum_of_mains(open_window):
    window = open_window("demo:mains-60", duration_s=30)
    rig.wait_for_end(window)
    signals, controls, heights = window.signals, window.signals.controls, []
    for scale_uv in (500, 1000):
        rig.choose(controls.gain, f"{scale_uv} µV")
        wait_until(lambda uv=scale_uv: signals.leads.legend.scales_uv == [uv] * 8)
        heights.append(np.ptp(signals.leads.curves[0].yData))
    assert heights[0] == pytest.approx(2 * heights[1])

    rig.choose(controls.time_base, "24 s")
    wait_until(lambda: np.ptp(signals.leads.curves[0].xData) > 24)
    for canvas in (signals.leads.canvas, signals.detection.canvas):
        wait_until(lambda box=canvas.plot.box: 24 <= np.ptp(box.viewRange()[0]) < 27)

    click(controls.spectrum)
    curves = signals.spectrum.curves
    wait_until(lambda: len(curves["raw"].yData))
    raw_50, raw_60 = np.interp([50, 60], *curves["raw"].getData())
    assert raw_60 > raw_50 + 20 and np.interp(60, *curves["filtered"].getData()) < raw_60 - 15


def test_the_spectrum_has_the_power_of_the_signal_whatever_is_missing():
    values = 10 * np.sin(2 * np.pi * 50 * np.arange(8000) / 1000)[:, None] + 5000
    values[3000:3100] = np.nan
    hz, db = spectrum_db(Row("", Strip(0.0, 1000, values), 0, ""))
    assert hz[db.argmax()] == 50 and np.sum(10 ** (db / 10)) == pytest.approx(50, rel=0.01)
    for blank in (values * np.nan, values * 0, values[:100]):
        assert len(spectrum_db(Row("", Strip(0.0, 1000, blank), 0, ""))[0]) == 0
