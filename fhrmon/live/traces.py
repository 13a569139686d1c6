"""The last half minute of the pipeline's inner signals, for display."""

import numpy as np
from numpy.typing import NDArray

from fhrmon.live.ring import Ring
from fhrmon.live.snapshot import Strip
from fhrmon.results import Trace, Traces
from fhrmon.stages.streams import FS

KEPT_S = 30


def newest_strip(ring: Ring, fs: float, seconds: float, end: int) -> Strip | None:
    """Copy the `seconds` before sample `end`, or as much of them as there is."""
    start = max(ring.oldest, end - round(seconds * fs))
    return Strip(start / fs, fs, ring.copy(start, end).samples) if start < end else None


class RecentTraces:
    """One ring per inner signal."""

    def __init__(self) -> None:
        self.threshold: float | None = None
        self.template: NDArray[np.float64] | None = None
        self._rings: dict[str, Ring] = {}

    def add(self, traces: Traces) -> None:
        """Take the next stretches."""
        self.threshold, self.template = traces.threshold, traces.template
        for name in ("target", "midway", "estimate", "residual", "enhanced"):
            if trace := getattr(traces, name):
                self._extend(name, trace)

    def _extend(self, name: str, trace: Trace) -> None:
        if len(trace.values) == 0:
            return
        ring, columns = self._rings.get(name), trace.values.shape[1]
        if ring is None or ring.columns != columns or trace.start - ring.end > ring.capacity:
            ring = self._rings[name] = Ring(KEPT_S * FS, columns, trace.start)
        if trace.start > ring.end:
            ring.write(np.full((trace.start - ring.end, columns), np.nan))
        # A pipeline that takes over from another repeats what is here already.
        ring.write(trace.values[ring.end - trace.start :])

    def strip(self, name: str, seconds: float) -> Strip | None:
        """Copy the newest `seconds` of one signal."""
        ring = self._rings.get(name)
        return newest_strip(ring, FS, seconds, ring.end) if ring else None
