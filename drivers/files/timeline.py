"""Puts the rows of a table on one unbroken timeline: jumps in time or count become gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files.clock import JUMP, Clock, Stamps, without_glitches
from drivers.files.limits import check_duration
from drivers.files.recording import BLOCK_SAMPLES, missing, warn_once
from drivers.source import Samples

BYTE_COUNTER_STATES = 256
WINDOW_S = 1.2  # a late stamp that is made up for within this time is no gap
LARGEST_WINDOW_ROWS = 2048
RESTART_S = 0.5  # time that falls back by more has restarted
RESTART_GAP_S = 2.0  # longer than any heartbeat, so that no interval spans a restart
CLOCK_FACES_S = (3600, 12 * 3600, 24 * 3600)  # a time of day starts over after one of these
WORST_DRIFT = 0.03

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Counter:
    """A column that goes up by one with each sample."""

    column: int
    wraps: bool

    def lost(self, rows: Samples) -> Counts:
        """How many samples are missing between each row and the next."""
        steps = np.nan_to_num(np.diff(rows[:, self.column]), nan=1.0)
        steps = steps % BYTE_COUNTER_STATES if self.wraps else steps
        return np.clip(steps - 1, 0, 2**40).astype(np.int64)


@dataclass(frozen=True)
class TimeColumn:
    """A column of time stamps."""

    column: int
    clock: Clock
    unit_s: float

    def filled(self, rows: Samples) -> Samples:
        """Give a row without a stamp the one that follows from its neighbours."""
        stamped = np.flatnonzero(np.isfinite(rows[:, self.column]))
        if len(stamped) == len(rows):
            return rows
        numbers, filled = np.arange(len(rows)), rows.copy()
        if not len(stamped):
            filled[0, self.column], stamped = 0.0, numbers[:1]
        nearest = stamped[np.maximum(0, np.searchsorted(stamped, numbers, side="right") - 1)]
        filled[:, self.column] = (
            filled[nearest, self.column] + (numbers - nearest) * self.clock.step
        )
        return filled


@dataclass(frozen=True)
class Timeline:
    """What a table says about when its rows were sampled."""

    path: Path
    fs: float
    time: TimeColumn | None
    counter: Counter | None
    warnings: list[str]

    def place(self, chunks: Iterator[Samples], leads: list[int]) -> Iterator[Samples]:
        """Yield the lead columns of these rows, with NaN for the samples that are missing."""
        previous: Samples | None = None
        position = 0
        for rows in chunks:
            if self.time or self.counter:  # they show a true gap, so an empty row is none
                rows = rows[~np.isnan(rows).all(axis=1)]
            if not len(rows):
                continue
            joined = rows if previous is None else np.vstack([previous, rows])
            joined = self.time.filled(joined) if self.time else joined
            lost, steady = self._lost(joined)
            lost = np.concatenate([[0], lost]) if previous is None else lost
            places = np.cumsum(lost + 1) - 1
            position += int(places[-1]) + 1
            check_duration(self.path, position / self.fs)
            previous = joined[-1:]
            values = rows[:, leads] if steady else np.full((len(rows), len(leads)), np.nan)
            yield from _spread(values, places)

    def _lost(self, rows: Samples) -> tuple[Counts, bool]:
        """The samples missing between the rows, and whether the rest keep to the rate."""
        lost = self.counter.lost(rows) if self.counter else np.zeros(len(rows) - 1, np.int64)
        if not self.time:
            return lost, True
        clock = self.time.clock
        stamps = _unwrapped(without_glitches(rows[:, self.time.column]), self.time.unit_s)
        steps_s = np.diff(stamps) * self.time.unit_s
        # How late each row is, in samples, against a steady rate with the gaps known so far.
        late = (stamps - stamps[0]) / clock.step - np.concatenate([[0], np.cumsum(lost + 1)])
        allowed = max(0.5, JUMP * clock.longest_step / clock.step - 1)
        window = min(LARGEST_WINDOW_ROWS, round(WINDOW_S * self.fs))

        for row in np.flatnonzero(steps_s < -RESTART_S):
            late[row + 1 :] -= late[row + 1] - late[row]
            lost[row] += round(RESTART_GAP_S * self.fs)
            text = f"The time in {self.path.name} runs backwards in places; each is read as a gap."
            warn_once(self.warnings, text)
        for row in np.flatnonzero(np.diff(late) > allowed):
            before, after = late[max(0, row + 1 - window) : row + 1], late[row + 1 :][:window]
            # Stamps are late but never early, so the earliest on each side show the true shift.
            shift = after.min() - before.min()
            if shift > max(allowed, _scatter(before, after, window) + 0.5):
                check_duration(self.path, shift / self.fs)
                late[row + 1 :] -= shift
                lost[row] += round(shift)
        return lost, self._is_steady(late, window, allowed)

    def _is_steady(self, late: Stamps, window: int, allowed: float) -> bool:
        drift = abs(late[-window:].min() - late[:window].min())
        if len(late) < 2 * window or drift <= WORST_DRIFT * len(late) + 2 * allowed:
            return True
        text = f"{self.path.name} strays from {self.fs:g} Hz in places; those are left out."
        warn_once(self.warnings, text)
        return False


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
