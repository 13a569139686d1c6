"""Finds the gaps in BrainFlow's samples by their package numbers."""

import numpy as np
from numpy.typing import NDArray

from drivers.link.frames import Frames
from drivers.source import Samples

COUNTER_PERIOD = 256


def counts_samples(numbers: NDArray[np.float64]) -> bool:
    """Whether the numbers go up by one a sample. Some boards count packets, or nothing."""
    return bool(np.mean(_steps(numbers) == 1) > 0.6)


class CounterGaps:
    """Turns numbered samples into frames. Delays by one sample.

    BrainFlow checks no number, and a damaged one would look like a whole turn of the counter.
    So a sample counts only if its number fits that of the sample before or after it.
    """

    def __init__(self, n_leads: int) -> None:
        self._waiting = np.empty((0, n_leads))
        self._waiting_number = np.empty(0)
        self._last_number: float | None = None

    def feed(self, samples: Samples, numbers: NDArray[np.float64]) -> Frames | None:
        """The frames whose number is now confirmed."""
        samples = np.concatenate([self._waiting, samples])
        numbers = np.append(self._waiting_number, numbers)
        self._waiting, self._waiting_number = samples[-1:], numbers[-1:]
        if len(numbers) < 2:
            return None
        if self._last_number is None:
            self._last_number = numbers[0] + COUNTER_PERIOD - 1  # one step back
        last = self._last_number
        follows = _steps(np.append(last, numbers)) == 1
        genuine = np.flatnonzero(follows[:-1] | follows[1:])
        if len(genuine) == 0:
            return None
        self._last_number = numbers[genuine[-1]]
        return Frames(samples[genuine], _steps(np.append(last, numbers[genuine])), held_back=1)


def _steps(numbers: NDArray[np.float64]) -> NDArray[np.int64]:
    """Most counters are one byte. A wider one only goes up, and so is followed exactly."""
    whole = np.nan_to_num(numbers).clip(0, 2**53).astype(np.int64)
    rises = whole[1:] - whole[:-1]
    return np.where(rises > 0, rises, (rises - 1) % COUNTER_PERIOD + 1)
