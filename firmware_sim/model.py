"""The simulated abdomen: a scenario in, samples and true beats out."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim import rhythm
from firmware_sim.dipole import AFTER_S, BEFORE_S, FETAL, MATERNAL, Anatomy, Dipole
from firmware_sim.labour import Labour
from firmware_sim.noise import BodyNoise, Wiring
from firmware_sim.script import N_LEADS, Curve, Heart, Scenario, steady

BLOCK_S = 4.0  # signal is made in fixed blocks, so it cannot depend on how it is read
REMEMBERED_BEATS = 30_000  # two hours at 240 bpm; an endless run forgets older ones


class Simulation:
    """Eight endless abdominal leads. The same scenario and seed give the same samples."""

    def __init__(self, scenario: Scenario, seed: int = 0, fs: float = 500) -> None:
        self.scenario = scenario
        self.fs = fs
        self.position = 0
        """How many samples have been read."""
        rngs = np.random.default_rng(seed).spawn(5)
        mother_rng, fetus_rng, noise_rng, wiring_rng, labour_rng = rngs
        self._mother = _HeartSignal(
            scenario.mother, MATERNAL, rhythm.maternal_beats(scenario, seed), steady(0), mother_rng
        )
        self._fetus = _HeartSignal(
            scenario.fetus,
            FETAL,
            rhythm.fetal_beats(scenario, seed),
            scenario.turn_degrees,
            fetus_rng,
        )
        self._noise = BodyNoise(scenario, fs, noise_rng)
        self._labour = Labour(scenario, fs, labour_rng)
        self._wiring = Wiring(scenario, fs, wiring_rng)
        self._made = 0
        self._unread: Samples = np.empty((0, N_LEADS))

    @property
    def fetal_times(self) -> NDArray[np.float64]:
        """The true fetal R peaks in what has been read, in seconds (the last 2 h at least)."""
        return self._fetus.times_before(self.position / self.fs)

    @property
    def maternal_times(self) -> NDArray[np.float64]:
        """The true maternal R peaks, likewise."""
        return self._mother.times_before(self.position / self.fs)

    def read(self, n: int) -> Samples:
        """The next `n` samples, in microvolts."""
        blocks = []
        while self._made < self.position + n:
            blocks.append(self._next_block())
        if blocks:
            self._unread = np.concatenate([self._unread, *blocks])
        samples, self._unread = self._unread[:n], self._unread[n:]
        self.position += n
        return samples

    def _next_block(self) -> Samples:
        size = round(BLOCK_S * self.fs)
        # A beat that starts in this block is drawn whole, so the times run on past its end.
        times_s = (
            self._made + np.arange(size + math.ceil((BEFORE_S + AFTER_S) * self.fs))
        ) / self.fs
        self._made += size
        mother = self._labour.acting_on(self._mother.next_block(times_s, size), times_s[:size])
        body = mother + self._fetus.next_block(times_s, size)
        body += self._noise.next_block(times_s[:size])
        return self._wiring.deliver(body, times_s[:size])


class _HeartSignal:
    """One heart's share of the signal, block after block."""

    def __init__(
        self,
        heart: Heart | None,
        anatomy: Anatomy,
        beats: Iterator[rhythm.Heartbeat],
        turn_degrees: Curve,
        rng: np.random.Generator,
    ) -> None:
        self._dipole = Dipole(anatomy, heart.size_uv if heart else 0.0, rng)
        self._turn_degrees = turn_degrees
        self._beats = beats
        self._upcoming = next(beats, None)
        self._overhang: Samples = np.empty((0, N_LEADS))
        self._times_s: deque[float] = deque(maxlen=REMEMBERED_BEATS)

    def times_before(self, end_s: float) -> NDArray[np.float64]:
        times_s = np.array(self._times_s)
        return times_s[times_s < end_s]

    def next_block(self, times_s: NDArray[np.float64], size: int) -> Samples:
        canvas = np.zeros((len(times_s), N_LEADS))
        canvas[: len(self._overhang)] = self._overhang
        while (beat := self._upcoming) and beat.time_s - BEFORE_S < times_s[size]:
            span = slice(*np.searchsorted(times_s, (beat.time_s - BEFORE_S, beat.time_s + AFTER_S)))
            turn_degrees = float(self._turn_degrees.at(beat.time_s))
            canvas[span] += self._dipole.draw(beat, times_s[span], turn_degrees)
            self._times_s.append(beat.time_s)
            self._upcoming = next(self._beats, None)
        self._overhang = canvas[size:]
        return canvas[:size]
