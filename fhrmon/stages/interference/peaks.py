"""Lists the sharpest events of a stretch, whatever their shape and however the leads are mixed."""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array

SLOPE_STEP = 1  # samples to each side; the slope favours a pulse over slow noise
SMOOTHING = 5  # samples to each side, which joins the lobes of one pulse
APART = 10  # samples; of two peaks as close as this, only the higher counts
MARGIN = SLOPE_STEP + SMOOTHING + APART
NEGLIGIBLE = 1e-12  # a lead with this share of its power left is a mix of the others


@njit(cache=True, nogil=True)
def sharpest(rows: Array, usable: Array, count: int) -> tuple[Array, Array]:
    """Return the places of the `count` highest peaks, none within `MARGIN` of an end.

    With them comes the matrix that turns the leads' slopes into uncorrelated noise of size 1.
    """
    n_slopes, n_leads = len(rows) - 2 * SLOPE_STEP, rows.shape[1]
    # The identity matrix rides along behind the slopes with no weight, and so records the mixing.
    slopes, weights = np.zeros((n_leads, n_slopes + n_leads)), np.zeros(n_slopes + n_leads)
    for lead in range(n_leads):
        slopes[lead, n_slopes + lead] = 1
        for at in range(n_slopes):
            later = at + 2 * SLOPE_STEP
            slopes[lead, at] = (rows[later, lead] - rows[at, lead]) * usable[later, lead]
    weights[:n_slopes] = 1 / n_slopes
    power = _whiten(slopes, weights)
    for at in range(n_slopes):  # once more, with the events left out of the noise
        weights[at] /= max(2 * power[at] / n_leads, 1.0) ** 3
    power = _whiten(slopes, weights / weights.sum())
    return _highest(power[:n_slopes], count) + SLOPE_STEP, slopes[:, n_slopes:].T.copy()


@njit(cache=True, nogil=True, fastmath=True)
def _whiten(signals: Array, weights: Array) -> Array:
    """Make the rows orthonormal under `weights`, in place. Return their summed power."""
    power = np.zeros(len(weights))
    for index in range(len(signals)):
        signal = signals[index]
        before = _product(signal, signal, weights)
        for earlier in range(index):
            other = signals[earlier]
            shared = _product(signal, other, weights)
            for at in range(len(signal)):
                signal[at] -= shared * other[at]
        left = _product(signal, signal, weights)
        scale = 1 / np.sqrt(left) if left > NEGLIGIBLE * before else 0.0
        for at in range(len(signal)):
            signal[at] *= scale
            power[at] += signal[at] ** 2
    return power


@njit(cache=True, nogil=True, fastmath=True)
def _product(first: Array, second: Array, weights: Array) -> float:
    total = 0.0
    for at in range(len(weights)):
        total += first[at] * second[at] * weights[at]
    return total


@njit(cache=True, nogil=True, fastmath=True)
def _highest(power: Array, count: int) -> Array:
    smooth = np.zeros(len(power) - 2 * SMOOTHING)
    for shift in range(2 * SMOOTHING + 1):
        shifted, weight = power[shift:], SMOOTHING + 1 - abs(shift - SMOOTHING)
        for at in range(len(smooth)):
            smooth[at] += weight * shifted[at]
    places, heights, n_peaks = np.empty(len(smooth)), np.empty(len(smooth)), 0
    for at in range(APART, len(smooth) - APART):
        before, height, after = smooth[at - 1], smooth[at], smooth[at + 1]
        if before < height >= after and height >= smooth[at - APART : at + APART + 1].max():
            places[n_peaks] = at + (after - before) / (4 * height - 2 * (after + before))
            heights[n_peaks], n_peaks = height, n_peaks + 1
    lowest = np.sort(heights[:n_peaks])[-count] if n_peaks > count else 0.0
    return places[:n_peaks][heights[:n_peaks] >= lowest] + SMOOTHING
