"""The mean QRS of one heart in every lead, and how it is learnt."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from fhrmon.stages import spatial
from fhrmon.stages.conditioning.conditioner import QRS_SOS
from fhrmon.stages.conditioning.filters import filtered_backwards
from fhrmon.stages.streams import Array

HALF = 25  # samples to each side of the R peak
LENGTH = 2 * HALF + 1
OUTLIER_POWER = 8.0  # beyond the usual, in one lead's worth; a sample moves the mean by no more


@njit(cache=True, nogil=True, fastmath=True)
def average(rows: Array, powers: Array, positions: Array, weights: Array) -> Array:
    """The weighted mean of the beats at `positions`, in which an artefact counts for little."""
    mean, sizes = np.zeros((LENGTH, rows.shape[1])), np.zeros(len(positions))
    for beat, position in enumerate(positions):
        for power in powers[round(position) - HALF :][:LENGTH]:
            sizes[beat] += power
    usual, total = sizes[np.argsort(sizes)[len(sizes) // 2]] + LENGTH, 1e-9
    flat = mean.ravel()
    for beat, position in enumerate(positions):
        weight = weights[beat] * usual / max(sizes[beat], usual)
        if weight > 0:
            own, total = rows[round(position) - HALF :].ravel(), total + weight
            for at in range(len(flat)):
                flat[at] += weight * own[at]
    for at in range(len(flat)):
        flat[at] /= total
    return mean


@njit(cache=True, nogil=True)
def learn(
    mean: Array, rows: Array, position: float, usable: Array, usual: Array, rate: float
) -> None:
    """Move the mean towards the beat at `position`, keeping its R peak in the middle."""
    axes, error = spatial.whitener(usual, usable), np.empty_like(mean)
    position += min(max(0.2 * off_centre(mean, axes), -0.3), 0.3)
    first, part = math.floor(position) - HALF, position % 1
    for row in range(LENGTH):
        for lead in range(mean.shape[1]):
            value = (1 - part) * rows[first + row, lead] + part * rows[first + row + 1, lead]
            error[row, lead] = usable[lead] * (value - mean[row, lead])
    limit = 1 + OUTLIER_POWER / max(spatial.rank(axes), 1)
    for row, power in enumerate(spatial.powers(error, axes)):
        step = rate * math.sqrt(limit / max(power, limit))
        for lead in range(mean.shape[1]):
            mean[row, lead] += step * error[row, lead]


@njit(cache=True, nogil=True)
def off_centre(mean: Array, axes: Array) -> float:
    """How many samples after the middle the QRS lies, by its strongest part."""
    moment, total = 0.0, 0.0
    for row, power in enumerate(spatial.powers(mean, axes)):
        moment += power**3 * (row - HALF)
        total += power**3
    return moment / total if total > 0 else 0.0


def r_peak(mean: Array, axes: Array) -> float:
    """How many samples after the middle the R peak lies.

    The high-pass filter turns an R wave into two lobes. Running it backwards undoes that.
    """
    return off_centre(filtered_backwards(mean, QRS_SOS), axes)


def count_shared(beats: ArrayLike, others: ArrayLike) -> int:
    """How many of `beats` lie on the same QRS as one of `others`."""
    return int((np.abs(np.subtract.outer(beats, others)) < HALF / 2).sum())
