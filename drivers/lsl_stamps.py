"""Finds lost samples from LSL time stamps, which many senders bunch or jitter.

A wide step between two stamps proves nothing: a sender that stamps twelve samples at once has
one before every twelve. After a real loss, though, the stamps never catch up with the count.
So a step is judged by the promptest stamp of the moments that follow it.
"""

from collections import deque
from statistics import median

import numpy as np
from numpy.typing import NDArray

from drivers.link.frames import Frames
from drivers.source import Samples

LOOK_AHEAD_S = 0.3
LONGEST_WAIT_S = 5.0
"""Of samples held back, should the stamps stand still."""
MEMORY_S = 10.0
JITTER_MARGIN = 4.0
"""A gap must be this many times the typical jitter."""
LATE_CHUNK_S = 0.05
FEW_CHUNKS = 3
EXACT = 0.02
"""Of a sample period: what rounding does to stamps that were computed and not measured."""
LONGEST_GAP_S = 1e6
LEAST_DELIVERED_SHARE = 0.95
"""A sender that is slower than it claims also leaves a gap after every chunk."""
MANY_GAPS = 4


class GapFinder:
    """Turns stamped samples into frames. Those after a wide step wait 0.3 s for a verdict."""

    def __init__(self, fs: float, n_leads: int) -> None:
        self._fs = fs
        self._samples = np.empty((0, n_leads))
        self._stamps = np.empty(0)
        """Those of the waiting samples, after that of the last one handed over."""
        self._recent_steps_s = np.empty(0)
        self._handed_over = 0
        self._jitter: deque[tuple[int, float]] = deque(maxlen=50)
        """Where stamps lately ran early against the count, and by how many samples."""
        self._gaps: deque[tuple[int, int]] = deque(maxlen=round(MEMORY_S * fs))

    def feed(self, samples: Samples, stamps: NDArray[np.float64]) -> Frames | None:
        """The frames whose place is now known."""
        if len(stamps) == 0:
            return None
        stamps = np.clip(np.nan_to_num(stamps), -1e15, 1e15)
        if len(self._stamps) == 0:
            self._stamps = stamps[:1] - 1 / self._fs
        new_steps_s = np.diff(stamps, prepend=self._stamps[-1])
        self._recent_steps_s = np.append(self._recent_steps_s, new_steps_s)[-round(self._fs) :]
        self._stamps = np.append(self._stamps, stamps)
        self._samples = np.concatenate([self._samples, samples])
        steps = self._judge_steps()
        return self._hand_over(steps) if len(steps) else None

    def _period_s(self) -> float:
        """The spacing of the stamps if they are even, as it may not be the nominal one."""
        low, high = np.percentile(self._recent_steps_s, [20, 80])
        even = low > 0.5 / self._fs and high < 1.1 * low
        return float(np.median(self._recent_steps_s)) if even else 1 / self._fs

    def _judge_steps(self) -> NDArray[np.int64]:
        """The steps of the waiting samples, up to the first that cannot be judged yet."""
        lateness = (self._stamps - self._stamps[0]) / self._period_s()
        lateness -= np.arange(len(lateness))
        changes = np.diff(lateness)
        steps = np.ones(len(changes), dtype=np.int64)
        for at in np.flatnonzero(abs(changes) > 0.5).tolist():
            if changes[at] < 0:
                if at == 0 or abs(changes[at - 1]) <= 0.5:
                    self._jitter.append((self._handed_over + at, -changes[at]))
                continue
            end = self._look_ahead_from(at + 1)
            if end is None and not self._caught_up(lateness[at:]):
                return steps[:at]
            delays = lateness[at + 1 : end] - lateness[at]
            if not self._may_be_late_chunks(delays):
                steps[at] += self._lost_at(at, delays.min())
        return steps

    def _look_ahead_from(self, start: int) -> int | None:
        longest = round(LONGEST_WAIT_S * self._fs)
        ahead = self._stamps[start : start + longest]
        beyond = np.flatnonzero(ahead > ahead[0] + LOOK_AHEAD_S)
        if len(beyond):
            return start + int(beyond[0])
        return start + longest if len(ahead) == longest else None

    def _caught_up(self, lateness: NDArray[np.float64]) -> bool:
        """Whether a long bunch makes up for the step before it, so the next need not be awaited."""
        return len(lateness) > LOOK_AHEAD_S * self._fs and lateness[1:].min() <= lateness[0] + 0.5

    def _may_be_late_chunks(self, delays: NDArray[np.float64]) -> bool:
        """A few large chunks can all be a little late, but hardly by a whole number of samples."""
        delay = delays.min()
        if not 0 < delay < LATE_CHUNK_S * self._fs or abs(delay - round(delay)) < EXACT:
            return False
        kinks = int((abs(np.diff(delays, 2)) > EXACT).sum())
        return kinks <= 2 * FEW_CHUNKS  # two at the start of each

    def _lost_at(self, at: int, lasting_delay: float) -> int:
        position = self._handed_over + at
        if lasting_delay < 0:
            self._jitter.append((position, -lasting_delay))
            return 0
        jitter = [size for where, size in self._jitter if position - where < MEMORY_S * self._fs]
        if lasting_delay <= max(0.5, JITTER_MARGIN * median(jitter) if len(jitter) > 2 else 0):
            return 0
        lost = round(min(lasting_delay, LONGEST_GAP_S * self._fs))
        self._gaps.append((position, lost))
        return lost

    def _hand_over(self, steps: NDArray[np.int64]) -> Frames:
        count = len(steps)
        samples, self._samples = self._samples[:count], self._samples[count:]
        self._stamps = self._stamps[count:]
        self._handed_over += count
        return Frames(
            samples,
            steps,
            held_back=len(self._samples),
            device_time_s=float(self._stamps[0]),
            delivered_share=self._poor_delivery(),
        )

    def _poor_delivery(self) -> float | None:
        """The share of samples that arrive, if gap follows gap. A few long gaps do not count."""
        received = min(self._handed_over, MEMORY_S * self._fs)
        while self._gaps and self._gaps[0][0] < self._handed_over - received:
            self._gaps.popleft()
        if len(self._gaps) < MANY_GAPS or received < 2 * self._fs:
            return None
        lost = len(self._gaps) * median(size for _, size in self._gaps)
        share = received / (received + lost)
        return share if share < LEAST_DELIVERED_SHARE else None
