"""Puts the rows of a table on one unbroken timeline: jumps in count or time become gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from drivers.files.clock import Stamps, TimeColumn, without_glitches
from drivers.files.counter import Counter, Counts
from drivers.files.limits import check_duration
from drivers.files.recording import BLOCK_SAMPLES, missing, warn_once
from drivers.source import Samples

WINDOW_S = 1.2  # a late stamp that is made up for within this time is no gap
CONTEXT_ROWS = 2048  # how far before and after a row the evidence about it may lie
RESTART_S = 0.5  # time that falls back by more has restarted
RESTART_GAP_S = 2.0  # longer than any heartbeat, so that no interval spans a restart
CLOCK_FACES_S = (3600, 12 * 3600, 24 * 3600)  # a time of day starts over after one of these
WORST_DRIFT = 0.03


@dataclass(frozen=True)
class Timeline:
    """What a table says about when its rows were sampled. The stamps add what a counter misses."""

    path: Path
    fs: float
    time: TimeColumn | None
    counter: Counter | None
    warnings: list[str]

    def place(self, chunks: Iterator[Samples], leads: list[int]) -> Iterator[Samples]:
        """Yield the lead columns of these rows, with NaN for the samples that are missing."""
        if not (self.time or self.counter):
            yield from (rows[:, leads] for rows in chunks)
            return
        position = 0
        for rows, own in _in_context(self._counted(chunks)):
            lost, steady = self._lost(rows, own)
            places = np.cumsum(lost[own] + 1) - 1
            position += int(places[-1]) + 1
            check_duration(self.path, position / self.fs)
            values = rows[own, leads]
            yield from _spread(values if steady else np.full_like(values, np.nan), places)

    def _counted(self, chunks: Iterator[Samples]) -> Iterator[Samples]:
        """Each sample once, with a last column for the samples that were lost just before it."""
        for rows, own in _in_context(map(without_empty_rows, chunks)):
            if self.counter:
                restart_gap = 0 if self.time else round(RESTART_GAP_S * self.fs)
                kept, numbers = self.counter.number(rows, restart_gap)
            elif self.time:
                kept = self.time.unrepeated(rows)
                numbers = np.arange(len(kept))
            lost = np.diff(numbers, prepend=numbers[0] - 1) - 1
            is_own = (own.start <= kept) & (kept < own.stop)
            if np.count_nonzero(is_own) < own.stop - own.start:
                self._warn("repeats rows or has them out of order; those are left out.")
            if lost[is_own].any():
                self._warn("lost samples, as its counter shows; they are read as gaps.")
            yield np.column_stack([rows[kept[is_own]], lost[is_own]])

    def _lost(self, rows: Samples, own: slice) -> tuple[Counts, bool]:
        """The samples missing before each row, and whether the own rows keep to the rate."""
        lost = rows[:, -1].astype(np.int64)
        if not self.time:
            return lost, True
        stamps = _unwrapped(without_glitches(self.time.stamps(rows)), self.time.unit_s)
        # How late each row is, in samples, against a steady rate with the gaps known so far.
        late = (stamps - stamps[0]) / self.time.clock.step - np.cumsum(lost + 1)
        jitter = self.time.clock.jitter
        window = min(CONTEXT_ROWS, round(WINDOW_S * self.fs))

        for row in np.flatnonzero(np.diff(stamps) * self.time.unit_s < -RESTART_S) + 1:
            late[row:] -= late[row] - late[row - 1]
            lost[row] += round(RESTART_GAP_S * self.fs)
            self._warn("has time that runs backwards in places; each is read as a gap.")
        for row in np.flatnonzero(np.diff(late) > jitter) + 1:
            # Where the amplifier's count runs on, the rows were likely held up, maybe for long.
            is_unbroken = self.counter and self.counter.turn and not lost[row]
            before = late[max(0, row - window) : row]
            after = late[row:][: CONTEXT_ROWS if is_unbroken else window]
            # Stamps are late but never early, so the earliest on each side show the true shift.
            shift = after.min() - before.min()
            if shift > max(jitter, _scatter(before, after, window) + 0.5):
                check_duration(self.path, shift / self.fs)
                late[row:] -= shift
                lost[row] += self._unseen_by_counter(shift, jitter)
        return lost, self._is_steady(late[own], window, jitter)

    def _unseen_by_counter(self, shift: float, jitter: float) -> int:
        """A counter misses only whole turns. Beside it, a small shift in arrival is no loss."""
        turn = self.counter.turn if self.counter else 0
        if turn:
            turns = round(shift / turn) * turn
            if abs(shift - turns) <= (RESTART_S * self.fs if jitter > 1 else 1):
                return turns
        return round(shift)

    def _is_steady(self, late: Stamps, window: int, jitter: float) -> bool:
        drift = abs(late[-window:].min() - late[:window].min())
        if len(late) < 2 * window or drift <= WORST_DRIFT * len(late) + 2 * jitter:
            return True
        self._warn(f"strays from {self.fs:g} Hz in places; those are left out.")
        return False

    def _warn(self, fault: str) -> None:
        warn_once(self.warnings, f"{self.path.name} {fault}")


def without_empty_rows(rows: Samples) -> Samples:
    """A counter or a time column shows the true gaps, so beside them an empty row is none."""
    return rows[~np.isnan(rows).all(axis=1)]


def _in_context(chunks: Iterator[Samples]) -> Iterator[tuple[Samples, slice]]:
    """Each chunk amid the rows before and after it, and where in those it lies."""
    before = None
    filled = (chunk for chunk in chunks if len(chunk))
    for chunk, following in pairwise(chain(filled, [np.empty((0, 0))])):
        before = chunk[:0] if before is None else before[-CONTEXT_ROWS:]
        after = following[:CONTEXT_ROWS] if len(following) else chunk[:0]
        rows, own = np.vstack([before, chunk, after]), slice(len(before), len(before) + len(chunk))
        yield rows, own
        before = rows[: own.stop]


def _unwrapped(stamps: Stamps, unit_s: float) -> Stamps:
    """Count on where a time of day starts over."""
    steps_s = np.diff(stamps, prepend=stamps[0]) * unit_s
    turns_s = sum(face_s * (np.abs(steps_s + face_s - 30) <= 30) for face_s in CLOCK_FACES_S)
    return stamps + np.cumsum(turns_s) / unit_s


def _scatter(before: Stamps, after: Stamps, window: int) -> float:
    """Where the rows end before a bunch of stamps does, the bunches before it set the bar."""
    return float(np.ptp(before)) if len(after) < window else 0.0


def _spread(values: Samples, places: Counts) -> Iterator[Samples]:
    """Put each row at its place, with NaN between, in pieces of bounded size."""
    done = first = 0
    while first < len(values):
        yield from missing(int(places[first]) - done, values.shape[1])
        stop = int(np.searchsorted(places, places[first] + BLOCK_SAMPLES))
        done = int(places[stop - 1]) + 1
        piece = np.full((done - places[first], values.shape[1]), np.nan)
        piece[places[first:stop] - places[first]] = values[first:stop]
        yield piece
        first = stop
