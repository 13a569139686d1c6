"""How much the slow leads stir, as a few log powers each second.

The activity is the log determinant of the covariance of three neighbouring leads, per lead. The
uterus stirs in all directions at once, and raises it in full. Breathing, a kick or noise at the
reference has one direction, and raises it a third as much. A lead's gain only adds a constant.
"""

import math
from collections.abc import Collection

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.signal import butter

from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.streams import Array
from fhrmon.stages.uterus.slow import SLOW_HZ, SlowLeads

Leads = NDArray[np.intp]

LOW_HZ, MIDDLE_HZ, HIGH_HZ = (0.15, 0.45), (0.4, 1.1), (2.0, 4.0)
HIGH_WEIGHT = 0.2  # the uterus reaches the high band too, but weakly
ORDER = 3  # steep enough to keep the ECG out of the low band
# Windows of a cycle or two. Each lies later than its second by the delay of its filter.
LOW_WINDOW, LOW_DELAY = 5 * SLOW_HZ, 2 * SLOW_HZ
WINDOW, MIDDLE_DELAY = 3 * SLOW_HZ, SLOW_HZ
BEFORE, AFTER = WINDOW // 2, LOW_DELAY + LOW_WINDOW // 2
LIVE_BEFORE_S, LIVE_AFTER_S = 2, 3
LONG_GAP_S = 60  # after this the electrodes may have been moved, so all starts afresh
JOIN_AFTER_S = 30  # a lead that comes and goes stays out
LOADING = 1e-6  # of each lead's power, for leads that copy each other

_BANDS = [
    butter(ORDER, hz, "band", fs=SLOW_HZ, output="sos") for hz in (LOW_HZ, MIDDLE_HZ, HIGH_HZ)
]
_LOW_TAPER, _TAPER = (np.hanning(size + 2)[1:-1] for size in (LOW_WINDOW, WINDOW))


class BandPower:
    """Measures the live leads. When one leaves or joins, the measures carry on at their level."""

    def __init__(self, slow: SlowLeads) -> None:
        self.left_out: Collection[int] = ()
        self._live = slow.live
        self._bands = [SosFilter(slow.steps, sos, 0) for sos in _BANDS]
        self._leads: Leads = np.empty(0, np.intp)
        self._offsets = [0.0, 0.0]
        self._measured_s = -LONG_GAP_S

    def advance(self) -> None:
        """Filter what is new."""
        for band in self._bands:
            band.advance()

    def measure(self, second: int) -> tuple[float, float, float]:
        """Return the activity and the logs of the power in the high and the low band, or NaN.

        Call it for each second in turn, once it has advanced `AFTER` beyond it.
        """
        activity, high, low = self._of(self._leads, second)
        settled = (
            not (self.left_out or math.isnan(activity)) and len(self._leads) == self._live.columns
        )
        if not settled and self._choose_leads(second):
            activity, high, low = self._of(self._leads, second)
        if not math.isnan(activity):
            self._measured_s = second
        return activity + self._offsets[0], high + self._offsets[1], low

    def _choose_leads(self, second: int) -> bool:
        """Drop the leads that have failed, and add the steady ones. Tell if that is a change."""
        live = self._live.window(second - JOIN_AFTER_S, second + LIVE_AFTER_S)
        live_for_s = live[::-1].cumprod(axis=0).sum(axis=0).tolist()
        afresh, in_use = second - self._measured_s >= LONG_GAP_S, self._leads.tolist()
        least_s = LIVE_BEFORE_S + LIVE_AFTER_S
        chosen = [
            lead
            for lead, for_s in enumerate(live_for_s)
            if for_s >= (least_s if afresh or lead in in_use else JOIN_AFTER_S)
            and lead not in self.left_out
        ]
        if chosen == in_use or not (chosen or set(in_use) <= set(self.left_out)):
            return False
        leads = np.array(chosen, np.intp)
        if chosen and not afresh:
            past = range(second - LONG_GAP_S, second)
            both = np.array(
                [[self._of(each, s)[:2] for each in (self._leads, leads)] for s in past]
            )
            changes = (both[:, 0] - both[:, 1])[np.isfinite(both).all(axis=(1, 2))]
            if not len(changes):
                return False
            self._offsets = (self._offsets + np.median(changes, axis=0)).tolist()
        self._leads = leads
        return True

    def _of(self, leads: Leads, second: int) -> tuple[float, float, float]:
        start, stop = SLOW_HZ * second - BEFORE, SLOW_HZ * second + AFTER
        low, middle, high = (band.output.window(start, stop) for band in self._bands)
        live = self._live.window(second - LIVE_BEFORE_S, second + LIVE_AFTER_S)
        return _measure(low, middle, high, live, leads)


@njit(cache=True, nogil=True)
def _measure(
    low: Array, middle: Array, high: Array, live: Array, leads: Leads
) -> tuple[float, float, float]:
    n_live = 0.0
    for lead in leads:
        n_live += live[:, lead].sum()
    if not 0 < n_live == len(live) * len(leads):
        return np.nan, np.nan, np.nan
    of_low = _covariances(low[-LOW_WINDOW:], _LOW_TAPER, leads)
    of_middle = _covariances(middle[MIDDLE_DELAY:], _TAPER, leads)
    of_high = _covariances(high, _TAPER, leads)
    activity = (1 - HIGH_WEIGHT) * (_log_volume(of_low) + _log_volume(of_middle)) / 2
    activity += HIGH_WEIGHT * _log_volume(of_high)
    if not np.isfinite(activity):
        return np.nan, np.nan, np.nan
    return activity, np.log(of_high[0]).mean(), np.log(of_low[0].mean())


@njit(cache=True, nogil=True)
def _covariances(rows: Array, taper: Array, leads: Leads) -> Array:
    """Of each lead with itself, the next and the one after, counting round."""
    result = np.empty((3, len(leads)))
    for apart in range(3):
        for index, lead in enumerate(leads):
            other, total = leads[(index + apart) % len(leads)], 0.0
            for row in range(len(taper)):
                total += taper[row] * rows[row, lead] * rows[row, other]
            result[apart, index] = total
    return result / taper.sum()


@njit(cache=True, nogil=True)
def _log_volume(covariances: Array) -> float:
    """The mean log determinant per lead, over every three neighbours, or over fewer if need be."""
    n_leads, total = covariances.shape[1], 0.0
    powers = covariances[0] * (1 + LOADING)
    for first in range(n_leads):
        second, third = (first + 1) % n_leads, (first + 2) % n_leads
        a, b, c = powers[first], powers[second], powers[third]
        ab, bc, ac = covariances[1, first], covariances[1, second], covariances[2, first]
        if n_leads >= 3:
            total += np.log(a * b * c + 2 * ab * bc * ac - a * bc**2 - b * ac**2 - c * ab**2) / 3
        else:
            total += np.log(a * b - ab**2) / 2 if n_leads == 2 else np.log(a)
    return total / n_leads
