"""Follows one rhythm from hop to hop, and decides its beats a fixed time after them."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from statistics import median, median_high
from typing import NamedTuple

import numpy as np

from fhrmon.stages.evidence.halving import beats_per_step
from fhrmon.stages.evidence.presence import Presence
from fhrmon.stages.evidence.support import Judged, judge
from fhrmon.stages.streams import HOP, samples
from fhrmon.stages.tracking import mean_beat
from fhrmon.stages.tracking.acquisition import NEAR_MOTHER_WEIGHT, Rhythm
from fhrmon.stages.tracking.candidates import POSITION, find_candidates, reaches
from fhrmon.stages.tracking.combiner import Combiner, measure_noise
from fhrmon.stages.tracking.heart_kinds import Heart
from fhrmon.stages.tracking.leftovers import REACH, assumed_leftovers, measure_leftovers
from fhrmon.stages.tracking.viterbi import DUE, HALF_HEIGHT, best_path

WINDOW = 20 * HOP  # holds three beats at the lowest rate
# Heights are shares of the typical beat's.
LOWEST_HEIGHT = 0.25
CLEAR_HEIGHT, CLEAR_Z = 0.55, 2.0  # a beat that shows that the heart still goes
SHRUNK_HEIGHT, SHRUNK_Z = 0.2, 3.5  # enough on the mother's QRS, or half as high with this z
DUE_ODDS = 3.2  # the log odds that a beat which is due does come
SUREST_CLARITY = 4.5  # beyond this, the beats' own scatter matters more than the noise
OVERDUE = samples(0.95)  # without a clear beat, or one and a half intervals if that is longer
TYPICAL_RATE = 0.1  # how fast the typical height follows the beats
LARGEST_R_DRIFT = 0.04  # samples per beat
R_PEAK_EVERY = 8  # beats; the mean beat changes little in that time
STRENGTH_RATE, STRONGEST_Z = 0.15, 6.0
REMEMBERED_STEPS = 24


class Step(NamedTuple):
    """One decided step of the path. It is a beat only if it was `seen`."""

    position: float
    r_peak: float
    """Where the R peak is, a few samples from the point that the track follows."""
    height: float
    z: float
    rr_cost: float
    may_be_hers: bool
    outlook: float
    """The log odds that the track is a heart."""
    seen: bool


class Track:
    """A mean beat, the signal that it brings out, and the odds that this is a heart."""

    def __init__(self, combiner: Combiner, heart: Heart, rhythm: Rhythm, odds: float = 0.0) -> None:
        self.mean_beat = rhythm.mean_beat
        self.presence = Presence(odds)
        self.usual_rr = rhythm.rr
        self.born = combiner.end
        self.n_judged = 0
        self.n_hers = 0
        """How many steps in a row may have been the mother's."""
        self.beats_per_step = 1
        """More than 1 while the source is faster than the path."""
        self.strength = float(np.median(rhythm.z.clip(0, STRONGEST_Z)))
        """The running mean of z, away from the mother."""
        self.signal, self.noise = np.zeros(WINDOW), np.zeros(WINDOW // HOP)
        before = (rhythm.positions[0] - rhythm.rr * np.arange(3, 0, -1)).tolist()
        decided = [at for at in rhythm.positions.tolist() if at < self.born - heart.lag]
        self.positions = deque(decided if len(decided) >= 3 else before + decided, REMEMBERED_STEPS)
        """The latest steps, seen or not."""
        self._combiner, self._heart = combiner, heart
        self._n_learnt = min(len(rhythm.positions), heart.memory_beats / 2)
        self.typical = rhythm.typical
        """The height of a beat in `signal`."""
        self._r_offset = self._r_goal = mean_beat.r_peak(self.mean_beat, combiner.whitener())
        self._intervals = deque([rhythm.rr] * 2, 5)
        self.leftovers = assumed_leftovers()
        self._last_maternal = self._last_clear = -math.inf
        combiner.enhance_latest(self.mean_beat, self.signal)
        measure_noise(self.signal, self.noise, len(self.noise))

    def follows(self, beats: Sequence[float]) -> bool:
        """Whether the latest steps are among `beats`."""
        return mean_beat.count_shared(list(self.positions)[-5:], beats) >= 4

    def time_like(self, other: "Track") -> None:
        """Put the R peak where a track that it `follows` puts it, so that no interval jumps."""
        latest = list(self.positions)[-5:]
        shifts = (min((at - own for at in other.positions), key=abs) for own in latest)
        self._r_offset = other._r_offset + median(shifts)

    def as_step(self, step: Judged, position: float, outlook: float, seen: bool) -> Step:
        """A judged step of this track, at its place in the stream."""
        measures = step.height, step.z, step.rr_cost, step.may_be_hers, outlook
        return Step(position, position + self._r_offset, *measures, seen)

    def take_hop(self, maternal: list[float], lowest_z: float) -> Step | None:
        """Follow the combiner by one hop. `maternal` are the mother's beats around `WINDOW`."""
        heart, start = self._heart, self._combiner.end - WINDOW
        self._combiner.slide(self.mean_beat, self.signal, self.noise)
        horizon = WINDOW - heart.lag
        next_from = max(
            self.positions[-1] - start + 0.8 * heart.shortest_rr, horizon - HOP - heart.slack
        )
        if next_from >= horizon or not self._may_step(start, int(next_from), horizon):
            return None
        if maternal:
            self._measure_mother(maternal, start)
        mother = np.array([at - start for at in maternal])
        found = find_candidates(self.signal, self.noise, self.typical, mother, self.leftovers)
        path = best_path(found, WINDOW, heart.shortest_rr, heart.longest_rr, self.usual_rr)
        places = path[:, POSITION].tolist()
        first = bisect_left(places, next_from)
        if first == len(places) or places[first] >= horizon:
            return None
        taken = self.positions[-3] - start, self.positions[-2] - start, self.positions[-1] - start
        step, support_ahead = judge(
            path[first:], taken, self.usual_rr, found, path, mother, self.presence.present
        )
        self.beats_per_step = beats_per_step(found, path, step.position)
        return self._decide(step, start, support_ahead, lowest_z)

    def _may_step(self, start: int, first: int, stop: int) -> bool:
        """Whether a beat is due or a peak stands there. Most hops have neither."""
        soonest_rr = min(self.positions[-1] - self.positions[-2], self.usual_rr)
        if start + stop > self.positions[-1] + (1 - 2 * DUE) * soonest_rr:
            return True
        return reaches(self.signal, first, stop, HALF_HEIGHT * self.typical)

    def _decide(self, step: Judged, start: int, support_ahead: float, lowest_z: float) -> Step:
        position, presence = start + step.position, self.presence
        held_out = position >= self.born
        self.n_judged += held_out
        self.n_hers = self.n_hers + 1 if step.may_be_hers else 0
        if not step.may_be_hers:
            self.strength += STRENGTH_RATE * (min(step.z, STRONGEST_Z) - self.strength)
        overdue = position - self._last_clear > max(OVERDUE, 1.5 * self.usual_rr)
        may_report = presence.add(step.support if held_out else 0.0, support_ahead, overdue)
        if may_report and step.height > CLEAR_HEIGHT and step.z > CLEAR_Z:
            self._last_clear = position
        visible = step.z >= lowest_z and is_high_enough(step)
        if visible and held_out:
            self._intervals.append(min(position - self.positions[-1], self._heart.longest_rr))
            self.usual_rr = median_high(self._intervals)
            if may_report or not presence.confirmed:  # a lost heart's beat is kept for its return
                self._learn(position, step.height, NEAR_MOTHER_WEIGHT if step.may_be_hers else 1.0)
        self.positions.append(position)
        return self.as_step(step, position, presence.outlook, visible and may_report)

    def _learn(self, position: float, height: float, weight: float) -> None:
        typical_rate = max(TYPICAL_RATE, 1 / (self.n_judged + 4))
        self.typical *= 1 + typical_rate * weight * (min(height, 2.0) - 1)
        self._n_learnt = min(self._n_learnt + weight, self._heart.memory_beats)
        combiner, first = self._combiner, int(position) - mean_beat.LENGTH
        rows = combiner.leads.window(first, first + 2 * mean_beat.LENGTH)
        usable = combiner.usable.window(int(position), int(position) + 1)[0]
        rate = weight / self._n_learnt
        mean_beat.learn(self.mean_beat, rows, position - first, usable, combiner.usual, rate)
        if self.n_judged % R_PEAK_EVERY == 0:
            self._r_goal = mean_beat.r_peak(self.mean_beat, combiner.whitener())
        # Slowly, as any change goes into the RR interval.
        change = self._r_goal - self._r_offset
        self._r_offset += min(max(change, -LARGEST_R_DRIFT), LARGEST_R_DRIFT)

    def _measure_mother(self, maternal: list[float], start: int) -> None:
        decided = start + WINDOW - self._heart.lag - HOP - REACH
        if fresh := [at for at in maternal if self._last_maternal < at < decided]:
            self._last_maternal = fresh[-1]
            hers, own = np.array(fresh) - start, np.array(self.positions) - start
            measure_leftovers(self.leftovers, self.signal, self.noise, hers, own)


def is_high_enough(step: Judged) -> bool:
    """Whether a peak where a beat is due is more likely a beat than the noise in a pause."""
    if step.may_be_hers:  # the fit to her QRS takes away a part of the beat
        return step.height >= SHRUNK_HEIGHT / (2 if step.z >= SHRUNK_Z else 1)
    clarity = min(step.z / max(step.height, LOWEST_HEIGHT), SUREST_CLARITY)
    return step.height >= LOWEST_HEIGHT and clarity**2 * (step.height - 0.5) > -DUE_ODDS
