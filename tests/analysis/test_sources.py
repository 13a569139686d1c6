"""From a file to heart rates, on simulated leads."""

import numpy as np
import pytest

from fhrmon.analysis.feed import Feed
from fhrmon.analysis.sources import open_file
from fhrmon.settings import Settings
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.drivers.files.samples import saved, table

DURATION_S = 25


def simulated(fs):
    """Four leads, and the true fetal rate."""
    simulation = Simulation(SCENARIOS["labour"], 0, fs)
    samples = simulation.read(round(DURATION_S * fs))[:, :4]
    return samples, 60 / np.median(np.diff(simulation.fetal_times))


def fetal_bpm(folder, text, fs=None):
    file = open_file(str(saved(folder, text)), fs, None, logged_settings=True)
    feed = Feed(file.info, Settings())
    outputs = [output for block in file.blocks() for output in feed.process(block)]
    intervals = [beat.rr_ms for output in outputs for beat in output.fetal_beats if beat.rr_ms]
    assert len(intervals) > 20
    return 60_000 / np.median(intervals)


def test_lost_rows_do_not_raise_the_rate(tmp_path):
    samples, bpm = simulated(250)
    kept = np.flatnonzero(np.arange(len(samples)) % 9)
    text = table("", kept % 256, *samples[kept].T)
    assert fetal_bpm(tmp_path, text, 250) == pytest.approx(bpm, abs=3)


def test_a_board_a_little_under_200_hz_is_monitored(tmp_path):
    samples, bpm = simulated(199)
    text = table("", np.arange(len(samples)) / 199, *samples.T)
    assert fetal_bpm(tmp_path, text) == pytest.approx(bpm, abs=3)


@pytest.mark.parametrize("counts_per_uv", [0.2, 40])
def test_leads_without_a_unit_give_the_fetus_at_any_scale(tmp_path, counts_per_uv):
    samples, bpm = simulated(250)
    text = table("", *((samples - samples.mean(axis=0)) * counts_per_uv).T)
    assert fetal_bpm(tmp_path, text, 250) == pytest.approx(bpm, abs=3)
