"""The chunking and causality check that every stage goes through.

A case is a function that takes `Inputs`, builds a stage on them, and returns the stage and its
outputs (signals and beat logs). `check` feeds the inputs in different ways and compares.
"""

from functools import cache

import numpy as np
from scipy import signal

from fhrmon.stages.streams import FS, BeatLog, Signal
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

N_LEADS = 4
MATERNAL_LAG = 150


def filled(rows):
    stream = Signal(rows.shape[1])
    stream.append(rows)
    return stream


class Inputs:
    """The streams that a stage may read, filled from one simulated recording as `feed` is called.

    `raw` has offsets and gaps, `leads` is band-passed, `residual` has no mother, `chest` has only
    her, `enhanced` is one column with positive fetal peaks, and `maternal` holds her true beats.
    """

    def __init__(self, seconds):
        self._arrays, self._maternal_positions = _recording(seconds)
        for name, rows in self._arrays.items():
            setattr(self, name, Signal(rows.shape[1]))
        self.maternal = BeatLog()
        self.end = 0

    def feed(self, count):
        start, self.end = self.end, self.end + count
        for name, rows in self._arrays.items():
            getattr(self, name).append(rows[start : self.end])
        known = max(self.end - MATERNAL_LAG, 0)
        for position in self._maternal_positions:
            if self.maternal.end <= position < known:
                self.maternal.add(position)
        self.maternal.end = known


def check(build, seconds=12):
    """Assert that output is the same for any chunking, never revised, and within the delay."""
    total = seconds * FS
    whole = _run(build, seconds, [FS] * seconds)
    assert all(np.any(output) for output in whole), "an output is empty, so nothing is compared"

    rng = np.random.default_rng(0)
    ragged = []
    while sum(ragged) < total:
        ragged.append(min(int(rng.choice([0, 1, 2, 7, 33, 100, 251, 1000])), total - sum(ragged)))
    singly = [FS] * (seconds - 2) + [1] * (2 * FS)
    for sizes in (ragged, singly):
        for expected, got in zip(whole, _run(build, seconds, sizes), strict=True):
            np.testing.assert_allclose(got, expected, rtol=1e-7, atol=1e-7)

    cut_short = [FS] * (seconds - 3) + [137]
    for expected, got in zip(whole, _run(build, seconds, cut_short), strict=True):
        np.testing.assert_allclose(got, expected[: len(got)], rtol=1e-7, atol=1e-7)


def _run(build, seconds, sizes):
    """Collect each output as it is handed over, so that a later revision cannot hide."""
    inputs = Inputs(seconds)
    stage, outputs = build(inputs)
    read_to = [output.end for output in outputs]
    collected = [[] for _ in outputs]
    for size in sizes:
        inputs.feed(size)
        stage.advance()
        for index, output in enumerate(outputs):
            assert output.end >= read_to[index]
            if isinstance(output, BeatLog):
                collected[index] += output.between(read_to[index], output.end)
            else:
                collected[index] += output.window(read_to[index], output.end).tolist()
            read_to[index] = output.end
    behind = inputs.maternal.end - min(read_to)
    assert behind <= stage.delay_s * FS + 1, "the stage lags by more than the delay that it states"
    return [np.array(each) for each in collected]


@cache
def _recording(seconds):
    def play(scenario):
        simulation = Simulation(scenario, seed=1)
        return simulation, simulation.read(seconds * FS)[:, :N_LEADS]

    simulation, raw = play(SCENARIOS["labour"])
    band = signal.butter(2, (10, 90), "band", fs=FS, output="sos")
    leads = signal.sosfiltfilt(band, raw, axis=0)
    mother = signal.sosfiltfilt(band, play(SCENARIOS["mother-alone"])[1], axis=0)
    rng = np.random.default_rng(0)
    residual = leads - mother + rng.normal(size=leads.shape)
    at_beats = residual[np.round(simulation.fetal_times[:-1] * FS).astype(int)].mean(axis=0)
    usable = np.ones_like(leads)
    usable[7 * FS : 8 * FS, 1] = 0
    raw = raw.copy()
    raw[7 * FS : 8 * FS, 1] = raw[rng.integers(len(raw), size=20)] = np.nan
    arrays = {
        "raw": raw,
        "leads": leads,
        "usable": usable,
        "residual": residual,
        "chest": 10 * mother[:, :1],
        "enhanced": residual @ at_beats[:, np.newaxis] / (at_beats @ at_beats),
    }
    return arrays, (simulation.maternal_times * FS).tolist()
