"""Recursive filters that keep their state between chunks."""

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal

NEGLIGIBLE = 1e-60  # a state that fades further would reach the slow subnormal numbers


class SosFilter:
    """Second-order sections, as scipy designs them. The output is moved `delay` samples earlier."""

    def __init__(self, signal: Signal, sos: Array, delay: int, start: int = 0) -> None:
        self.output = Signal(signal.columns, start - delay)
        self.delay_s = delay / FS
        self._signal = signal
        self._sos = np.ascontiguousarray(sos, dtype=float)
        self._delay = delay
        self._state = np.zeros((len(sos), 2, signal.columns))

    def configure(self, settings: Settings) -> None:
        """There is nothing to set."""

    def advance(self) -> None:
        """Filter what is new."""
        start, stop = self.output.end + self._delay, self._signal.end
        if stop > start:
            rows = self._signal.window(start, stop)
            _filter(rows, self._sos, self._state, self.output.extend(stop - start))


def filtered_backwards(rows: Array, sos: Array) -> Array:
    """Filter a short stretch from its last row to its first, starting at rest."""
    output = np.empty(rows.shape)
    _filter(rows[::-1].copy(), sos, np.zeros((len(sos), 2, rows.shape[1])), output)
    return output[::-1].copy()


@njit(cache=True, nogil=True)
def _filter(rows: Array, sos: Array, state: Array, output: Array) -> None:
    for section in range(len(sos)):
        b0, b1, b2, _, a1, a2 = sos[section]
        source = rows if section == 0 else output
        first, second = state[section, 0], state[section, 1]
        for row in range(len(rows)):
            for column in range(rows.shape[1]):
                value = source[row, column]
                result = b0 * value + first[column]
                result = result if abs(result) > NEGLIGIBLE else 0.0
                first[column] = b1 * value - a1 * result + second[column]
                second[column] = b2 * value - a2 * result
                output[row, column] = result
