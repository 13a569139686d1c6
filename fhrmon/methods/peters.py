"""Peters, van Laar, Vullings, Oei and Wijn 2012: leads combined after phase correction."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal, samples

Delays = NDArray[np.int64]

HOP = samples(0.1)
RENEWAL = 5 * HOP
REACH = samples(0.02)  # The largest delay that the settings allow.
RING_LEADS = 8
ENHANCED_LEADS = 4

RING_SIGNS = np.array(
    [
        [1, 1, 1, 1, -1, -1, -1, -1],
        [0, 0, 1, 1, 0, 0, -1, -1],
        [-1, -1, 1, 1, 1, 1, -1, -1],
        [-1, -1, 0, 0, 1, 1, 0, 0],
    ]
)
"""The signs in equation 3: leads A to D, at 0, 45, 90 and 135 degrees."""


class LeadEnhancer:
    """Makes four enhanced leads, with delays and weights from a sliding window."""

    delay_s = (HOP + REACH) / FS

    def __init__(self, residual: Signal, settings: Settings, start: int = 0) -> None:
        count = min(ENHANCED_LEADS, residual.columns)
        self.output = Signal(count, start)
        self._residual = residual
        self._settings = settings.peters
        self._start = start
        self._weights = np.zeros((count, residual.columns))
        self._delays = np.zeros((count, residual.columns), dtype=np.int64)

    def configure(self, settings: Settings) -> None:
        self._settings = settings.peters

    def advance(self) -> None:
        while (stop := self.output.end + HOP + REACH) <= self._residual.end:
            if (self.output.end - self._start) % RENEWAL == 0:
                self._renew(self._residual.window(stop - samples(self._settings.window_s), stop))
            rows = self._residual.window(self.output.end - REACH, stop)
            self.output.append(combine(rows, self._weights, self._delays, REACH))

    def _renew(self, rows: Array) -> None:
        references = rank_references(rows)
        longest = samples(self._settings.longest_delay_ms / 1000)
        if self._settings.ring and rows.shape[1] == RING_LEADS:
            self._delays[:], peaks = correlate(rows, references[0], longest)
            self._weights = ring_weights(np.abs(peaks))
            return
        # Without a known geometry, the correlations give the signs, and each of the best
        # references makes one enhanced lead.
        for row, reference in enumerate(references[: self.output.columns]):
            self._delays[row], peaks = correlate(rows, reference, longest)
            self._weights[row] = peaks * _reciprocal(np.abs(peaks).sum())


def rank_references(rows: Array) -> list[int]:
    """Order the leads by their correlation with the mean of all leads, highest first."""
    norms = np.linalg.norm(rows, axis=0)
    correlations = np.full(len(norms), -np.inf)
    np.divide(rows.mean(axis=1) @ rows, norms, out=correlations, where=norms > 0)
    return np.argsort(-correlations, kind="stable").tolist()


def ring_weights(w: Array) -> Array:
    """Return the matrix of equation 3."""
    weights = RING_SIGNS * w
    for row, factor in enumerate((1, 2, 1, 2)):  # Its a and b leave each row over its own sum.
        weights[row] *= factor * _reciprocal(np.abs(weights[row]).sum())
    return weights


def _reciprocal(total: float) -> float:
    return 1 / total if total > 0 else 0.0


@njit(cache=True, nogil=True)
def correlate(rows: Array, reference: int, longest: int) -> tuple[Delays, Array]:
    """Return each lead's lag behind the reference, and their correlation there (equations 2, 4)."""
    leads = rows.shape[1]
    delays, peaks = np.zeros(leads, dtype=np.int64), np.zeros(leads)
    for lag in range(-longest, longest + 1):
        sums = np.zeros(leads)
        for t in range(max(0, -lag), min(len(rows), len(rows) - lag)):
            for i in range(leads):
                sums[i] += rows[t, reference] * rows[t + lag, i]
        for i in range(leads):
            if abs(sums[i]) > abs(peaks[i]):
                delays[i], peaks[i] = lag, sums[i]
    return delays, peaks


@njit(cache=True, nogil=True)
def combine(rows: Array, weights: Array, delays: Delays, reach: int) -> Array:
    """Return the weighted sums of the aligned leads (equation 1), less `reach` rows at each end."""
    leads = np.zeros((len(rows) - 2 * reach, len(weights)))
    for t in range(len(leads)):
        for j in range(len(weights)):
            for i in range(rows.shape[1]):
                leads[t, j] += weights[j, i] * rows[t + reach + delays[j, i], i]
    return leads
