"""Reports the mother's beats: those that her track saw, and those of another shape or rhythm.

A track knows one QRS and expects an even pace, so it misses ventricular beats and loses heart in
fibrillation. Those beats are found by size alone. No beat of hers can come close to another, so
whatever stands on the flanks of her beats is something else: the fetus, her P and T waves, or
noise. An odd beat must rise well above all that.
"""

import math
from collections import deque
from statistics import median

import numpy as np
from numba import njit

from fhrmon.stages.hearts.reporting import SURE_Z, Reporter
from fhrmon.stages.hearts.track import Step
from fhrmon.stages.streams import HOP, Array, Signal, samples

SMOOTHING = samples(0.05)  # to each side, which joins the waves of one QRS
FLANK_FROM, FLANK_TO = samples(0.2), samples(0.28)  # to each side of a beat
SAME_QRS = samples(0.12)
ABOVE_FLANKS = 2.2
LEAST_SHARE, P_WAVE_SHARE = 0.3, 0.15  # of her usual size
REMEMBERED_BEATS, CHANCE_FLANKS = 24, 2  # of which so many may have stood beside an artefact
FEWEST_BEATS = 5
TRUSTED_FOR = samples(15)  # after her track last saw a beat
LONGEST_RR = samples(2.5)


class MaternalReporter:
    """Takes the steps of her track, and gives `reporter` her beats `FLANK_TO` behind them."""

    def __init__(self, low_band: Signal, usable: Signal) -> None:
        self.reporter = Reporter()
        self._low_band, self._usable = low_band, usable
        self._steps: deque[Step] = deque()
        self._usual_rr = math.inf
        self._last_seen: Step | None = None
        self._last_large = -math.inf
        self._sizes: deque[float] = deque(maxlen=REMEMBERED_BEATS)
        self._flanks: deque[float] = deque(maxlen=REMEMBERED_BEATS)
        self._usual_size, self._above_flanks = 0.0, math.inf

    def add(self, step: Step, usual_rr: float) -> None:
        """Take the next step, seen or not."""
        self._steps.append(step)
        self._usual_rr = usual_rr
        self._last_seen = step if step.seen else self._last_seen

    def forget(self) -> None:
        """Learn her size afresh, as the track may have been on the fetus."""
        self._sizes.clear()
        self._flanks.clear()
        self._usual_size, self._above_flanks = 0.0, math.inf

    def take_hop(self, known: int) -> None:
        """Decide one more hop, now that every step before `known` has been added."""
        stop = known - FLANK_TO
        start = stop - HOP
        span = start - FLANK_TO - SMOOTHING, known + SMOOTHING
        least = max(LEAST_SHARE * self._usual_size, self._above_flanks)
        sizes, offset = _look(self._low_band.window(*span), self._usable.window(*span), least)
        large, peak = offset >= 0, start + offset
        if large:
            self._last_large = peak
        elif not self._steps:
            return
        if stop - self._last_large < LONGEST_RR:
            self._drop_small_steps(sizes, start - FLANK_TO)
        near = [s for s in self._steps if s.seen and abs(s.position - peak) < FLANK_TO]
        odd = self._odd_beat(peak) if large and not near else None
        while self._steps and self._steps[0].position < stop:
            step = self._steps.popleft()
            if step.seen:
                self._remember(*_size_and_flank(sizes, max(int(step.position) - start, 0)))
                self._report(step, SAME_QRS)
            elif not odd:
                self._report(step, FLANK_TO)
        if odd:
            self._report(odd, FLANK_TO)

    def _drop_small_steps(self, sizes: Array, first: int) -> None:
        """In heart block her P waves are the steadier rhythm, and the track may slide onto them."""
        for step in list(self._steps):
            at = min(max(int(step.position) - first, 0), len(sizes) - 1)
            if sizes[at] < P_WAVE_SHARE * self._usual_size:
                self._steps.remove(step)

    def _odd_beat(self, peak: int) -> Step | None:
        seen = self._last_seen
        if seen is None or peak - seen.position > TRUSTED_FOR:
            return None
        return seen._replace(position=peak, r_peak=peak, z=SURE_Z)

    def _remember(self, size: float, flank: float) -> None:
        self._sizes.append(size)
        self._flanks.append(flank)
        if len(self._sizes) >= FEWEST_BEATS:
            self._usual_size = median(self._sizes)
            self._above_flanks = ABOVE_FLANKS * sorted(self._flanks)[-1 - CHANCE_FLANKS]

    def _report(self, step: Step, soonest: int) -> None:
        if step.position - self.reporter.last_position > soonest:
            self.reporter.add(step, self._usual_rr)


@njit(cache=True, nogil=True)
def _look(rows: Array, usable: Array, least: float) -> tuple[Array, int]:
    """Return the sizes around a hop, and where in it a peak above `least` stands alone, or -1."""
    sizes = _sizes(rows, usable)
    offset = int(sizes[FLANK_TO : FLANK_TO + HOP].argmax())
    size, flank = _size_and_flank(sizes, offset)
    large = size > max(least, ABOVE_FLANKS * flank)
    return sizes, offset if large and size >= sizes[offset:][: 2 * FLANK_TO].max() else -1


@njit(cache=True, nogil=True, fastmath=True)
def _sizes(rows: Array, usable: Array) -> Array:
    """The RMS over all leads around each row, without the `SMOOTHING` rows at each end."""
    sums = np.zeros(len(rows) + 1)
    for row in range(len(rows)):
        power = 0.0
        for lead in range(rows.shape[1]):
            power += usable[row, lead] * rows[row, lead] ** 2
        sums[row + 1] = sums[row] + power
    boxed = np.cumsum(sums[SMOOTHING:] - sums[:-SMOOTHING])
    return np.sqrt(np.maximum(boxed[SMOOTHING:-1] - boxed[: -SMOOTHING - 1], 0.0)) / SMOOTHING


@njit(cache=True, nogil=True)
def _size_and_flank(sizes: Array, offset: int) -> tuple[float, float]:
    """The size at `offset` into the hop, and the largest on its flanks."""
    around = sizes[offset : offset + 2 * FLANK_TO + 1]
    width = FLANK_TO - FLANK_FROM
    return around[FLANK_TO], max(around[:width].max(), around[-width:].max())
