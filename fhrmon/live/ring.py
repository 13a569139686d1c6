"""A preallocated ring of samples with one writer and any number of cursors."""

import threading
from dataclasses import dataclass

import numpy as np

from drivers.source import Samples


@dataclass(frozen=True)
class Chunk:
    """What a cursor read. The first `lost` rows had been overwritten, and are NaN."""

    start: int
    samples: Samples
    lost: int


class Ring:
    """The latest `capacity` samples of a stream, addressed by their sample count."""

    def __init__(self, capacity: int, columns: int, start: int = 0) -> None:
        self.capacity = capacity
        self.columns = columns
        self.end = start
        self.closed = False
        self._start = start
        self._rows = np.empty((capacity, columns))
        self._changed = threading.Condition()
        self._cursors: list[Cursor] = []

    @property
    def oldest(self) -> int:
        """The first sample that can still be read."""
        return max(self._start, self.end - self.capacity)

    def write(self, samples: Samples) -> None:
        """Add samples. It overwrites what a slow cursor has not read, rather than wait for it."""
        kept = samples[-self.capacity :]
        with self._changed:
            self.end += len(samples)
            at = (self.end - len(kept)) % self.capacity
            before_wrap = min(len(kept), self.capacity - at)
            self._rows[at : at + before_wrap] = kept[:before_wrap]
            self._rows[: len(kept) - before_wrap] = kept[before_wrap:]
            self._changed.notify_all()

    def wait_for_cursors(self, most: int, timeout_s: float) -> bool:
        """Wait until no cursor has more than `most` samples left to read."""
        with self._changed:
            return self._changed.wait_for(
                lambda: all(each.waiting <= most for each in self._cursors), timeout_s
            )

    def close(self) -> None:
        """End the stream. Cursors can still read what is left."""
        with self._changed:
            self.closed = True
            self._changed.notify_all()

    def copy(self, start: int, stop: int) -> Chunk:
        """Return the samples from `start` up to `stop`, as far as they have been written."""
        with self._changed:
            count = max(0, min(stop, self.end) - start)
            lost = min(count, max(0, self.oldest - start))
            samples = np.empty((count, self.columns))
            samples[:lost] = np.nan
            at = (start + lost) % self.capacity
            before_wrap = min(count - lost, self.capacity - at)
            samples[lost : lost + before_wrap] = self._rows[at : at + before_wrap]
            samples[lost + before_wrap :] = self._rows[: count - lost - before_wrap]
        return Chunk(start, samples, lost)

    def cursor(self, position: int) -> "Cursor":
        """Start reading at `position`."""
        with self._changed:
            self._cursors.append(Cursor(self, position))
            return self._cursors[-1]


class Cursor:
    """One thread's place in a ring."""

    def __init__(self, ring: Ring, position: int) -> None:
        self.position = position
        self._ring = ring

    def wait(self, count: int, timeout_s: float) -> bool:
        """Wait until `count` samples can be read or the stream has ended."""
        ring = self._ring
        with ring._changed:
            return ring._changed.wait_for(
                lambda: ring.closed or ring.end - self.position >= count, timeout_s
            )

    @property
    def waiting(self) -> int:
        """How many samples are still to be read."""
        return self._ring.end - self.position

    @property
    def finished(self) -> bool:
        """Whether the stream has ended and all of it has been read."""
        return self._ring.closed and self.waiting == 0

    def read(self, most: int) -> Chunk:
        """Return up to `most` samples, at once."""
        with self._ring._changed:
            chunk = self._ring.copy(self.position, self.position + most)
            self.position += len(chunk.samples)
            self._ring._changed.notify_all()
        return chunk

    def release(self) -> None:
        """Stop reading, so that no writer waits for this cursor."""
        with self._ring._changed:
            self._ring._cursors.remove(self)
            self._ring._changed.notify_all()
