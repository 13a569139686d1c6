"""Whether peaks keep time with the mother, or with a machine. Times are in samples."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array
from fhrmon.stages.tracking.candidates import MOTHER_REACH

LOCK_SCATTER = 20.0  # two free hearts do not keep time with each other as well as this
LOCK_EXCEPTIONS = 0.2  # the share of beats that may fall out of step
SLIP = 9  # over three beats, all one way: her own waves jitter, but do not drift
P_WAVE_REACH = 110  # before her R peak
P_WAVE_SCATTER, T_WAVE_SCATTER = 10, 8  # from one of her beats to the next
MACHINE_SCATTER, FEWEST_IN_PHASE = 2.5, 4

LastThree = tuple[float, float, float]
"""The steps before a peak, the latest last."""


def is_locked(beats: Sequence[float], others: Sequence[float]) -> bool:
    """Whether `beats` come one to one with `others`, as a wave of that other heart would."""
    if len(beats) < 3 or len(others) < 3:
        return False
    middle = beats[len(beats) // 2]
    after = bisect_left(others, middle)
    # A P wave keeps time with the beat after it, and a T wave with the beat before.
    for other in others[max(after - 1, 0) : after + 1]:
        n_out, shift = 0, other - middle
        for beat in beats:
            at = bisect_left(others, beat + shift - LOCK_SCATTER)
            n_out += at == len(others) or others[at] > beat + shift + LOCK_SCATTER
            if n_out > LOCK_EXCEPTIONS * len(beats):
                break
        else:
            return True
    return False


def includes(beats: Sequence[float], others: Sequence[float]) -> bool:
    """Whether each of `others` is among `beats`, as when a path runs at twice the mother's rate."""
    during = [at for at in others if beats[0] - LOCK_SCATTER < at < beats[-1] + LOCK_SCATTER]
    near = (any(abs(beat - at) < LOCK_SCATTER for beat in beats) for at in during)
    return len(during) >= 3 and all(near)


def keeps_phase(beats: Sequence[float], ticks: Sequence[float]) -> bool:
    """Whether most beats fall at one place in a machine's cycle, as what is left of it does."""
    during = [at for at in beats if ticks[0] <= at < ticks[-1]] if ticks else []
    if len(during) < FEWEST_IN_PHASE:
        return False
    phases = np.interp(during, ticks, np.arange(len(ticks)))
    apart = np.abs((np.subtract.outer(phases, phases) + 0.5) % 1 - 0.5) * (ticks[-1] - ticks[-2])
    n_in_phase = (apart < MACHINE_SCATTER).sum(axis=1).max()
    return bool(n_in_phase >= max(FEWEST_IN_PHASE, len(during) / 2))


@njit(cache=True, nogil=True)
def may_be_hers(position: float, earlier: LastThree, maternal: Array) -> bool:
    """Whether a peak lies on the mother's QRS, or at the same phase of her beat as before."""
    coming = np.searchsorted(maternal, position - MOTHER_REACH)
    if coming == len(maternal):
        return False
    lead_time = maternal[coming] - position
    if lead_time < MOTHER_REACH:
        return True
    if coming == 0:
        return False
    if coming >= 3:
        one = maternal[coming - 1] - lead_time - earlier[-1]
        two = maternal[coming - 2] - lead_time - earlier[-2]
        three = maternal[coming - 3] - lead_time - earlier[-3]
        steady = 0 < one < two < three or 0 > one > two > three
        if steady and SLIP < abs(three) < 3 * T_WAVE_SCATTER:
            return False
    echo = maternal[coming - 1] - lead_time
    if lead_time < P_WAVE_REACH:
        nearest = min(abs(echo - earlier[0]), abs(echo - earlier[1]), abs(echo - earlier[2]))
        return nearest < P_WAVE_SCATTER
    return abs(echo - earlier[-1]) < T_WAVE_SCATTER
