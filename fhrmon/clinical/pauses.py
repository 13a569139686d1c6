"""Time with its long pauses cut short, so that a case resumed after weeks is cheap to measure."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fhrmon.clinical.trace import Values


class ShortTime:
    """Takes whole minutes out of each pause, and leaves at least `kept_s` of it."""

    def __init__(self, pauses: Iterable[tuple[float, float]], kept_s: float) -> None:
        starts_s, self._stops_s = np.reshape(list(pauses), (-1, 2)).T
        cuts_s = 60 * (np.maximum(self._stops_s - starts_s - kept_s, 0) // 60)
        self._cut_s = np.cumsum(np.insert(cuts_s, 0, 0))

    def short(self, times_s: ArrayLike) -> Values:
        """Move times that lie outside the pauses to the shortened axis."""
        return times_s - self._cut_s[np.searchsorted(self._stops_s, times_s, side="right")]

    def true(self, times_s: ArrayLike) -> Values:
        """Move times back."""
        stops_s = self._stops_s - self._cut_s[1:]
        return times_s + self._cut_s[np.searchsorted(stops_s, times_s, side="right")]
