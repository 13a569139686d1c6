"""Brings leads from any rate to `FS`, by windowed-sinc interpolation."""

import math

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal

CUTOFF_HZ = 220.0  # nothing above 100 Hz is used, so the edge can be gentle and the kernel short
LOBES = 6  # of the sinc, on each side
KAISER_BETA = 7.0  # about 70 dB
STEPS_PER_LOBE = 512

_LOBE = np.arange(LOBES * STEPS_PER_LOBE + 1) / STEPS_PER_LOBE
_HALF_KERNEL = np.sinc(_LOBE) * np.kaiser(2 * len(_LOBE) - 1, KAISER_BETA)[len(_LOBE) - 1 :]


class Resampler:
    """Output sample `i` lies at exactly `i / FS` seconds, so timing does not drift."""

    def __init__(self, signal: Signal, usable: Signal, fs: float) -> None:
        self.output = Signal(signal.columns)
        self.usable = Signal(signal.columns)
        self._inputs = signal, usable
        self._step = fs / FS
        self._lobe = fs / (2 * min(CUTOFF_HZ, fs / 2))  # in input samples
        self._reach = math.ceil(LOBES * self._lobe) + 1
        self.delay_s = (self._reach + 1) / fs + 1 / FS

    def configure(self, settings: Settings) -> None:
        """There is nothing to set."""

    def advance(self) -> None:
        """Make every sample whose kernel lies within the input."""
        end = min(each.end for each in self._inputs)
        start, stop = self.output.end, math.floor((end - self._reach) / self._step)
        if stop <= start:
            return
        first = math.floor(start * self._step) - self._reach
        signal, usable = (each.window(first, end) for each in self._inputs)
        positions = np.arange(start, stop) * self._step - first
        _interpolate(signal, positions, self._lobe, _HALF_KERNEL, self.output.extend(stop - start))
        self.usable.append(usable[positions.astype(np.intp)])


@njit(cache=True, nogil=True)
def _interpolate(
    signal: Array, positions: Array, lobe: float, half_kernel: Array, output: Array
) -> None:
    output[:] = 0
    for row in range(len(output)):
        whole = math.floor(positions[row])
        part = positions[row] - whole
        total = 0.0
        for tap in range(math.ceil(part - LOBES * lobe), math.floor(part + LOBES * lobe) + 1):
            weight = half_kernel[int(abs(tap - part) / lobe * STEPS_PER_LOBE + 0.5)]
            total += weight
            for column in range(signal.shape[1]):
                output[row, column] += weight * signal[whole + tap, column]
        for column in range(signal.shape[1]):
            output[row, column] /= total
