"""The enhancer: cumulant slices of four segments of each maternal cycle, laid end to end."""

from collections import deque
from itertools import pairwise

import numpy as np

from fhrmon.methods.cycles import LONGEST_CYCLE, MaternalCycles
from fhrmon.methods.sabry_rizk.slices import LeadSlices
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, BeatLog, Signal, samples

SEGMENTS = 4
LEAD_IN = samples(0.06)  # A cycle begins this long before the R peak, so segment I holds her QRS.


class CumulantEnhancer:
    """Puts out the magnitude of each segment's slice, placed where its complex lies."""

    delay_s = (LONGEST_CYCLE + LEAD_IN) / FS

    def __init__(
        self,
        signal: Signal,
        maternal: BeatLog,
        settings: Settings,
        start: int = 0,
        *,
        holds_mother: bool = False,
    ) -> None:
        """If the signal still `holds_mother`, segment I is hers and is left empty."""
        self.output = Signal(signal.columns, start)
        self._signal = signal
        self._holds_mother = holds_mother
        self._cycles = MaternalCycles(maternal, start + LEAD_IN)
        self._leads = [LeadSlices() for _ in range(signal.columns)]
        self._segments: deque[tuple[int, int]] = deque()
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._whiten = settings.sabry_rizk.whitening

    def advance(self) -> None:
        while (self._segments or self._split_cycle()) and self._segments[0][1] <= self._signal.end:
            is_hers = self._holds_mother and len(self._segments) == SEGMENTS
            rows = self._signal.window(*self._segments.popleft())
            slices = np.zeros_like(rows)
            if not is_hers:
                for column, lead in enumerate(self._leads):
                    slices[:, column] = lead.slice_of(rows[:, column].copy(), self._whiten)
            self.output.append(np.abs(slices))

    def _split_cycle(self) -> bool:
        if (cycle := self._cycles.peek()) is None:
            return False
        self._cycles.pass_over(cycle)
        edges = np.linspace(cycle.start, cycle.stop, SEGMENTS + 1).astype(int) - LEAD_IN
        self._segments.extend(pairwise(edges.tolist()))
        for lead in self._leads:
            lead.end_cycle()
        return True
