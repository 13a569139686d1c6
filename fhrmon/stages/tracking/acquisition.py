"""Finds a rhythm in a few seconds of signal, knowing nothing of its shape.

The cumulant slice points to a few sharp events. Each in turn is taken for a beat, and the combiner
and detector look for more like it. The best of these guesses are refined by turns: beats give a
mean beat, which gives better beats. Each part of the window is then enhanced with the mean of the
other parts, because a filter flatters the picks that it was fitted to.
"""

from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fhrmon.stages import spatial
from fhrmon.stages.evidence.phase_lock import may_be_hers
from fhrmon.stages.streams import FS, HOP, Array
from fhrmon.stages.tracking import mean_beat
from fhrmon.stages.tracking.candidates import (
    CLARITY,
    HEIGHT,
    MOTHER_REACH,
    POSITION,
    find_candidates,
)
from fhrmon.stages.tracking.combiner import Combiner, measure_noise
from fhrmon.stages.tracking.heart_kinds import Heart
from fhrmon.stages.tracking.leftovers import assumed_leftovers, measure_leftovers
from fhrmon.stages.tracking.tocds import cumulant_level_db
from fhrmon.stages.tracking.viterbi import best_path

WINDOW = 8 * FS
EVENT_SPACING = 100  # samples
REFINED_GUESSES = 3
REFINEMENTS = 3
PARTS = 4
HOPEFUL_Z = 1.7  # picks that are lower under the mean of the others are noise, and get no better
CONVINCING = 10.0  # a score per beat that no other guess need be tried against
NEAR_MOTHER_WEIGHT = 0.2
MARGIN = mean_beat.HALF + 2
# One faint beat is mostly noise above 30 Hz, where the combiner would trust it most.
GUESS_BLUR = 2.0  # samples
_BLUR = gaussian_filter1d(np.eye(mean_beat.LENGTH), GUESS_BLUR, axis=0)


@dataclass(frozen=True)
class Rhythm:
    """A run of beats and what was learnt from it."""

    positions: Array
    z: Array
    """Each beat's height over the noise, under a filter that was not fitted to it."""
    mean_beat: Array
    typical: float
    """The height that such a filter gives a beat. Noise in the mean beat puts it below 1."""
    score: float
    """The summed log-likelihood of the beats, less their RR costs."""

    @property
    def rr(self) -> float:
        """The median interval, in samples."""
        return median_high(np.diff(self.positions).tolist())


