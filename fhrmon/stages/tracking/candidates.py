"""Lists the peaks of an enhanced signal that could be beats."""

import numpy as np
from numba import njit

from fhrmon.stages.streams import HOP, Array
from fhrmon.stages.tracking.leftovers import REACH, STEP

POSITION, HEIGHT, CLARITY, RR_COST = range(4)
"""The columns of a table of beats: where it is in samples; its height, with 1 for a typical beat;
the height of a typical beat over the noise at that place; and the price of its RR interval."""

PEAK_REACH = 6  # samples; of two peaks as close as this, only the higher is a candidate
LONGEST_WITHOUT = 16  # samples; a path must be able to step wherever a beat is due
MOTHER_REACH = 22  # samples to each side of her R peak, in which what is left of her QRS is noise
SIDE_LOBES = 30  # samples to each side of a beat, in which smaller peaks belong to it
CHANCE_LEFTOVERS = 1.15  # noise alone gives factors up to this


@njit(cache=True, nogil=True, error_model="numpy")
def find_candidates(
    signal: Array, noise: Array, typical: float, maternal: Array, leftovers: Array
) -> Array:
    """`noise` is per hop, and raised by `leftovers` around the mother's beats."""
    found = np.zeros((len(signal) // PEAK_REACH + 2, 4))
    count, last, mother = 0, 0, 0
    for at in _peaks(signal):
        if count > 0 and at - last <= PEAK_REACH:
            if signal[at] <= signal[last]:
                continue
            count -= 1
        while at - last > LONGEST_WITHOUT + PEAK_REACH:
            last += LONGEST_WITHOUT
            found[count, POSITION], count = last, count + 1
        slope, sides = signal[at + 1] - signal[at - 1], signal[at + 1] + signal[at - 1]
        found[count, POSITION] = at + slope / (4 * signal[at] - 2 * sides)
        found[count, HEIGHT] = signal[at] / typical
        count, last = count + 1, at
    for filler in range(last + LONGEST_WITHOUT, len(signal), LONGEST_WITHOUT):
        found[count, POSITION], count = filler, count + 1
    for row in range(count):
        at = int(found[row, POSITION])
        level = noise[at // HOP]
        while mother < len(maternal) and maternal[mother] <= at - REACH:
            mother += 1
        if mother < len(maternal) and maternal[mother] < at + REACH:
            phase = (at - maternal[mother] + REACH) / STEP
            before, part = int(phase), phase % 1
            raised = (1 - part) * leftovers[0, before] + part * leftovers[0, before + 1]
            level *= max(raised / CHANCE_LEFTOVERS, 1.0)
        found[row, CLARITY] = typical / level if level > 0 and signal[at] != 0 else 0.0
    return found[:count]


@njit(cache=True, nogil=True)
def _peaks(signal: Array) -> np.ndarray:
    peaks, count = np.empty(len(signal), np.int64), 0
    for at in range(1, len(signal) - 1):
        peaks[count] = at  # without a branch, which would be mispredicted all the time
        count += (signal[at] > max(signal[at - 1], 0.0)) & (signal[at] >= signal[at + 1])
    return peaks[:count]


@njit(cache=True, nogil=True)
def reaches(signal: Array, first: int, last: int, height: float) -> bool:
    """Whether any sample from `first` to `last` is above `height`."""
    return signal[first : last + 1].max() > height


@njit(cache=True, nogil=True)
def count_rivals(found: Array, path: Array, height: float, z: float) -> int:
    """How many candidates away from the path exceed both `height` and `z` times the noise."""
    count = 0
    for row in range(len(found)):
        if found[row, HEIGHT] > height and found[row, HEIGHT] * found[row, CLARITY] > z:
            apart = True
            for step in range(len(path)):
                apart &= abs(path[step, POSITION] - found[row, POSITION]) > SIDE_LOBES
            count += apart
    return count
