"""From the measures of each second to a smooth level of uterine activity, and its resting value.

A contraction stirs the leads without a pause, while kicks and movements come and go. So the level
follows the quietest seconds of each stretch, and not its mean.
"""

import math

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array
from fhrmon.stages.uterus.power import LONG_GAP_S

QUIET_S, QUIET_SHARE = 17, 0.15
SMOOTHING_REACH_S = 9
LEAST_SECONDS = 7  # of `QUIET_S`; with fewer, the point is not judged
PRESSURE_LAG_S = 5  # the muscle tightens this long after its electrical burst, and so is drawn
LAG_S = QUIET_S // 2 + SMOOTHING_REACH_S - PRESSURE_LAG_S
"""How far a point lies behind the newest second."""
REST_S, REST_SHARE = 1200, 0.35
REST_SAMPLES = 120  # are enough for a percentile
REST_EVERY_S = 10
QRS_WEIGHT = 8.0  # so that a QRS which grows by a sixth makes a contraction by itself
MOST_QRS_CHANGE = 0.2  # more comes from a change of posture
# Movement fills the high band as much as the low ones; the uterus a third as much at most.
JOLT, JOLT_PER_ACTIVITY = 0.7, 0.35
LEAST_LOW_SHARE = -15.5  # the log of the low band's share of the power: below, it was filtered out

# The rows of `past`, a ring with a column for each second. The first four have resting values.
_RAW, _HIGH, _LOW_SHARE, _LEVEL, _CALM, _QRS, _QUIET = range(7)


class LevelTrace:
    """Is given the measures of each second in turn."""

    def __init__(self) -> None:
        self._past = np.full((_QUIET + 1, REST_S), np.nan)
        self._rests = np.full(_LEVEL + 1, np.nan)
        self._second = 0
        self._first_s = 0
        self._measured_s = -LONG_GAP_S

    @property
    def heard_s(self) -> int:
        """For how long there has been signal, since the start or the last long gap."""
        return self._second - self._first_s

    def add(
        self, activity: float, high: float, low_share: float, qrs: float
    ) -> tuple[float, float]:
        """Return the level `LAG_S` ago, NaN if it cannot be judged, and its resting value."""
        second, self._second = self._second, self._second + 1
        if not math.isnan(activity):
            if second - self._measured_s >= LONG_GAP_S:
                self._past[:], self._first_s = np.nan, second
            self._measured_s = second
        measures = activity, high, low_share, qrs
        return _add(self._past, self._rests, second, self.heard_s, *measures)


@njit(cache=True, nogil=True)
def _add(
    past: Array,
    rests: Array,
    now: int,
    heard_s: int,
    activity: float,
    high: float,
    low_share: float,
    qrs: float,
) -> tuple[float, float]:
    column = past[:, now % REST_S]
    column[_RAW], column[_HIGH], column[_LOW_SHARE], column[_QRS] = activity, high, low_share, qrs
    jolted = high - rests[_HIGH] > JOLT + JOLT_PER_ACTIVITY * max(activity - rests[_RAW], 0)
    column[_CALM] = np.nan if jolted and heard_s > LEAST_SECONDS else activity
    quiet = _percentile(past[_CALM], now, QUIET_S, QUIET_SHARE, LEAST_SECONDS)
    column[_QUIET] = quiet if heard_s >= QUIET_S else np.nan  # or a first jolt would fill it
    column[_LEVEL] = _smooth(past[_QUIET], now) + _qrs_cue(past[_QRS], now)
    if heard_s <= REST_SAMPLES or now % REST_EVERY_S == 0:
        for row in range(len(rests)):
            rests[row] = _percentile(past[row], now, min(heard_s, REST_S), REST_SHARE, 1)
    level = column[_LEVEL] if rests[_LOW_SHARE] > LEAST_LOW_SHARE else np.nan
    return level, rests[_LEVEL] if np.isfinite(rests[_LEVEL]) else level


@njit(cache=True, nogil=True)
def _smooth(quiet: Array, now: int) -> float:
    """The mean around the point. NaN unless its own time, its burst's and most near are judged."""
    middle = now - SMOOTHING_REACH_S
    if np.isnan(quiet[middle % REST_S] + quiet[(middle + PRESSURE_LAG_S) % REST_S]):
        return np.nan
    total, count = 0.0, 0
    for second in range(middle - SMOOTHING_REACH_S, now + 1):
        if np.isfinite(quiet[second % REST_S]):
            total, count = total + quiet[second % REST_S], count + 1
    return total / count if count > SMOOTHING_REACH_S else np.nan


@njit(cache=True, nogil=True)
def _qrs_cue(sizes: Array, now: int) -> float:
    change = _percentile(sizes, now, 2 * LAG_S + 1, 0.5, LEAST_SECONDS)
    if np.isnan(change):
        return 0.0
    return QRS_WEIGHT * min(max(change, -MOST_QRS_CHANGE), MOST_QRS_CHANGE)


@njit(cache=True, nogil=True)
def _percentile(ring: Array, now: int, length: int, share: float, least: int) -> float:
    """Of the known values among the last `length`, or NaN if they are fewer than `least`."""
    known, count = np.empty(REST_SAMPLES), 0
    for second in range(now, now - length, -1 - (length - 1) // REST_SAMPLES):
        value, at = ring[second % REST_S], count
        if np.isfinite(value):
            while at and known[at - 1] > value:
                known[at], at = known[at - 1], at - 1
            known[at], count = value, count + 1
    return known[int(share * count)] if count >= least else np.nan
