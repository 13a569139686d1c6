"""Stages that look at one sample at a time."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages.streams import Signal


class Squaring:
    """Amin's enhancer: raises each lead to the power of two."""

    delay_s = 0.0

    def __init__(self, signal: Signal, start: int = 0) -> None:
        self.output = Signal(signal.columns, start)
        self._signal = signal

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        if self._signal.end > self.output.end:
            self.output.append(self._signal.window(self.output.end, self._signal.end) ** 2)


class BothPolarities:
    """Offers each lead as it is and upside down, since detectors look for positive peaks."""

    delay_s = 0.0

    def __init__(self, signal: Signal, start: int = 0) -> None:
        self.output = Signal(2 * signal.columns, start)
        self._signal = signal

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        if self._signal.end > self.output.end:
            rows = self._signal.window(self.output.end, self._signal.end)
            self.output.append(np.hstack([rows, -rows]))


class NoCanceller:
    """Leaves the mother in."""

    delay_s = 0.0

    def __init__(self, leads: Signal, start: int = 0) -> None:
        self.estimate = Signal(leads.columns, start)
        self.residual = Signal(leads.columns, start)
        self._leads = leads

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        if self._leads.end > self.residual.end:
            rows = self._leads.window(self.residual.end, self._leads.end)
            self.estimate.append(np.zeros_like(rows))
            self.residual.append(rows)
