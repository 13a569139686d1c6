"""The optional adaptive line enhancer, with the least-mean-fourth (LMF) rule."""

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.stages.streams import Array, Signal

TAPS = 16  # 32 ms, about one fetal QRS.
RATE = 0.2
SMALLEST_POWER = 1e-12  # In µV². Below it the lead is flat and there is nothing to learn.


class LineEnhancer:
    """Replaces each sample by its prediction from those before. Switched off, it only learns."""

    delay_s = 0.0

    def __init__(self, signal: Signal, settings: Settings, start: int = 0) -> None:
        self.output = Signal(signal.columns, start)
        self._signal = signal
        self._weights = np.zeros((signal.columns, TAPS))
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._is_on = settings.sabry_rizk.line_enhancer

    def advance(self) -> None:
        if self._signal.end > self.output.end:
            rows = self._signal.window(self.output.end - TAPS, self._signal.end)
            predicted = predict_lmf(rows, self._weights, RATE)
            self.output.append(predicted if self._is_on else rows[TAPS:])


@njit(cache=True, nogil=True)
def predict_lmf(rows: Array, weights: Array, rate: float) -> Array:
    """Predict each row after the first `taps`, and adapt by w += rate e³ x.

    The step is divided by (|x|² + e²)(|x|²/taps + e²). Without that it would depend on the gain,
    and diverge at the first large error.
    """
    leads, taps = weights.shape
    predicted = np.zeros((len(rows) - taps, leads))
    for lead in range(leads):
        for n in range(len(predicted)):
            power = 0.0
            for k in range(taps):
                predicted[n, lead] += weights[lead, k] * rows[n + k, lead]
                power += rows[n + k, lead] ** 2
            if power > SMALLEST_POWER:
                error = rows[n + taps, lead] - predicted[n, lead]
                step = rate * error**3 / ((power + error**2) * (power / taps + error**2))
                for k in range(taps):
                    weights[lead, k] += step * rows[n + k, lead]
    return predicted
