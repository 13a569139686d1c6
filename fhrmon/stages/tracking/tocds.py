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
SLOPE_STEP = 4  # samples to each side; favours a QRS over slow noise, and over a muscle's spikes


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
def sliding_slice(white: Array) -> Array:
    """The size of the slice around each sample, summed over its central lags.

    For whitened leads x the slice is the vector x(n) |x(n + τ)|², whose size no rotation changes.
    """
    n_rows, n_leads = white.shape
    power, around, size = np.zeros(n_rows), np.zeros(n_leads), np.zeros(n_rows)
    for at in range(LAGS, n_rows - LAGS):
        total = 0.0
        for lead in range(n_leads):
            total += white[at, lead] ** 2
        for lag in range(-LAGS, LAGS + 1):
            power[at + lag] += total
    for at in range(n_rows):
        gone, total = max(at - 2 * HALF_WINDOW - 1, 0), 0.0
        for lead in range(n_leads):
            around[lead] += white[at, lead] * power[at] - white[gone, lead] * power[gone]
            total += around[lead] ** 2
        size[max(at - HALF_WINDOW, 0)] = np.sqrt(total)
    return size


def cumulant_level_db(white: Array, weights: Array) -> Array:
    """How far the slice of whitened leads rises above its local mean.

    `weights` has one entry per sample, and is 0 where the leads are to be ignored.
    """
    slopes = np.zeros(white.shape)
    np.subtract(white[2 * SLOPE_STEP :], white[: -2 * SLOPE_STEP], slopes[SLOPE_STEP:-SLOPE_STEP])
    total = sliding_slice(slopes * weights[:, np.newaxis])
    _level(total)
    return 20 / 3 * np.log10(total + 1e-12)  # the slice is of the third power of amplitude


def _level(signal: Array) -> None:
    """Divide by the local noise level, in place."""
    noise = np.empty(len(signal) // HOP)
    measure_noise(signal, noise, len(noise))
    signal.reshape(-1, HOP)[:] /= np.where(noise > 0, noise, np.inf)[:, np.newaxis]
