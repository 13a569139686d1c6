"""A recording played as if it came from a device."""

import math
import time
from collections.abc import Generator

import numpy as np

from drivers.files import Recording
from drivers.source import Block, Notice, NoticeKind, Samples, SourceError, SourceInfo

TICK_S = 0.02  # how often samples are handed over, about as a USB amplifier does
LARGEST_BLOCK_S = 1.0  # of signal, so that a late reader catches up in steps


class Paced:
    """The base of sources that play by the clock, so that lateness never adds up.

    `speed` and `paused` may be set from another thread; they act from the next `wait_for_due`.
    """

    def __init__(self, fs: float, speed: float = 1.0) -> None:
        self.fs = fs
        self.speed = speed
        self.paused = False
        self._owed_samples = 0.0
        self._counted_until: float | None = None
        self._last_speed = speed

    @property
    def speed(self) -> float:
        """Seconds of signal per second. `math.inf` is as fast as they are read."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not speed > 0:
            raise SourceError(f"The speed cannot be {speed:g}: give a number above 0.")
        self._speed = speed

    def wait_for_due(self) -> int:
        """Sleep for at most one tick and return how many samples are due now, maybe none."""
        speed, largest = self.speed, math.ceil(LARGEST_BLOCK_S * self.fs)
        if self.paused or math.isinf(speed):
            self._owed_samples, self._counted_until = 0.0, None
            if not self.paused:
                return largest
            time.sleep(TICK_S)
            return 0

        if self._counted_until is None:
            self._counted_until = time.monotonic()
        if self._owed_samples < largest:
            time.sleep(max(0.0, self._counted_until + TICK_S - time.monotonic()))
        now = time.monotonic()
        # Samples owed at a speed that was out of reach must not rush out after slowing down.
        if speed < self._last_speed:
            self._owed_samples = 0.0
        self._owed_samples += (now - self._counted_until) * self.fs * speed
        self._counted_until, self._last_speed = now, speed
        due = int(min(self._owed_samples, largest))
        self._owed_samples -= due
        return due


class Replay(Paced):
    """A `Source` that plays a recording from `start_s` on. Its warnings come as notices."""

    def __init__(self, recording: Recording, speed: float = 1.0, start_s: float = 0.0) -> None:
        super().__init__(recording.info.fs, speed)
        self.recording = recording
        self._start = max(0, round(start_s * recording.info.fs))
        self._blocks: Generator[Samples, None, None] | None = None
        self._waiting: Samples = np.empty((0, len(recording.info.labels)))
        self._warnings_told = 0

    def open(self) -> SourceInfo:
        """Go to the start."""
        self._blocks = self.recording.blocks(self._start)
        self._waiting = self._waiting[:0]
        return self.recording.info

    def read(self) -> Block | None:
        """Return the samples that are due, or None after the last."""
        due = self.wait_for_due()
        while self._blocks is not None and len(self._waiting) < due:
            block = next(self._blocks, None)
            if block is None:
                self._blocks = None
            else:
                self._waiting = np.concatenate([self._waiting, block])
        samples, self._waiting = self._waiting[:due], self._waiting[due:]
        notices = self._new_warnings()
        if self._blocks is None and not (len(samples) or len(self._waiting) or notices):
            return None
        return Block(samples, notices)

    def close(self) -> None:
        """Release the file."""
        blocks, self._blocks, self._waiting = self._blocks, None, self._waiting[:0]
        if blocks is not None:
            blocks.close()

    def _new_warnings(self) -> tuple[Notice, ...]:
        new = self.recording.warnings[self._warnings_told :]
        self._warnings_told += len(new)
        return tuple(Notice(NoticeKind.WARNING, text) for text in new)
