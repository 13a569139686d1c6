"""Band-pass, derivative, square, integrate: the detection function of Kotas and of Pan-Tompkins."""

import numpy as np
from numba import njit

from fhrmon.methods.band_pass import band_pass
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal, samples

DERIVATIVE_REACH = 2


class SlopeEnergy:
    """Gives one smooth, positive peak for each QRS complex, in each column."""

    def __init__(
        self, signal: Signal, band_hz: tuple[float, float], width_s: float, start: int = 0
    ) -> None:
        self.output = Signal(signal.columns, start)
        self._filter = band_pass(signal, band_hz, start)
        self._half_width = samples(width_s / 2)
        self._reach = self._half_width + DERIVATIVE_REACH

    @property
    def delay_s(self) -> float:
        return self._filter.delay_s + self._reach / FS

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        self._filter.advance()
        filtered = self._filter.output
        if filtered.end - self._reach > self.output.end:
            rows = filtered.window(self.output.end - self._reach, filtered.end)
            self.output.append(integrate_squared_slope(rows, self._half_width))


@njit(cache=True, nogil=True)
def integrate_squared_slope(rows: Array, half_width: int) -> Array:
    """Return the centred moving mean of the squared five-point derivative, where it is defined."""
    columns, width = rows.shape[1], 2 * half_width + 1
    squares = np.zeros((len(rows) - 2 * DERIVATIVE_REACH, columns))
    for i in range(len(squares)):
        for c in range(columns):
            slope = (2 * (rows[i + 4, c] - rows[i, c]) + rows[i + 3, c] - rows[i + 1, c]) / 8
            squares[i, c] = slope * slope / width
    # A running sum would be quicker, but its rounding would depend on the chunks.
    energy = np.zeros((len(squares) - width + 1, columns))
    for i in range(len(energy)):
        for k in range(i, i + width):
            for c in range(columns):
                energy[i, c] += squares[k, c]
    return energy
