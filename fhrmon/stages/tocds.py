"""The third-order cumulant diagonal slice (TOCDS), on a sliding window.

Gaussian noise has no third-order cumulant, and a QRS has a large one. The slice therefore shows
where the beats are before anything is known of their shape.
"""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array

HALF_WINDOW = 8  # samples; the window holds one fetal QRS
LAGS = 2  # to each side


@njit(cache=True, nogil=True)
def diagonal_slice(segment: Array, max_lag: int) -> Array:
    """c(τ) = mean of x(n) x(n + τ)², for τ from -`max_lag` to `max_lag`, about the mean."""
    centred = segment - segment.mean()
    values = np.zeros(2 * max_lag + 1)
    for lag in range(-max_lag, max_lag + 1):
        for at in range(max(0, -lag), min(len(segment), len(segment) - lag)):
            values[lag + max_lag] += centred[at] * centred[at + lag] ** 2
    return values / len(segment)


@njit(cache=True, nogil=True, fastmath=True)
def sliding_slice(signal: Array) -> Array:
    """The slice of a zero-mean signal around each sample, summed over its central lags."""
    products = np.zeros(len(signal))
    for at in range(LAGS, len(signal) - LAGS):
        for lag in range(-LAGS, LAGS + 1):
            products[at] += signal[at] * signal[at + lag] ** 2
    values = np.zeros(len(signal))
    inner = values[HALF_WINDOW : len(signal) - HALF_WINDOW]
    for shift in range(2 * HALF_WINDOW + 1):
        # A triangular window, so that the peak falls on the R wave and is not a plateau.
        weight, shifted = HALF_WINDOW + 1 - abs(shift - HALF_WINDOW), products[shift:]
        for at in range(len(inner)):
            inner[at] += weight * shifted[at]
    return values


def cumulant_peaks(signal: Array, threshold_db: float) -> Array:
    """The size of the slice as an amplitude, less its mean. Peaks below threshold are cut off."""
    size = np.cbrt(np.abs(sliding_slice(signal)))
    level = size.mean()
    cut = np.minimum(size, 0.99 * level)
    return np.where(size > level * 10 ** (threshold_db / 20), size, cut) - level
