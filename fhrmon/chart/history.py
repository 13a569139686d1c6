"""Every beat of a session, at 24 bytes each: 5 MB for a fetal heart's day."""

import math
import threading
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fhrmon.results import Beat


@dataclass(frozen=True)
class BeatSeries:
    """A run of beats as arrays. `rr_ms` is NaN after a gap."""

    times: NDArray[np.float64]
    rr_ms: NDArray[np.float64]
    confidence: NDArray[np.float64]

    @property
    def bpm(self) -> NDArray[np.float64]:
        """The beat-to-beat rate, NaN after a gap."""
        return 60_000 / self.rr_ms

    def beats(self) -> list[Beat]:
        """Return the same beats as objects."""
        rows = zip(self.times.tolist(), self.rr_ms.tolist(), self.confidence.tolist(), strict=True)
        return [Beat(time, None if math.isnan(rr) else rr, sure) for time, rr, sure in rows]


class BeatHistory:
    """The beats of one heart, in order. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._times = array("d")
        self._rr_ms = array("d")
        self._confidence = array("d")

    def __len__(self) -> int:
        return len(self._times)

    def extend(self, beats: Iterable[Beat]) -> None:
        """Add beats that follow those already here."""
        with self._lock:
            for beat in beats:
                self._times.append(beat.time)
                self._rr_ms.append(math.nan if beat.rr_ms is None else beat.rr_ms)
                self._confidence.append(beat.confidence)

    def forget_from(self, time_s: float) -> None:
        """Drop the beats that a replay is about to find again."""
        with self._lock:
            first = bisect_left(self._times, time_s)
            del self._times[first:], self._rr_ms[first:], self._confidence[first:]

    def between(self, start_s: float = -math.inf, stop_s: float = math.inf) -> BeatSeries:
        """Return a copy of the beats from `start_s` up to `stop_s`."""
        with self._lock:
            span = slice(bisect_left(self._times, start_s), bisect_left(self._times, stop_s))
            columns = self._times[span], self._rr_ms[span], self._confidence[span]
        return BeatSeries(*(np.array(column, dtype=np.float64) for column in columns))
