"""Follows one rhythm from hop to hop, and decides its beats a fixed time after them."""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass

import numpy as np

from fhrmon.stages import mean_beat
from fhrmon.stages.acquisition import NEAR_MOTHER_WEIGHT, Rhythm
from fhrmon.stages.candidates import (
    MOTHER_REACH,
    count_rivals,
    find_candidates,
    maternal_noise,
    peak_near,
)
from fhrmon.stages.combiner import NOISE_REACH_HOPS, Combiner, measure_noise
from fhrmon.stages.covariance import SETTLING_HOPS
from fhrmon.stages.hearts import Heart
from fhrmon.stages.presence import Presence, support
from fhrmon.stages.streams import HOP, Array
from fhrmon.stages.viterbi import best_path, rr_cost

WINDOW = 20 * HOP  # holds three beats at the lowest rate
LOWEST_HEIGHT = 0.25
FEWEST_RIVALS = 0.3
P_WAVE_REACH = 110
P_WAVE_SCATTER = 10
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
    said: float = 0


class Track:
    """A mean beat, the signal that it brings out, and the odds that this is a heart."""

    def __init__(self, combiner: Combiner, heart: Heart, rhythm: Rhythm, odds: float = 0.0) -> None:
        self.mean_beat = rhythm.mean_beat
        self.presence = Presence(odds)
        self.born = combiner.end
        self.n_judged = 0
        self.signal, self.noise = np.zeros(WINDOW), np.zeros(WINDOW // HOP)
        self.positions = deque(
            (at for at in rhythm.positions.tolist() if at < self.born - heart.lag), 24
        )
        """The latest steps, seen or not."""
        self.usual_rr = float(np.median(np.diff(rhythm.positions)))
        while len(self.positions) < 3:
            self.positions.appendleft(
                rhythm.positions[0] - self.usual_rr * (1 + len(self.positions))
            )
        self._combiner, self._heart = combiner, heart
        self._n_learnt = min(len(rhythm.positions), heart.memory_beats / 2)
        self._typical = 0.9  # beats that the filter was not fitted to come out a little lower
        self._intervals = deque([self.usual_rr] * 2, 5)
        self._maternal_peaks: deque[float] = deque(maxlen=24)
        self._maternal_noise, self._last_maternal = 1.0, -np.inf
        combiner.enhance_latest(self.mean_beat, self.signal)
        measure_noise(self.signal, self.noise, len(self.noise))

    def take_hop(self, maternal: list[float], lowest_z: float) -> Step | None:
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
        path = best_path(found, WINDOW, heart.shortest_rr, heart.longest_rr, self.usual_rr)
        horizon = WINDOW - heart.lag
        earliest = max(
            horizon - HOP - heart.slack, self.positions[-1] - start + 0.8 * heart.shortest_rr
        )
        undecided = [(start + row[0], *row[1:3]) for row in path.tolist() if row[0] >= earliest]
        if not undecided or undecided[0][0] >= start + horizon:
            return None
        # Judge by the steps that were really taken. The best path changes from hop to hop, and
        # its own costs would let noise be stitched into a rhythm.
        taken, judged = [self.positions[-3], self.positions[-2], self.positions[-1]], []
        for position, height, clarity in undecided:
            rr = position - taken[-1]
            cost = rr_cost(rr, taken[-1] - taken[-2], taken[-2] - taken[-3], self.usual_rr)
            rival_rate = (count_rivals(found, path, height * clarity) + FEWEST_RIVALS) / WINDOW
            said = support(height, clarity, min(rr, heart.longest_rr), cost, rival_rate)
            hers = _may_be_hers(position, taken, maternal)
            judged.append((min(said, 0.0) if hers else said, cost, hers))
            taken.append(position)
        ahead = sum(said for said, _, _ in judged[1:])
        return self._decide(*undecided[0], *judged[0], ahead, lowest_z)

    def _decide(self, position, height, clarity, said, cost, hers, ahead, lowest_z) -> Step:
        z, fitted = height * clarity, position < self.born
        self.n_judged += not fitted
        may_report = self.presence.add(0.0 if fitted else said, ahead)
        visible = z >= lowest_z and height >= LOWEST_HEIGHT
        if visible and not fitted:
            self._intervals.append(position - self.positions[-1])
            self.usual_rr = sorted(self._intervals)[len(self._intervals) // 2]
            if may_report or not self.presence.confirmed:
                self._learn(position, height, NEAR_MOTHER_WEIGHT if hers else 1.0)
        self.positions.append(position)
        outlook = self.presence.outlook
        return Step(position, height, z, cost, outlook, visible and may_report, hers, said)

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


def _may_be_hers(position: float, taken: list[float], maternal: list[float]) -> bool:
    """Whether a peak lies on the mother's QRS, or on her P wave for the second time running."""
    coming = bisect_left(maternal, position - MOTHER_REACH)
    if coming == len(maternal):
        return False
    lead_time = maternal[coming] - position
    if lead_time < MOTHER_REACH:
        return True
    if coming == 0 or lead_time > P_WAVE_REACH:
        return False
    return any(abs(maternal[coming - 1] - lead_time - at) < P_WAVE_SCATTER for at in taken)