class Search:
    """One look at the window that ends where the combiner stands."""

    def __init__(self, combiner: Combiner, heart: Heart, maternal: list[float]) -> None:
        self._combiner, self._heart = combiner, heart
        self._start = max(combiner.end - WINDOW, combiner.start)
        self._length = combiner.end - self._start
        span = self._start - MARGIN, combiner.end
        self._rows = np.zeros((self._length + 2 * MARGIN, combiner.leads.columns))
        self._rows[:-MARGIN] = combiner.leads.window(*span) * combiner.usable.window(*span)
        self._axes = combiner.whitener()
        self._powers = spatial.powers(self._rows, self._axes)
        self._maternal = np.array(maternal) - self._start
        self._signal, self._noise = np.empty(self._length), np.empty(self._length // HOP)

    def best(self, threshold_db: float, hint: Array | None = None) -> Rhythm | None:
        """Return the likeliest rhythm, however unlikely. `hint` is one more mean beat to try."""
        guesses = sorted(
            map(self._guess, self._events(threshold_db)), key=self._score, reverse=True
        )
        if hint is not None:
            self._enhance(hint, 0, self._length)
            guesses.insert(0, self._first_path())
        best: Rhythm | None = None
        for beats in guesses[:REFINED_GUESSES]:
            if best and (best.score > CONVINCING * len(best.z) or self._same(beats, best)):
                continue
            rhythm = self._refined(beats)
            if rhythm and (best is None or rhythm.score > best.score):
                best = rhythm
        return best

    def remove(self, rhythm: Rhythm) -> None:
        """Subtract a rhythm, so that the next look finds another."""
        for position in rhythm.positions:
            first = round(position) - self._start + MARGIN - mean_beat.HALF
            self._rows[first : first + mean_beat.LENGTH] -= rhythm.mean_beat
        self._powers = spatial.powers(self._rows, self._axes)
        self._maternal = rhythm.positions - self._start

    def _events(self, threshold_db: float) -> list[int]:
        """The highest cumulant peaks, away from the mother."""
        weights = np.ones(self._length)
        for at in self._maternal.astype(int).tolist():
            weights[max(at - MOTHER_REACH, 0) : max(at + MOTHER_REACH, 0)] = 0
        quiet = spatial.whitener(self._combiner.covariance.quiet[0], np.diag(self._axes).copy())
        level_db = cumulant_level_db(self._rows[MARGIN:-MARGIN] @ quiet, weights)
        level_db[:MARGIN] = level_db[-MARGIN:] = -np.inf
        events: list[int] = []
        while (
            len(events) < self._heart.guesses and level_db[at := level_db.argmax()] > threshold_db
        ):
            events.append(int(at))
            level_db[max(at - EVENT_SPACING, 0) : at + EVENT_SPACING] = -np.inf
        return events

    def _guess(self, event: int) -> Array:
        first = event + MARGIN - mean_beat.HALF
        self._enhance(_BLUR @ self._rows[first : first + mean_beat.LENGTH], 0, self._length)
        self._signal[event - MOTHER_REACH : event + MOTHER_REACH] *= 0.4  # it matches itself
        return self._first_path()

    def _first_path(self) -> Array:
        # The highest peak of most seconds is a beat, and a little above the typical one.
        highest = self._signal[: self._length // FS * FS].reshape(-1, FS).max(axis=1)
        measure_noise(self._signal, self._noise, len(self._noise))
        return self._path(0.8 * median_high(highest.tolist()), np.empty(0))

    def _refined(self, beats: Array) -> Rhythm | None:
        edges = [self._length // HOP * part // PARTS * HOP for part in range(PARTS + 1)]
        for _ in range(REFINEMENTS):
            if len(beats) < 3:
                return None
            weights = self._weights(beats)
            positions = self._centred(beats, weights)
            for start, stop in pairwise(edges):
                elsewhere = (positions < start) | (positions >= stop)
                self._enhance(self._average(positions, weights * elsewhere), start, stop)
            measure_noise(self._signal, self._noise, len(self._noise))
            picks = positions.round().astype(int)
            heights = self._signal[picks]
            if (heights / self._noise[picks // HOP].clip(1e-9)).clip(max=5).mean() < HOPEFUL_Z:
                return None
            typical = max(median_high(heights.tolist()), 0.2)
            beats = self._path(typical, positions)
        if len(beats) < 3:
            return None
        weights = self._weights(beats)
        positions, z = self._centred(beats, weights), beats[:, HEIGHT] * beats[:, CLARITY]
        mean = self._average(positions, weights)
        typical *= median_high(beats[:, HEIGHT].tolist())
        return Rhythm(positions + self._start, z, mean, max(typical, 0.2), self._score(beats))

    def _enhance(self, beat: Array, start: int, stop: int) -> None:
        rows = self._rows[MARGIN - self._combiner.reach + start :]
        self._combiner.enhance(beat, self._signal[start:stop], rows, self._start + start)

    def _path(self, typical: float, own_beats: Array) -> Array:
        signal, typical = self._signal, max(typical, 1e-9)
        leftovers = assumed_leftovers()
        measure_leftovers(leftovers, signal, self._noise, self._maternal, own_beats)
        found = find_candidates(signal, self._noise, typical, self._maternal, leftovers)
        return best_path(found, self._length, self._heart.shortest_rr, self._heart.longest_rr, 0.0)

    def _weights(self, beats: Array) -> Array:
        distances = np.abs(np.subtract.outer(beats[:, POSITION], self._maternal))
        near_mother = (distances < MOTHER_REACH).any(axis=1)
        return np.where(near_mother, NEAR_MOTHER_WEIGHT, 1) * (2 * beats[:, HEIGHT]).clip(0.1, 1)

    def _average(self, positions: Array, weights: Array) -> Array:
        return mean_beat.average(self._rows, self._powers, positions + MARGIN, weights)

    def _centred(self, beats: Array, weights: Array) -> Array:
        mean = self._average(beats[:, POSITION], weights)
        shift = round(mean_beat.off_centre(mean, self._axes))
        return (beats[:, POSITION] + shift).clip(0, self._length - 1)

    def _same(self, beats: Array, rhythm: Rhythm) -> bool:
        n_shared = mean_beat.count_shared(beats[:, POSITION] + self._start, rhythm.positions)
        return n_shared >= 0.8 * len(rhythm.positions)

    def _score(self, beats: Array) -> float:
        """The log-likelihood of beats of height 3 over Gaussian noise, less what may be hers."""
        total, earlier = 0.0, (-np.inf, -np.inf, -np.inf)
        for position, height, clarity, rr_cost in beats.tolist():
            z = min(max(height * clarity, 0.0), 6.0)
            hers = may_be_hers(position, earlier, self._maternal)
            total += min(3 * z - 4.5, 1.0 if hers else np.inf) - rr_cost
            earlier = earlier[1], earlier[2], position
        return total
