"""The heart rate to show now, which is none as soon as it is not fresh."""

import math
import time
from collections import deque
from collections.abc import Iterable
from statistics import median

from fhrmon.results import Beat

OVERDUE_S = 3.0
"""A rate turns to dashes when no beat has been handed over for this long."""
_OLDEST_BEAT_S = OVERDUE_S + 1.5
"""The same, counted from the R peak, which lies up to 1.5 s before the hand-over."""
_BEATS = 3
"""The median of three keeps the digits calm and still follows a deceleration."""


class CurrentRate:
    """The rate of one heart."""

    def __init__(self) -> None:
        self._recent: deque[Beat] = deque(maxlen=_BEATS)
        # One tuple, so that another thread never sees half an update.
        self._latest: tuple[float | None, float, float] = (None, -math.inf, -math.inf)

    def add(self, beats: Iterable[Beat], time_s: float) -> None:
        """Take the beats that were handed over at `time_s` of signal."""
        measured = [beat for beat in beats if beat.bpm]
        if measured:
            self._recent.extend(measured)
            newest_s = measured[-1].time
            rates = [b.bpm for b in self._recent if b.bpm and b.time > newest_s - OVERDUE_S]
            expires_s = min(time_s + OVERDUE_S, newest_s + _OLDEST_BEAT_S)
            self._latest = (median(rates), expires_s, time.monotonic())

    def at(self, time_s: float) -> float | None:
        """Return the rate at `time_s` of signal."""
        bpm, expires_s, _ = self._latest
        return bpm if time_s <= expires_s else None

    def now(self, time_s: float, speed: float) -> float | None:
        """Like `at`, but also by the clock, which goes on when the signal or the pipeline stops."""
        return None if self.overdue(speed) else self.at(time_s)

    def overdue(self, speed: float) -> bool:
        """Whether by the clock a beat should have come. A slowed replay has more time."""
        return (time.monotonic() - self._latest[2]) * min(speed, 1.0) > OVERDUE_S
