"""What each step of a path says for there being a heart, or against, as a log of odds."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from fhrmon.stages.evidence.phase_lock import LastThree, may_be_hers
from fhrmon.stages.streams import Array
from fhrmon.stages.tracking.candidates import CLARITY, HEIGHT, POSITION, count_rivals
from fhrmon.stages.tracking.viterbi import (
    CLEAREST,
    HALF_HEIGHT,
    HIGHEST_RR_COST,
    RR_SCATTER_AT,
    rr_cost,
)

MOST_SUPPORT = 5.0  # from one beat, so that a few artefacts cannot make a rhythm
MOST_DOUBT = 7.0  # from one missing beat, so that a dropped beat does not end a track
CHOICE_COST = 1.0  # the path had its pick of noise peaks
EXPECTED_Z = (2.5, 4.5)  # a beat is held against noise as if it were this clear
RIVAL_SHARE = 0.8  # of a step's height
RAREST = 6.0  # the support of a peak that has no rival in the window
MOST_RIVALS = 0.7  # per step; with more full-sized peaks off the path, it is no heart
FULL_HEIGHT, FULL_Z = 0.7, 3.3
CROWDED = -1.0  # the most support then
UNSEEN_RIVALS = 0.3  # so that a window without a rival does not prove that there are none
PRESENT_COST_SHARE = 0.7  # a heart that is known to be there may be a little less regular
HERS = -0.3  # at most, so that a track that only follows the mother fades
HIDDEN = -2.0  # at least, as her QRS may hide a beat
CLEAR_OF_HER, CLEAR_OF_HER_Z = 1.5, 5.0  # a known heart may pass through her rate


class Judged(NamedTuple):
    """A step of a path, in samples from the start of its window."""

    position: float
    height: float
    z: float
    """Its height over the noise."""
    rr_cost: float
    support: float
    may_be_hers: bool


def judge(
    steps: Array,
    taken: LastThree,
    usual_rr: float,
    found: Array,
    path: Array,
    maternal: Array,
    present: bool,
) -> tuple[Judged, float]:
    """Judge the first of `steps`, the undecided rows of `path`, and sum the support of the rest.

    They are judged as they follow the steps `taken`. The path's own RR costs would not do: the best
    path changes from hop to hop, and the pieces of such paths can make a rhythm out of noise.
    """
    table = _judge(steps, taken, usual_rr, found, path, maternal, present).tolist()
    position, height, z, cost, support, hers = table[0]
    ahead = sum(support for *_, support, _ in table[1:])
    return Judged(position, height, z, cost, support, bool(hers)), ahead


@njit(cache=True, nogil=True)
def _judge(
    steps: Array,
    taken: LastThree,
    usual_rr: float,
    found: Array,
    path: Array,
    maternal: Array,
    present: bool,
) -> Array:
    """Return the fields of `Judged` for each step."""
    table = np.empty((len(steps), 6))
    crowded = _is_crowded(found, path, steps[:, CLARITY].max(), len(maternal))
    for row in range(len(steps)):
        position, height, clarity = steps[row, POSITION], steps[row, HEIGHT], steps[row, CLARITY]
        rr, z = position - taken[-1], height * clarity
        cost = rr_cost(rr, taken[-1] - taken[-2], taken[-2] - taken[-3], usual_rr)
        n_rivals = count_rivals(found, path, 0.0, RIVAL_SHARE * z)
        share = PRESENT_COST_SHARE if present and cost < HIGHEST_RR_COST / 2 else 1.0
        support = _support(height, clarity, rr, share * cost, n_rivals)
        if crowded:
            support = min(support, CROWDED)
        hers = may_be_hers(position, taken, maternal)
        if hers:
            clear = present and z > CLEAR_OF_HER_Z and height > HALF_HEIGHT
            most = CLEAR_OF_HER if clear else HERS
            support = min(max(support, HIDDEN - cost), most)
        for column, value in enumerate((position, height, z, cost, support, 1.0 * hers)):
            table[row, column] = value
        taken = taken[1], taken[2], position
    return table


@njit(cache=True, nogil=True)
def _is_crowded(found: Array, path: Array, clarity: float, n_maternal: int) -> bool:
    """Whether many full-sized peaks are left over, as when a muscle fires faster than any heart."""
    height = max(FULL_HEIGHT, FULL_Z / max(clarity, 1.0))
    n_clear = count_rivals(found, path, height, FULL_Z)
    # Those that were put down to the mother count too, beyond one for each beat of hers.
    n_spare = count_rivals(found, path, height, 0.0) - n_maternal
    return max(n_clear, n_spare) > MOST_RIVALS * len(path) + 1


@njit(cache=True, nogil=True)
def _support(height: float, clarity: float, rr: float, cost: float, n_rivals: int) -> float:
    """The least of three views of a step, less the price of its interval."""
    slowness = 2 * math.log(min(max(rr / RR_SCATTER_AT, 1.0), 3.0))  # more peaks to pick from
    expected_z = min(max(clarity, EXPECTED_Z[0]), EXPECTED_Z[1])
    above_noise = expected_z * (height * clarity - expected_z / 2) - CHOICE_COST - slowness
    as_high_as_usual = min(clarity, CLEAREST) ** 2 * (height - HALF_HEIGHT)
    # Noise that is full of spikes has a high peak wherever a beat is due.
    rare = RAREST - math.log(1 + n_rivals / UNSEEN_RIVALS) - slowness
    for_skipping = max(cost - HIGHEST_RR_COST, 0.0)
    support = min(above_noise, as_high_as_usual, rare) - cost
    return min(max(support, -MOST_DOUBT - for_skipping), MOST_SUPPORT)
