"""Beats and the uterine trace in order of time. A fetal heart's day takes 5 MB."""

import math
import threading
from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fhrmon.results import Beat, Contraction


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


class History:
    """Rows of numbers in order of the first, which is a time. Any thread may use it."""

    def __init__(self, n_columns: int) -> None:
        self._lock = threading.Lock()
        self._columns = [array("d") for _ in range(n_columns)]

    def __len__(self) -> int:
        return len(self._columns[0])

    def add_rows(self, rows: ArrayLike) -> None:
        """Add rows, each in its place. One takes the place of another with the very same time."""
        new = np.asarray(rows, dtype=np.float64).reshape(-1, len(self._columns))
        if not len(new):
            return
        with self._lock:
            first = bisect_left(self._columns[0], new[:, 0].min())
            tail = np.concatenate([new, self._copy(slice(first, None))])
            tail = tail[np.unique(tail[:, 0], return_index=True)[1]]
            for column, values in zip(self._columns, tail.T, strict=True):
                column[first:] = array("d", values.tobytes())

    def replace(self, start_s: float, stop_s: float, rows: ArrayLike = ()) -> None:
        """Put rows, which are in order and lie from `start_s` up to `stop_s`, in place of those."""
        new = np.asarray(rows, dtype=np.float64).reshape(-1, len(self._columns))
        with self._lock:
            times = self._columns[0]
            span = slice(bisect_left(times, start_s), bisect_left(times, stop_s))
            for column, values in zip(self._columns, new.T, strict=True):
                column[span] = array("d", values.tobytes())

    def rows(self, start_s: float = -math.inf, stop_s: float = math.inf) -> NDArray[np.float64]:
        """Return a copy of the rows from `start_s` up to `stop_s`."""
        with self._lock:
            times = self._columns[0]
            return self._copy(slice(bisect_left(times, start_s), bisect_left(times, stop_s)))

    def _copy(self, span: slice) -> NDArray[np.float64]:
        return np.array([np.frombuffer(column[span]) for column in self._columns]).T


class BeatHistory(History):
    """The beats of one heart."""

    def __init__(self) -> None:
        super().__init__(3)

    def extend(self, beats: Iterable[Beat]) -> None:
        """Add beats."""
        self.add_rows([(each.time, each.rr_ms or math.nan, each.confidence) for each in beats])

    def between(self, start_s: float = -math.inf, stop_s: float = math.inf) -> BeatSeries:
        """Return a copy of the beats from `start_s` up to `stop_s`."""
        return BeatSeries(*self.rows(start_s, stop_s).T)


class UterineHistory(History):
    """The uterine trace, as rows of a time and a value. NaN, or no row, is not judged."""

    def __init__(self) -> None:
        super().__init__(2)


class ContractionHistory(History):
    """The finished contractions."""

    def __init__(self) -> None:
        super().__init__(3)

    def extend(self, contractions: Iterable[Contraction]) -> None:
        """Add contractions."""
        self.add_rows([(each.start_s, each.peak_s, each.stop_s) for each in contractions])

    def between(self, start_s: float = -math.inf, stop_s: float = math.inf) -> list[Contraction]:
        """Return those whose peak lies from `start_s` up to `stop_s`."""
        return [Contraction(*row) for row in self.rows().tolist() if start_s <= row[1] < stop_s]
