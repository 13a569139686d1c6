"""Finds a rhythm in a few seconds of signal, knowing nothing of its shape.

The cumulant slice of each lead, and of a few independent components, gives a first guess at the
beats. The best guesses are refined by turns: beats give a mean beat, which gives better beats. Each
part of the window is enhanced with the mean of the other parts, because a filter flatters the
picks that it was fitted to.
"""

from dataclasses import dataclass

import numpy as np

from fhrmon.stages import mean_beat
from fhrmon.stages.combiner import Combiner, measure_noise
from fhrmon.stages.components import independent_components
from fhrmon.stages.hearts import Heart
from fhrmon.stages.streams import FS, HOP, Array
from fhrmon.stages.tocds import cumulant_peaks
from fhrmon.stages.viterbi import MOTHER_REACH, best_path, find_candidates

WINDOW = 8 * FS
PARTS = 4
COMPONENTS = 4
REFINED_GUESSES = 4
REFINEMENTS = 3
NEAR_MOTHER_WEIGHT = 0.2
GUESS_MATERNAL_NOISE = 3.0
MARGIN = mean_beat.HALF + 2


@dataclass(frozen=True)
class Rhythm:
    """A run of beats and what was learnt from it."""

    positions: Array
    z: Array
    """Each beat's height over the noise, under a filter that was not fitted to it."""
    mean_beat: Array
    score: float
    """The summed log-likelihood of the beats, less their RR costs."""


class Search:
    """One look at the window that ends where the combiner stands."""

    def __init__(self, combiner: Combiner, heart: Heart, maternal: list[float]) -> None:
        self._combiner, self._heart = combiner, heart
        self._start = max(combiner.end - WINDOW, combiner.start)
        self._length = combiner.end - self._start
        span = self._start - MARGIN, combiner.end
        self._rows = np.zeros((self._length + 2 * MARGIN, combiner.leads.columns))
        self._rows[:-MARGIN] = combiner.leads.window(*span) * combiner.usable.window(*span)
        self._levels = combiner.levels
        self._maternal = np.array(maternal) - self._start

    def best(self, threshold_db: float) -> Rhythm | None:
        """Return the likeliest rhythm, however unlikely."""
        leads = self._rows[MARGIN:-MARGIN]
        leads = leads[:, leads.any(axis=0)]
        if leads.size == 0:
            return None
        views = [*leads.T, *independent_components(leads, COMPONENTS)]
        guesses = sorted((self._guess(view, threshold_db) for view in views), key=_score)
        rhythms: list[Rhythm] = []
        for beats in guesses[: -REFINED_GUESSES - 1 : -1]:
            if not any(self._same(beats, rhythm) for rhythm in rhythms):
                rhythms += self._refined(beats)
        return max(rhythms, key=lambda rhythm: rhythm.score, default=None)

    def remove(self, rhythm: Rhythm) -> None:
        """Subtract a rhythm, so that the next look finds another."""
        for position in rhythm.positions:
            first = round(position) - self._start + MARGIN - mean_beat.HALF
            self._rows[first : first + mean_beat.LENGTH] -= rhythm.mean_beat
        self._maternal = rhythm.positions - self._start

    def _guess(self, view: Array, threshold_db: float) -> np.ndarray:
        view = np.ascontiguousarray(view)
        levelled = view / np.repeat(_noise_of(view), HOP)
        peaks = cumulant_peaks(levelled, threshold_db)
        # The highest peak of most seconds is a beat.
        typical = _middle(peaks[: len(peaks) // FS * FS].reshape(-1, FS).max(axis=1))
        return self._path(peaks, typical, GUESS_MATERNAL_NOISE)

    def _refined(self, beats: np.ndarray) -> list[Rhythm]:
        signal = np.empty(self._length)
        edges = np.linspace(0, self._length // HOP, PARTS + 1).astype(int) * HOP
        for _ in range(REFINEMENTS):
            if len(beats) < 3:
                return []
            positions, weights = self._centred(beats), self._weights(beats)
            for start, stop in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
                elsewhere = (positions < start) | (positions >= stop)
                mean = self._average(positions, weights * elsewhere)
                rows = self._rows[MARGIN - self._combiner.reach + start :]
                self._combiner.enhance(mean, signal[start:stop], rows, self._start + start)
            typical = max(_middle(signal[positions.round().astype(int)]), 0.2)
            beats = self._path(signal, typical, self._maternal_noise(signal))
        if len(beats) < 3:
            return []
        positions = self._centred(beats)
        mean = self._average(positions, self._weights(beats))
        z = beats["height"] * beats["clarity"]
        return [Rhythm(positions + self._start, z, mean, _score(beats))]

    def _path(self, signal: Array, typical: float, maternal_noise: float) -> np.ndarray:
        noise = _noise_of(signal)
        found = find_candidates(signal, noise, max(typical, 1e-9), self._maternal, maternal_noise)
        return best_path(found, self._length, self._heart.shortest_rr, self._heart.longest_rr, 0.0)

    def _maternal_noise(self, signal: Array) -> float:
        noise = _noise_of(signal)
        return maternal_noise([peak_near(signal, noise, at) for at in self._maternal.tolist()])

    def _weights(self, beats: np.ndarray) -> Array:
        distances = np.abs(np.subtract.outer(beats["position"], self._maternal))
        near_mother = (distances < MOTHER_REACH).any(axis=1)
        return np.where(near_mother, NEAR_MOTHER_WEIGHT, 1) * np.clip(2 * beats["height"], 0.1, 1)

    def _average(self, positions: Array, weights: Array) -> Array:
        return mean_beat.average(self._rows, positions + MARGIN, weights, self._levels)

    def _centred(self, beats: np.ndarray) -> Array:
        mean = self._average(beats["position"], self._weights(beats))
        shift = round(mean_beat.off_centre(mean, self._levels))
        return np.clip(beats["position"] + shift, 0, self._length - 1)

    def _same(self, beats: np.ndarray, rhythm: Rhythm) -> bool:
        distances = np.abs(np.subtract.outer(beats["position"] + self._start, rhythm.positions))
        return bool((distances < mean_beat.HALF / 2).sum() >= 0.8 * len(rhythm.positions))


def peak_near(signal: Array, noise: Array, position: float) -> float:
    """The largest size of the signal within a maternal QRS, over the noise level there."""
    at = min(max(round(position), 0), len(signal) - 1)
    around = signal[max(at - MOTHER_REACH // 2, 0) : at + MOTHER_REACH // 2 + 1]
    return float(np.abs(around).max() / max(noise[at // HOP], 1e-300))


def maternal_noise(peaks: list[float]) -> float:
    """How much noisier the mother's beats are than the rest, from `peak_near` of each."""
    return max(sorted(peaks)[len(peaks) // 2] / 1.5, 1.0) if peaks else 1.0


def _noise_of(signal: Array) -> Array:
    noise = np.empty(len(signal) // HOP)
    measure_noise(signal, noise, len(noise))
    return np.where(noise > 0, noise, np.inf)


def _middle(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])


def _score(beats: np.ndarray) -> float:
    """Beats of height 3 over Gaussian noise would have this log-likelihood."""
    z = np.clip(beats["height"] * beats["clarity"], 0, 6)
    return float((3 * z - 4.5 - beats["rr_cost"]).sum())
