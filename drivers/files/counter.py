"""A column that counts samples or packets. It is the truth about what was lost or sent twice."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files.limits import RATE_AGREEMENT
from drivers.files.repeats import Mask, is_in_repeated_block, is_twin, run_numbers
from drivers.source import Samples, SourceError

Counts = NDArray[np.int64]

USUAL_PERIODS = np.unique(
    [
        *(2**bits for bits in range(2, 33)),
        *(digit * 10**zeros for digit in range(1, 10) for zeros in range(1, 10)),
        201,  # the Ganglion's
        250,
    ]
)
NEAR = 16  # counts; a count further than this from both its neighbours may be garbled


@dataclass(frozen=True)
class Counter:
    """How a column counts."""

    path: Path
    column: int
    leads: list[int]
    stride: int
    """From one value to the next: nearly always 1."""
    period: int | None
    """After this many counts it starts over. None if it was not seen to."""
    rows_per_count: int

    @property
    def turn(self) -> int:
        """The samples in one period, whose loss would not show. 0 if there is no period."""
        return (self.period or 0) * self.rows_per_count

    def number(self, rows: Samples, restart_gap: int = 0) -> tuple[Counts, Counts]:
        """The rows that are samples, each one once, and their numbers on the timeline."""
        counts, leads = counts_of(rows[:, self.column], self.stride), rows[:, self.leads]
        size = self.rows_per_count
        runs = run_numbers(counts)
        is_overfull = np.bincount(runs)[runs] > size
        kept = np.flatnonzero(~(is_overfull & (is_overfull.any() and is_twin(counts, leads))))
        is_break = self.steps(counts[kept]) != 1
        kept = kept[~is_in_repeated_block(counts[kept], leads[kept], is_break)]
        kept = kept[~self._is_stray(counts[kept])]

        steps = self.steps(counts[kept])
        steps[steps < 0] = 1 + restart_gap // size
        packets = np.concatenate([[0], np.cumsum(steps)])
        within = np.arange(len(kept)) - np.searchsorted(packets, packets)
        within[packets == 0] += max(0, size - np.count_nonzero(packets == 0))  # begun midway
        fits = within < size
        if np.mean(~fits) > RATE_AGREEMENT:
            raise unplaced_loss(self.path, "gives different samples the same count")
        return kept[fits], (packets * size + within)[fits]

    def steps(self, counts: Counts) -> Counts:
        """How far the count moves from each row to the next. Negative where it restarts."""
        steps = np.diff(counts)
        if self.period:
            return steps % self.period
        # A long period may first end after the rows that were studied.
        falls = np.flatnonzero(steps < 0)
        above = np.searchsorted(USUAL_PERIODS[:-1], counts[falls], side="right")
        wrapped = steps[falls] + USUAL_PERIODS[above]
        is_wrap = (wrapped > 0) & (wrapped <= np.minimum(NEAR**2, -steps[falls]))
        steps[falls[is_wrap]] = wrapped[is_wrap]
        return steps

    def _is_stray(self, counts: Counts) -> Mask:
        """A garbled or swapped count lies off the short way between its neighbours."""
        steps = self.steps(counts) if self.period else np.diff(counts)
        stray = np.zeros(len(counts), bool)
        both = steps[:-1] + steps[1:]
        if not self.period:
            stray[1:-1] = (np.minimum(steps[:-1], steps[1:]) < 0) & (both >= 0) & (both <= NEAR)
        elif self.period >= 2 * NEAR:
            stray[1:-1] = (both >= self.period) & (both % self.period <= 2)
        return stray


def counts_of(values: NDArray[np.float64], stride: int) -> Counts:
    """A column as whole numbers. A row without a count shares that of the row before."""
    known = np.abs(values) < 2**53
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    return np.where(known, values, 0)[latest].astype(np.int64) // stride


def unplaced_loss(path: Path, fault: str) -> SourceError:
    """The refusal of a file whose timeline cannot be restored."""
    return SourceError(
        f"The counter in {path.name} {fault}, so lost samples cannot be placed and heart rates "
        "would be wrong: record again, or delete that column if nothing was lost."
    )
