"""The canceller: estimates the mother in each lead by state-space averaging, and subtracts her."""

import numpy as np

from fhrmon.methods.cycles import LONGEST_CYCLE, Cycle, MaternalCycles
from fhrmon.methods.kotas.neighbourhoods import MARGIN, Neighbourhoods
from fhrmon.settings import Settings
from fhrmon.stages.conditioning.conditioner import QRS_DELAY, QRS_SOS
from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

OVERLAP = samples(0.01)
"""The paper's b: how far a cycle reaches past its R peaks, in case they are slightly off."""


class StateSpaceAveraging:
    """Cancels one maternal cycle at a time, when the R peak that ends it is known.

    It reads the `wide` leads, where her P and T waves and not the fetus decide which vectors are
    near. Its outputs are then filtered to the band of the other cancellers'.
    """

    def __init__(
        self, wide: Signal, usable: Signal, maternal: BeatLog, settings: Settings, start: int = 0
    ) -> None:
        self._wide = wide
        self._wide_estimate = Signal(wide.columns, start)
        self._wide_residual = Signal(wide.columns, start)
        self._filters = [
            SosFilter(signal, QRS_SOS, QRS_DELAY, start)
            for signal in (self._wide_estimate, self._wide_residual)
        ]
        self.estimate, self.residual = (each.output for each in self._filters)
        self._usable = usable
        self._cycles = MaternalCycles(maternal, start)
        self._settings = settings.kotas
        self._neighbourhoods: dict[int, Neighbourhoods] = {}

    @property
    def delay_s(self) -> float:
        """One maternal cycle, behind the maternal beats or half an embedding window."""
        return (LONGEST_CYCLE + self._padding + QRS_DELAY) / FS

    @property
    def _half_window(self) -> int:
        return samples(self._settings.window_ms / 2000)

    @property
    def _padding(self) -> int:
        return OVERLAP + self._half_window + MARGIN

    def configure(self, settings: Settings) -> None:
        old, new = self._settings, settings.kotas
        if (old.window_ms, old.cycles) != (new.window_ms, new.cycles):
            self._neighbourhoods.clear()
        self._settings = new

    def advance(self) -> None:
        while (cycle := self._cycles.peek()) and cycle.stop + self._padding < self._wide.end:
            usable = self._usable.window(cycle.start, cycle.stop)
            estimate = np.zeros_like(usable)
            if cycle.whole:
                for lead in np.flatnonzero(usable.mean(axis=0) > 0.5).tolist():
                    estimate[:, lead] = self._average(cycle, lead) * usable[:, lead]
            self._wide_estimate.append(estimate)
            self._wide_residual.append(self._wide.window(cycle.start, cycle.stop) - estimate)
            self._cycles.pass_over(cycle)
        for each in self._filters:
            each.advance()

    def _average(self, cycle: Cycle, lead: int) -> Array:
        length, extra = cycle.stop - cycle.start, 2 * OVERLAP + 1  # Equation 5.
        if lead not in self._neighbourhoods or self._neighbourhoods[lead].is_stale:
            self._neighbourhoods[lead] = Neighbourhoods(
                points=length + extra,
                most_points=LONGEST_CYCLE + extra,
                dimension=2 * self._half_window + 1,
                capacity=self._settings.cycles,
            )
        rows = self._wide.window(cycle.start - self._padding, cycle.stop + self._padding + 1)
        estimate = self._neighbourhoods[lead].average(rows[:, lead], self._settings.fraction)
        return estimate[OVERLAP : OVERLAP + length]
