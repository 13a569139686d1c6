"""Kotas' peak search: a peak stands once no higher one has followed it for a while."""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array, Signal, samples

HOP = samples(0.1)
"""Samples searched at a time. No longer than any hold, so a hop ends one peak a column at most."""


class PeakSearch:
    """Searches every column of a signal, a hop at a time."""

    def __init__(self, signal: Signal, hold: int, start: int) -> None:
        self.done = start
        """The first sample that has not been searched."""
        self._signal = signal
        self._hold = hold
        self._held = np.zeros((signal.columns, 3))

    @property
    def ready(self) -> bool:
        """Whether the signal holds another hop."""
        return self.done + HOP <= self._signal.end

    @property
    def settled(self) -> int:
        """No peak before this sample is still to come."""
        return self.done - self._hold - 2

    def step(self, thresholds: Array) -> list[tuple[int, float, float]]:
        """Search one hop. Return the column, position and height of each peak that now stands."""
        rows = self._signal.window(self.done - 2, self.done + HOP)
        found = search_peaks(rows, self.done - 2, thresholds, self._hold, self._held)
        self.done += HOP
        return [(c, at, height) for c, (at, height) in enumerate(found.tolist()) if height > 0]


@njit(cache=True, nogil=True)
def search_peaks(rows: Array, first: int, thresholds: Array, hold: int, held: Array) -> Array:
    """Return the position and height of the peak that ends in each column, or zeros.

    `held` carries each column's highest peak so far: its sample, sub-sample offset and height.
    """
    found = np.zeros((rows.shape[1], 2))
    for c in range(rows.shape[1]):
        for i in range(1, len(rows) - 1):
            if held[c, 2] > 0 and first + i - held[c, 0] >= hold:
                found[c, 0], found[c, 1] = held[c, 0] + held[c, 1], held[c, 2]
                held[c, 2] = 0.0
            before, height, after = rows[i - 1, c], rows[i, c], rows[i + 1, c]
            if before < height >= after and height > max(thresholds[c], held[c, 2]):
                rise, fall = height - before, height - after
                held[c, 0], held[c, 2] = first + i, height
                held[c, 1] = 0.5 * (rise - fall) / (rise + fall)  # The top of a parabola.
    return found
