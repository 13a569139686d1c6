"""The enhancer: one linear combiner for each candidate beat, aimed at a Gaussian."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

HOP = samples(0.2)
CANDIDATES = 10  # For each lead: those of the last maternal cycles.
MATERNAL_QRS_REACH = samples(0.1)  # Candidates keep clear of her QRS and the filter's ringing.
LONGEST_CYCLE = samples(2.0)
LONGEST_LOBE = samples(0.02)  # To either side of a peak: a fetal QRS lasts about 40 ms.
DEAD = 1e-6  # Of the largest lead. A lead that has failed offers no candidates.
LOADING = 1e-6  # Keeps R invertible when a lead is flat or repeats another.


class GaussianCombiner:
    """Finds a candidate in each maternal cycle of each lead, and combines the leads to match it."""

    delay_s = HOP / FS

    def __init__(
        self,
        target: Signal,
        residual: Signal,
        maternal: Sequence[BeatLog],
        settings: Settings,
        start: int = 0,
    ) -> None:
        """`target` holds the leads before cancellation, and `maternal` a log for each of them."""
        leads = residual.columns
        self.each_candidate = Signal(leads * CANDIDATES, start)
        """The paper's f, at unit power, for the candidates of the first lead, then the second..."""
        self.output = Signal(leads, start)
        """The mean f of each lead's candidates, for detectors that do not count votes."""
        self._target = target
        self._residual = residual
        self._maternal = maternal
        self._settings = settings.perlman
        self._cross = np.zeros((leads, CANDIDATES, leads))
        self._positions = np.full((leads, CANDIDATES), -np.inf)
        self._last_maternal = [-np.inf] * leads

    def configure(self, settings: Settings) -> None:
        self._settings = settings.perlman

    def advance(self) -> None:
        residual = self._residual
        while (stop := self.output.end + HOP) <= min(residual.end, self._maternal[0].end):
            for lead, beats in enumerate(self._maternal):
                for beat in beats.between(stop - HOP, stop):
                    self._add_candidate(lead, beat)
            first = stop - samples(self._settings.window_s)
            cross = self._cross * (self._positions >= first)[:, :, None]
            rows = residual.window(first, stop)
            combined = rows[-HOP:] @ optimal_weights(rows, cross.reshape(-1, residual.columns))
            self.each_candidate.append(combined)
            self.output.append(combined.reshape(HOP, -1, CANDIDATES).mean(axis=2))

    def _add_candidate(self, lead: int, beat: float) -> None:
        before, self._last_maternal[lead] = self._last_maternal[lead], beat
        if not 2 * MATERNAL_QRS_REACH + 2 < beat - before < LONGEST_CYCLE:
            return
        reach = MATERNAL_QRS_REACH - 2 * LONGEST_LOBE
        first, stop = int(before) + reach, int(beat) - reach
        target = self._target.window(first, stop)
        peak, length = find_candidate(target[:, lead].copy(), 2 * LONGEST_LOBE, LONGEST_LOBE)
        if abs(target[peak, lead]) <= DEAD * np.abs(target).max():
            return
        oldest = np.argmin(self._positions[lead])
        self._positions[lead, oldest] = first + peak
        rows = self._residual.window(first, stop)
        self._cross[lead, oldest] = gaussian_correlation(rows, peak, length / 4)


def optimal_weights(rows: Array, cross: Array) -> Array:
    """Return w = R⁻¹r (equation 3) as a column for each row r of `cross`, at unit output power."""
    covariance = rows.T @ rows / len(rows)
    loading = LOADING * np.trace(covariance) / len(covariance)
    if loading < np.finfo(float).eps:  # No lead carries a signal.
        return np.zeros_like(cross.T)
    weights = np.linalg.solve(covariance + loading * np.eye(len(covariance)), cross.T)
    power = np.sum(weights * (covariance @ weights), axis=0)
    return weights / np.sqrt(np.where(power > 0, power, np.inf))


@njit(cache=True, nogil=True)
def find_candidate(lead: Array, margin: int, longest_lobe: int) -> tuple[int, int]:
    """Return the largest peak inside the margins, and its length between zero crossings."""
    peak = margin
    for i in range(margin, len(lead) - margin):
        if abs(lead[i]) > abs(lead[peak]):
            peak = i
    first, last = peak - 1, peak + 1
    while peak - first < longest_lobe and lead[first] * lead[peak] > 0:
        first -= 1
    while last - peak < longest_lobe and lead[last] * lead[peak] > 0:
        last += 1
    return peak, last - first


@njit(cache=True, nogil=True)
def gaussian_correlation(rows: Array, centre: int, deviation: float) -> Array:
    """Return each lead's correlation with a Gaussian (equation 5), up to a common factor."""
    cross = np.zeros(rows.shape[1])
    for k in range(len(rows)):
        gaussian = np.exp(-0.5 * ((k - centre) / deviation) ** 2)
        for lead in range(rows.shape[1]):
            cross[lead] += gaussian * rows[k, lead]
    return cross
