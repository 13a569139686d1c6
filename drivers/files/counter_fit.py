"""Works out from the first rows whether a column is a counter, and how it counts."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files.counter import NEAR, USUAL_PERIODS, Counter, Counts, counts_of, unplaced_loss
from drivers.files.limits import RATE_AGREEMENT
from drivers.files.repeats import is_twin, run_numbers
from drivers.source import Samples

FEWEST_MOVES = 8
MOST_ROWS_PER_COUNT = 64  # a slower column counts seconds, beats or epochs
LONG_PERIOD = 1000  # a doubt about its last counts touches too few beats to matter


def stride_of_count(values: NDArray[np.float64]) -> int | None:
    """The step in which these values count up, whatever is lost. None if they do not count.

    A lead in whole numbers often rises by one too, but then falls by one as often.
    """
    if np.any(values % 1) or np.any(np.abs(values) >= 2**53):
        return None
    steps = np.diff(values).astype(np.int64)
    moves = steps[steps != 0]
    if len(moves) < max(FEWEST_MOVES, len(steps) / (2 * MOST_ROWS_PER_COUNT)):
        return None
    stride = int(np.gcd.reduce(moves))
    ups, downs = int(np.sum(moves == stride)), int(np.sum(moves == -stride))
    counts_up = ups >= max(FEWEST_MOVES, 0.02 * len(moves), 4 * downs) and np.mean(moves > 0) > 0.55
    return stride if counts_up else None


def fit_counter(path: Path, head: Samples, column: int, leads: list[int]) -> Counter | None:
    """None if a count stands for no fixed number of rows, and none is skipped."""
    values = head[:, column]
    stride = stride_of_count(values[np.isfinite(values)]) or 1
    counts = counts_of(values, stride)
    changes = counts[np.diff(counts, prepend=counts[0] - 1) != 0]
    size = _rows_per_count(counts, head[:, leads])
    counter = Counter(path, column, leads, stride, _period(path, changes), size or 1)
    if size is None and np.any(counter.steps(changes) > 1):
        raise unplaced_loss(path, "skips, and stands for no fixed number of rows")
    return counter if size else None


def _period(path: Path, counts: Counts) -> int | None:
    is_near = np.abs(np.diff(counts)) <= NEAR
    counts = counts[np.append(is_near, False) | np.append(False, is_near)]
    seen, steps = np.unique(counts), np.diff(counts)
    span = int(np.ptp(seen)) + 1 if len(seen) else 0
    if not np.any(steps < -span / 2) or seen[0] > span + NEAR:  # a wrap goes back to about 0
        return None
    # If some counts within the span were lost each time round, so may those at its ends be.
    unseen = int(min(np.diff(seen).max(), steps.max())) - 1
    usual = [int(period) for period in USUAL_PERIODS if span <= period <= span + unseen]
    if usual:
        return span + unseen if span not in usual and span + unseen in usual else usual[0]
    if unseen > RATE_AGREEMENT * span and span < LONG_PERIOD:
        raise unplaced_loss(path, "skips the same counts each time round")
    return span


def _rows_per_count(counts: Counts, leads: Samples) -> int | None:
    """The size of a packet. Rows that are there twice do not add to it."""
    runs = run_numbers(counts)
    distinct = np.bincount(runs, ~is_twin(runs, leads)).astype(np.int64)
    # While the leads are flat, a packet looks like one row many times.
    firsts = np.nan_to_num(leads[np.searchsorted(runs, np.arange(len(distinct)))])
    is_lively = np.diff(firsts, axis=0, prepend=firsts[:1]).any(axis=1)
    return _full_size(distinct[is_lively]) or _full_size(np.bincount(runs))


def _full_size(sizes: Counts) -> int | None:
    """The usual size, if hardly any is larger: loss only makes packets smaller."""
    if len(sizes) < FEWEST_MOVES:
        return None
    usual = int(np.bincount(sizes).argmax())
    return usual if np.mean(sizes > usual) <= 2 * RATE_AGREEMENT else None
