"""The third-order cumulant diagonal slice (TOCDS), on a sliding window.

Gaussian noise has no third-order cumulant, and a QRS has a large one. The slice therefore shows
where beats may be before anything is known of their shape.
"""

import numpy as np
from numba import njit

from fhrmon.stages.streams import HOP, Array
from fhrmon.stages.tracking.combiner import measure_noise

HALF_WINDOW = 3  # samples; the window holds one wave of a fetal QRS
LAGS = 1  # to each side
SLOPE_STEP = 2  # samples to each side; the slope favours a QRS over slow noise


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
    products, values = np.zeros(len(signal)), np.zeros(len(signal))
    for at in range(LAGS, len(signal) - LAGS):
        for lag in range(-LAGS, LAGS + 1):
            products[at] += signal[at] * signal[at + lag] ** 2
    for at in range(HALF_WINDOW, len(signal) - HALF_WINDOW):
        for shift in range(-HALF_WINDOW, HALF_WINDOW + 1):
            values[at] += products[at + shift]
    return values


def cumulant_level_db(leads: Array, weights: Array) -> Array:
    """How far the slice rises above its local mean, over uncorrelated mixes of the leads.

    `weights` has one entry per sample, and is 0 where the leads are to be ignored.
    """
    slopes = np.zeros(leads.shape[::-1])
    slopes[:, SLOPE_STEP:-SLOPE_STEP] = (leads[2 * SLOPE_STEP :] - leads[: -2 * SLOPE_STEP]).T
    slopes *= weights
    for slope in slopes:
        _level(slope)
    variances, axes = np.linalg.eigh(np.einsum("it,jt->ij", slopes, slopes))
    kept = variances > 1e-9 * variances[-1]
    total = np.zeros(len(leads))
    for axis in (axes[:, kept] / np.sqrt(variances[kept])).T:
        total += np.abs(sliding_slice(np.einsum("i,it->t", axis, slopes)))
    _level(total)
    return 20 / 3 * np.log10(total + 1e-12)  # the slice is of the third power of amplitude


def _level(signal: Array) -> None:
    """Divide by the local noise level, in place."""
    noise = np.empty(len(signal) // HOP)
    measure_noise(signal, noise, len(noise))
    signal.reshape(-1, HOP)[:] /= np.where(noise > 0, noise, np.inf)[:, np.newaxis]
