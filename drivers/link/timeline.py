"""Puts frames on one unbroken timeline, with NaN for whatever was lost.

The device's own count decides where it can. The computer's clock decides the rest: how long a
reconnection took, and how often a short counter went round during a dropout.
"""

from collections import deque
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from drivers.link.frames import Frames
from drivers.source import Samples

SETTLE_S = 0.3
"""Late frames are held this long, to see whether they were only queued somewhere."""
CATCHING_UP_S = 0.1
"""Held frames that gain this much on the clock come from a queue, whose end must be awaited."""
FILL_LAG_S = 2.0
"""Silence turns into NaN this far behind the clock, which leaves room for late frames."""
CERTAIN_DROPOUT_S = 0.9
"""Longer than the pause between the bursts of a USB serial adapter."""
LONGEST_UNCHECKED_GAP_S = 1.0
LONGEST_BLOCK_S = 10.0
REMEMBERED_ARRIVALS = 3000
"""About a minute's worth."""


@dataclass(frozen=True)
class Arrival:
    """The newest sample known at some moment."""

    time_s: float
    index: int


class Timeline:
    """Takes frames with their arrival times, and hands out consecutive samples.

    `counter_period` is where the device's counter wraps, if it does so soon enough to hide a
    dropout. `speed` is seconds of signal per second of the computer's clock.
    """

    def __init__(
        self, fs: float, n_leads: int, counter_period: int | None = None, speed: float = 1.0
    ) -> None:
        self._speed = speed
        self._rate = fs * speed
        self.newest = -1
        """The index of the last frame that was placed."""
        self.lost = 0
        """How many samples were handed out as NaN."""
        self._n_leads = n_leads
        self._counter_period = counter_period
        self._arrivals: deque[Arrival] = deque(maxlen=REMEMBERED_ARRIVALS)
        self._held: list[tuple[float, Frames]] = []
        self._least_late = (0.0, 0.0)
        """When the held frames last gained on the clock, and how many samples late they were."""
        self._restarted = False
        self._placed: deque[tuple[NDArray[np.int64], Samples]] = deque()
        self._handed_out = 0
        self._known = 0

    def start(self, now: float) -> None:
        """Note that a new connection is streaming, whose count has nothing to do with the last."""
        self._held.clear()
        self._restarted = self._known > 0
        if not self._arrivals:
            self._arrivals.append(Arrival(now, -1))

    def add(self, frames: Frames, now: float) -> Arrival | None:
        """Place frames, or hold them if their place is in doubt, in which case return None."""
        if self._held or self._restarted or self._may_hide_a_dropout(frames, now):
            self._held.append((now, frames))
            return self._settle() if self._has_settled(now) else None
        return self._place(frames, now)

    def fill_silence(self, now: float) -> None:
        """Let the timeline go on while nothing arrives."""
        if self._held and now - self._held[-1][0] >= SETTLE_S:
            self._settle()
        if not self._held and now - self._arrivals[-1].time_s > FILL_LAG_S:
            self._known = max(self._known, round(self._index_at(now - FILL_LAG_S)))

    def take(self) -> Samples:
        """The next samples. A very long gap comes in several pieces."""
        start = self._handed_out
        end = min(self._known, start + round(LONGEST_BLOCK_S * self._rate))
        block = np.full((end - start, self._n_leads), np.nan)
        self.lost += len(block)
        while self._placed:
            indices, samples = self._placed[0]
            inside = (indices >= start) & (indices < end)
            block[indices[inside] - start] = samples[inside]
            self.lost -= int(inside.sum())
            if indices[-1] >= end:
                break
            self._placed.popleft()
        self._handed_out = end
        return block

    def _index_at(self, time_s: float, memory_s: float = SETTLE_S) -> float:
        """The sample being taken at a time, going by the promptest of the last arrivals."""
        since = self._arrivals[-1].time_s - memory_s
        recent = takewhile(lambda arrival: arrival.time_s >= since, reversed(self._arrivals))
        return max(arrival.index + (time_s - arrival.time_s) * self._rate for arrival in recent)

    def _may_hide_a_dropout(self, frames: Frames, now: float) -> bool:
        if self._counter_period is None or self.newest < 0:
            return False
        half_turn = self._counter_period / 2
        if (now - self._arrivals[-1].time_s) * self._rate < half_turn:
            return False
        return self._index_at(now) - (self.newest + frames.steps.sum()) >= half_turn

    def _has_settled(self, now: float) -> bool:
        """Whether the held frames have stopped gaining on the clock, as after a frozen process."""
        held = sum(int(frames.steps.sum()) for _, frames in self._held)
        late = max(self._index_at(now) - self.newest - held, 0)
        if len(self._held) == 1 or late < self._least_late[1] - CATCHING_UP_S * self._rate:
            self._least_late = (now, late)
        return now - self._least_late[0] >= SETTLE_S

    def _settle(self) -> Arrival:
        """Widen one gap among the held frames by what the clock says is missing."""
        times, batches = zip(*self._held, strict=True)
        steps = [frames.steps.copy() for frames in batches]
        ends = self.newest + np.cumsum([each.sum() for each in steps])
        missing = min(
            self._index_at(time_s) - end - frames.held_back
            for time_s, end, frames in zip(times, ends, batches, strict=True)
        )
        if self._restarted:
            steps[0][0] += max(round(missing), 1, self._known - self.newest - 1)
        elif self._counter_period:
            turns = max(round(missing / self._counter_period), 0)
            jumped = max(steps, key=np.max)
            silence_s = (times[0] - self._arrivals[-1].time_s) * self._speed
            if jumped.max() > 1 or silence_s >= CERTAIN_DROPOUT_S:
                jumped[jumped.argmax()] += turns * self._counter_period
        self._held, self._restarted = [], False
        for time_s, frames, widened in zip(times, batches, steps, strict=True):
            arrival = self._place(replace(frames, steps=widened), time_s)
        return arrival

    def _place(self, frames: Frames, now: float) -> Arrival:
        indices = self.newest + np.cumsum(self._believable(frames.steps, now))
        self._placed.append((indices, frames.samples))
        self.newest = int(indices[-1])
        self._known = max(self._known, self.newest + 1)
        self._arrivals.append(Arrival(now, self.newest + frames.held_back))
        return self._arrivals[-1]

    def _believable(self, steps: NDArray[np.int64], now: float) -> NDArray[np.int64]:
        """Shorten gaps that would put frames in the future: the device's clock has jumped."""
        allowance = LONGEST_UNCHECKED_GAP_S * self._rate
        if steps.sum() - len(steps) <= allowance:
            return steps
        excess = round(self.newest + steps.sum() - self._index_at(now, memory_s=np.inf))
        if excess <= allowance:
            return steps
        steps = steps.copy()
        for at in np.argsort(-steps):
            cut = min(excess, steps[at] - 1)
            steps[at] -= cut
            excess -= cut
        return steps
