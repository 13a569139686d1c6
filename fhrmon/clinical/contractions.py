"""How often the uterus contracts, and when a deceleration is lowest against it."""

from collections.abc import Sequence

import numpy as np

from fhrmon.chart.chart import Chart
from fhrmon.clinical.patterns import Episode
from fhrmon.results import Contraction

COUNTED_S = 600.0
MOST_PER_10_MIN = 5
"""Above this, NICHD and FIGO call contractions too frequent."""
TOO_FREQUENT = f"More than {MOST_PER_10_MIN} contractions in 10 minutes"
UTERINE_CAUTION = "Electrical activity: it gives the timing of contractions, not their strength."
LEAST_JUDGED_S = 480.0
"""With more than 2 of the 10 minutes unjudged, a whole contraction and its pause could hide."""

_NEWEST_POINT_S = 20.0  # the trace ends at most this long before the present
_LONGEST_STEP_S = 1.0  # between two points of an unbroken trace
_AFTERMATH_S = 30.0  # a deceleration that starts this soon after a contraction belongs to it


def contractions_per_10_min(chart: Chart, now_s: float) -> int | None:
    """Count those that ended in the 10 minutes up to `now_s`. None if too little was judged.

    A count that is too high already is given however little was judged.
    """
    recent = chart.uterine.rows(now_s - _NEWEST_POINT_S, now_s)
    stop_s = recent[-1, 0] if len(recent) else now_s
    start_s = stop_s - COUNTED_S
    ends_s = chart.contractions.rows(start_s - COUNTED_S, stop_s)[:, 2]
    count = int(np.sum((ends_s > start_s) & (ends_s <= stop_s)))
    enough = count > MOST_PER_10_MIN or judged_s(chart, start_s, stop_s) >= LEAST_JUDGED_S
    return count if enough else None


def judged_s(chart: Chart, start_s: float, stop_s: float) -> float:
    """For how much of a span there is a uterine trace."""
    times_s, values = chart.uterine.rows(start_s, stop_s).T
    steps_s = np.minimum(np.diff(times_s, append=stop_s), _LONGEST_STEP_S)
    return float(steps_s[np.isfinite(values)].sum())


def most_in_10_min(contractions: Sequence[Contraction]) -> int:
    """The highest count that any 10 minutes reached."""
    ends_s = np.array([each.stop_s for each in contractions])
    earliest = np.searchsorted(ends_s, ends_s - COUNTED_S, side="right")
    return int((np.arange(1, len(ends_s) + 1) - earliest).max(initial=0))


def lag_s(deceleration: Episode, contractions: Sequence[Contraction]) -> float | None:
    """From the peak of the contraction that goes with a deceleration to its lowest point."""
    lags_s = [
        deceleration.peak_s - each.peak_s
        for each in contractions
        if each.start_s <= deceleration.peak_s
        and deceleration.start_s <= each.stop_s + _AFTERMATH_S
    ]
    return min(lags_s, key=abs, default=None)


def lag_text(lag_s: float | None) -> str:
    """A lag in words. With no pressure to go by, a deceleration is not called early or late."""
    if lag_s is None:
        return "no contraction found with it"
    side = "before" if round(lag_s) < 0 else "after"
    return f"lowest {abs(lag_s):.0f} s {side} the contraction's peak"
