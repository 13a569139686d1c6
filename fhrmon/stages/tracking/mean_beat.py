"""The mean QRS of one heart in every lead, and how it is learnt."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from fhrmon.stages.conditioning.conditioner import QRS_SOS
from fhrmon.stages.conditioning.filters import filtered_backwards
from fhrmon.stages.streams import Array

HALF = 25  # samples to each side of the R peak
LENGTH = 2 * HALF + 1
OUTLIER = 3.0  # times a lead's usual level; a sample moves the mean by no more


@njit(cache=True, nogil=True)
def average(rows: Array, positions: Array, weights: Array, levels: Array) -> Array:
    """The weighted mean of the beats at `positions`, in which an artefact counts for little."""
    mean = np.zeros((LENGTH, rows.shape[1]))
    for lead in range(rows.shape[1]):
        sizes = np.zeros(len(positions))
        for beat, position in enumerate(positions):
            first = round(position) - HALF
            for row in range(LENGTH):
                sizes[beat] += rows[first + row, lead] ** 2
        usual, total = sizes[np.argsort(sizes)[len(sizes) // 2]] + LENGTH * levels[lead] ** 2, 0.0
        for beat, position in enumerate(positions):
            weight = weights[beat] * (usual / sizes[beat] if sizes[beat] > usual else 1.0)
            first, total = round(position) - HALF, total + weight
            for row in range(LENGTH):
                mean[row, lead] += weight * rows[first + row, lead]
        for row in range(LENGTH):
            mean[row, lead] /= max(total, 1e-9)
    return mean


@njit(cache=True, nogil=True)
def learn(
    mean: Array, rows: Array, position: float, usable: Array, levels: Array, rate: float
) -> None:
    """Move the mean towards the beat at `position`, keeping its R peak in the middle."""
    position += min(max(0.2 * off_centre(mean, levels), -0.3), 0.3)
    first, part = math.floor(position) - HALF, position % 1
    for lead in range(mean.shape[1]):
        limit = OUTLIER * levels[lead]
        for row in range(LENGTH):
            value = (1 - part) * rows[first + row, lead] + part * rows[first + row + 1, lead]
            mean[row, lead] += (
                rate * usable[lead] * min(max(value - mean[row, lead], -limit), limit)
            )


@njit(cache=True, nogil=True)
def off_centre(mean: Array, levels: Array) -> float:
    """How many samples after the middle the QRS lies, by its strongest part."""
    moment, total = 0.0, 0.0
    for row in range(LENGTH):
        power = 0.0
        for lead in range(mean.shape[1]):
            if levels[lead] > 0:
                power += (mean[row, lead] / levels[lead]) ** 2
        moment += power**3 * (row - HALF)
        total += power**3
    return moment / total if total > 0 else 0.0


def r_peak(mean: Array, levels: Array) -> float:
    """How many samples after the middle the R peak lies.

    The high-pass filter turns an R wave into two lobes. Running it backwards undoes that.
    """
    return off_centre(filtered_backwards(mean, QRS_SOS), levels)


def count_shared(beats: ArrayLike, others: ArrayLike) -> int:
    """How many of `beats` lie on the same QRS as one of `others`."""
    return int((np.abs(np.subtract.outer(beats, others)) < HALF / 2).sum())
