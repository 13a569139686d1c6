"""Follows one rhythm from hop to hop, and decides its beats a fixed time after them."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from fhrmon.stages import mean_beat
from fhrmon.stages.acquisition import NEAR_MOTHER_WEIGHT, Rhythm, maternal_noise, peak_near
from fhrmon.stages.combiner import NOISE_REACH_HOPS, Combiner, measure_noise
from fhrmon.stages.covariance import SETTLING_HOPS
from fhrmon.stages.hearts import Heart
from fhrmon.stages.presence import Presence, support
from fhrmon.stages.streams import HOP, Array
from fhrmon.stages.viterbi import MOTHER_REACH, best_path, find_candidates

WINDOW = 20 * HOP  # holds three beats at the lowest rate
LOWEST_HEIGHT = 0.25
TYPICAL_RATE = 0.1  # how fast the typical height follows the beats


@dataclass(frozen=True, slots=True)
class Step:
    """One decided step of the path. It is a beat only if it was `seen`."""

    position: float
    height: float
    z: float
    """Its height over the noise."""
    rr_cost: float
    outlook: float
    """The log odds that the track is a heart."""
    seen: bool
    near_mother: bool


class Track:
    """A mean beat, the signal that it brings out, and the odds that this is a heart."""

    def __init__(self, combiner: Combiner, heart: Heart, rhythm: Rhythm, odds: float = 0.0) -> None:
        self.mean_beat = rhythm.mean_beat
        self.presence = Presence(odds)
        self.born = combiner.end
        self.signal, self.noise = np.zeros(WINDOW), np.zeros(WINDOW // HOP)
        self.positions = deque((at for at in rhythm.positions if at < self.born - heart.lag), 24)
        """The latest steps, seen or not."""
        self.usual_rr = float(np.median(np.diff(rhythm.positions)))
        self._combiner, self._heart = combiner, heart
        self._n_learnt = min(len(rhythm.positions), heart.memory_beats / 2)
        self._typical = 0.9  # beats that the filter was not fitted to come out a little lower
        self._intervals = deque([self.usual_rr] * 2, 5)
        self._maternal_peaks: deque[float] = deque(maxlen=24)
        self._maternal_noise, self._last_maternal = 1.0, -np.inf
        combiner.enhance_latest(self.mean_beat, self.signal)
        measure_noise(self.signal, self.noise, len(self.noise))

    def take_hop(self, maternal: list[float], lowest_z: float) -> list[Step]:
        """Follow the combiner by one hop. `maternal` are the mother's beats within `WINDOW`."""
        heart, start = self._heart, self._combiner.end - WINDOW
        self.signal[:-HOP], self.noise[:-1] = self.signal[HOP:], self.noise[1:]
        self._combiner.enhance_latest(self.mean_beat, self.signal[-SETTLING_HOPS * HOP :])
        measure_noise(self.signal, self.noise, SETTLING_HOPS + NOISE_REACH_HOPS)
        self._measure_mother(maternal, start)

        mother = np.array([at - start for at in maternal])
        found = find_candidates(
            self.signal, self.noise, self._typical, mother, self._maternal_noise
        )
        path = best_path(found, WINDOW, heart.shortest_rr, heart.longest_rr, self.usual_rr).tolist()
        horizon = WINDOW - heart.lag
        steps = []
        for index, (at, *_) in enumerate(path):
            after_last = (
                not self.positions or start + at - self.positions[-1] > 0.8 * heart.shortest_rr
            )
            if horizon - HOP - heart.slack <= at < horizon and after_last:
                steps.append(self._decide(path[index:], start, mother.tolist(), lowest_z))
        return steps

    def _decide(self, path: list[tuple], start: int, mother: list[float], lowest_z: float) -> Step:
        near = [any(abs(beat[0] - at) < MOTHER_REACH for at in mother) for beat in path]
        # A peak on the mother's QRS may be hers, so it never speaks for another heart.
        supports = [
            min(support(*beat[1:]), 0.0) if is_near else support(*beat[1:])
            for beat, is_near in zip(path, near, strict=True)
        ]
        at, height, clarity, rr_cost = path[0]
        position, z = start + at, height * clarity
        fitted = position < self.born
        may_report = self.presence.add(0.0 if fitted else supports[0], sum(supports[1:]))
        visible = z >= lowest_z and height >= LOWEST_HEIGHT
        if visible and self.positions and not fitted:
            self._intervals.append(position - self.positions[-1])
            self.usual_rr = sorted(self._intervals)[len(self._intervals) // 2]
            if may_report or not self.presence.confirmed:
                self._learn(position, height, NEAR_MOTHER_WEIGHT if near[0] else 1.0)
        self.positions.append(position)
        outlook = self.presence.outlook
        return Step(position, height, z, rr_cost, outlook, visible and may_report, near[0])

    def _learn(self, position: float, height: float, weight: float) -> None:
        self._typical *= 1 + TYPICAL_RATE * weight * (min(height, 2.0) - 1)
        self._n_learnt = min(self._n_learnt + weight, self._heart.memory_beats)
        combiner, first = self._combiner, int(position) - mean_beat.LENGTH
        rows = combiner.leads.window(first, first + 2 * mean_beat.LENGTH)
        usable: Array = combiner.usable.window(int(position), int(position) + 1)[0]
        rate = weight / self._n_learnt
        mean_beat.learn(self.mean_beat, rows, position - first, usable, combiner.levels, rate)

    def _measure_mother(self, maternal: list[float], start: int) -> None:
        for position in maternal:
            if self._last_maternal < position < start + WINDOW - HOP:
                self._last_maternal = position
                self._maternal_peaks.append(peak_near(self.signal, self.noise, position - start))
                self._maternal_noise = maternal_noise(list(self._maternal_peaks))
