"""The streams that connect stages, and the protocol that a stage follows.

A stage is given its input streams when it is made, and owns its output streams. All are indexed
by sample count at `FS`, with filter delay removed, so one index is one instant in every stream.
"""

from bisect import bisect_left
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fhrmon.settings import Settings

Array = NDArray[np.float64]

FS = 500
"""The rate in Hz at which every stage after conditioning works."""

HOP = 100
"""Stages that decide something do so every this many samples."""

HISTORY = 20 * FS
"""How far behind its end a stream can still be read."""

BRIEF_HISTORY = 2 * FS
"""The same for a signal that one stage hands straight to the next."""

MAX_ADVANCE = 6 * FS
"""The most that the pipeline appends to a signal at once."""


def samples(seconds: float) -> int:
    """Convert a duration to a whole number of samples."""
    return round(seconds * FS)


class Signal:
    """The recent past of a signal, shaped (samples, columns). It is zero before it begins."""

    _rows: Array
    _history: int

    def __init__(self, columns: int, start: int = 0) -> None:
        self.columns = columns
        self.end = self._first = start
        self._make_room(HISTORY)

    def keep_briefly(self) -> None:
        """Remember only `BRIEF_HISTORY`, which stays in the processor's cache. Call it first."""
        self._make_room(BRIEF_HISTORY)

    def extend(self, count: int) -> Array:
        """Add `count` rows and return them, for the caller to fill."""
        used, history = self.end - self._first, self._history
        if used + count > len(self._rows):
            kept = self._rows[used - history : used]
            if history + count > len(self._rows):  # the kernels that fill them check no bounds
                self._rows = np.empty((history + count, self.columns))
            self._rows[:history] = kept
            self._first, used = self.end - history, history
        self.end += count
        return self._rows[used : used + count]

    def append(self, rows: Array) -> None:
        """Add a copy of `rows`."""
        self.extend(len(rows))[:] = rows

    def window(self, start: int, stop: int) -> Array:
        """Return a contiguous view, good until the signal next grows."""
        if start < self._first or stop > self.end:
            raise IndexError(f"Samples {start} to {stop} are outside {self._first} to {self.end}.")
        return self._rows[start - self._first : stop - self._first]

    def _make_room(self, history: int) -> None:
        # For the history twice over, so that it is moved only now and then.
        self._rows = np.empty((2 * history + MAX_ADVANCE, self.columns))
        self._rows[:history] = 0
        self._history, self._first = history, self.end - history


class BeatLog:
    """The recent beats of one heart, as fractional sample positions in rising order."""

    def __init__(self, start: int = 0) -> None:
        self.end = start
        """Every beat before this sample has been decided."""
        self._positions: list[float] = []

    def add(self, position: float) -> None:
        """Log a beat that lies at or after `end`."""
        self._positions.append(position)
        while self._positions[0] < position - 2 * HISTORY:
            del self._positions[0]

    def between(self, start: float, stop: float) -> list[float]:
        """Return the beats from `start` up to, but not including, `stop`."""
        positions = self._positions
        return positions[bisect_left(positions, start) : bisect_left(positions, stop)]


class Stage(Protocol):
    """One causal step. What it puts out depends on its inputs, never on how they were chunked."""

    @property
    def delay_s(self) -> float:
        """The most that its output lags its input once it has started."""

    def configure(self, settings: Settings) -> None:
        """Use these settings from now on."""

    def advance(self) -> None:
        """Do all the work that the inputs now allow."""
