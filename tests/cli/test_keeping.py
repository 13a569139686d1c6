"""A case through what can happen to a real process."""

import resource
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from drivers.files import open_recording
from fhrmon.analysis.kernels import load_kernels
from fhrmon.settings import Settings
from fhrmon.store.cases import read_case
from firmware_sim.wire.feed import open_feed
from tests.cli.processes import process, read_until
from tests.drivers.rig import playing


def test_after_kill_9_the_same_command_goes_on_with_the_whole_chart(fhrmon):
    command = "monitor demo --headless --speed 10 --case case --label bed3 --beats shown.csv"
    with process(*command.split()) as child:
        assert "with room for" in read_until(child, "FHR 13")
        shown = np.loadtxt("shown.csv", delimiter=",", skiprows=1, usecols=0)
        second = fhrmon(command)
        assert second.code == 1 and "open in another monitor" in second.err
        time.sleep(2)
        child.kill()
        child.wait()
    before = read_case(Path("case"))
    assert not before.facts.ended
    assert np.isin(shown, before.chart.fetal.between().times.round(4)).all()

    assert fhrmon(f"{command} --duration 12").code == 0
    after = read_case(Path("case"))
    end_s = before.chart.end_s
    assert after.chart.fetal.between(0, end_s).beats() == before.chart.fetal.between().beats()
    assert after.chart.spans[1].start_s > end_s and len(after.chart.fetal.between(end_s).times) > 5
    assert (after.name, after.facts.ended, len(after.leads)) == ("bed3", True, 2)


def test_a_frozen_monitor_keeps_its_place_in_time_and_alarms(cases):
    with (
        playing(open_feed("demo"), "hackeeg") as simulator,
        process("monitor", simulator.source, "--headless") as child,
    ):
        assert "NOT RECORDING" in read_until(child, "FHR")
        began = time.monotonic()
        child.send_signal(signal.SIGSTOP)
        time.sleep(4)
        child.send_signal(signal.SIGCONT)
        read_until(child, "alarm: *** Monitoring was interrupted")
        for _ in range(2):
            line = read_until(child, "FHR").splitlines()[-1]
        passed_s = time.monotonic() - began
    assert "Monitoring was interrupted (ended)" in line
    assert int(line[5:7]) == pytest.approx(passed_s, abs=2.5)
    assert not list(cases.iterdir())


def test_on_a_full_disk_monitoring_goes_on_and_the_leads_stay_readable(fhrmon):
    load_kernels(Settings())  # Or the limit would hit numba's cache.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, limits[1]))
    try:
        result = fhrmon("monitor demo --headless --speed inf --duration 60 --case case")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.code == 1 and "alarm: ** Recording failed" in result.out
    assert read_case(Path("case")).chart.fetal.between().times[-1] > 59
    assert open_recording("case/leads-001.bdf").n_samples == 22 * 500


def test_a_damaged_case_alarms_and_is_monitored_on(fhrmon):
    command = "monitor demo --headless --speed inf --duration 12 --case case"
    assert fhrmon(command).code == 0
    leads = Path("case/leads-001.bdf").read_bytes()
    Path("case/case.sqlite").write_bytes(b"damaged" * 1000)
    assert "Recording failed: The case's database was damaged" in fhrmon(command).out
    assert Path("case/leads-001.bdf").read_bytes() == leads
    assert len(read_case(Path("case")).chart.fetal) > 5


def test_a_source_that_does_not_open_leaves_no_case(fhrmon):
    assert fhrmon("monitor nothing.edf --headless --case case").code == 1
    assert fhrmon("monitor demo --headless --case case --no-case").code == 2
    assert not list(Path().iterdir())
