"""The paper's post-processing: from the possible beats of one lead to a corrected rhythm."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fhrmon.stages.streams import Array, samples

SAME_INTERVAL = 0.05  # Intervals within this share of each other count as the same.
RESTORE_REACH = samples(0.05)
FEWEST_BEATS = 4


class Rhythm(NamedTuple):
    """The beats of one lead, in samples."""

    measured: list[float]
    inserted: list[float]

    @property
    def irregularity(self) -> float:
        """The standard deviation of the intervals over their mean."""
        if len(self.measured) < max(FEWEST_BEATS, len(self.inserted)):
            return np.inf  # Inserted beats are regular by construction.
        intervals = np.diff(sorted(self.measured + self.inserted))
        return float(intervals.std() / intervals.mean())


def correct_rhythm(peaks: Array, votes: Array, end: float, shortest: int, longest: int) -> Rhythm:
    """Discard what makes an interval too short, and fill those that are too long, up to `end`."""
    is_kept = keep_commonest(peaks, votes, shortest)
    kept, discarded = peaks[is_kept].tolist(), peaks[~is_kept]
    if len(kept) < FEWEST_BEATS:
        return Rhythm([], [])
    usual = commonest_interval(np.diff(kept))
    expected: list[float] = []
    for before, after in pairwise(kept):
        if after - before > longest:
            intervals = round((after - before) / usual)
            expected += np.linspace(before, after, intervals + 1)[1:-1].tolist()
    if end - kept[-1] > longest:
        expected += np.arange(kept[-1] + usual, end, usual).tolist()

    inserted = []
    for position in expected:
        distances = np.abs(discarded - position)
        if len(discarded) and distances.min() <= RESTORE_REACH:
            kept.append(float(discarded[distances.argmin()]))
        else:
            inserted.append(position)
    return Rhythm(sorted(kept), inserted)


@njit(cache=True, nogil=True)
def keep_commonest(peaks: Array, votes: Array, shortest: int) -> NDArray[np.bool_]:
    """Say which peaks are kept. Of any two that are too close, the one with fewer votes goes."""
    is_kept = np.ones(len(peaks), dtype=np.bool_)
    for i in range(len(peaks)):
        for j in range(i + 1, len(peaks)):
            if peaks[j] - peaks[i] >= shortest:
                break
            is_kept[i if votes[i] < votes[j] else j] = False
    return is_kept


@njit(cache=True, nogil=True)
def commonest_interval(intervals: Array) -> float:
    """Return the mean of the largest group of like intervals."""
    commonest, most = 0.0, 0
    for interval in intervals:
        total, count = 0.0, 0
        for other in intervals:
            if abs(other - interval) <= SAME_INTERVAL * interval:
                total, count = total + other, count + 1
        if count > most:
            commonest, most = total / count, count
    return commonest
