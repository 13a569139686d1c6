"""Leads at a lower rate than the rest of a table, which fill only every second or nth row."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples

LARGEST_STRIDE = 10  # 2000 Hz beside 200 Hz


def stride_of(head: NDArray[np.float64]) -> int:
    """The rows from one sample of this column to the next."""
    steps = np.diff(np.flatnonzero(np.isfinite(head)))
    is_regular = len(steps) and steps.min() == np.median(steps) <= LARGEST_STRIDE
    return int(steps.min()) if is_regular else 1


def with_slow_leads_filled(rows: Samples, strides: dict[int, int]) -> Samples:
    """Interpolate the rows that each of these columns skips. Its true gaps stay."""
    numbers = np.arange(len(rows))
    for column, stride in strides.items():
        known = np.flatnonzero(np.isfinite(rows[:, column]))
        if not len(known):
            continue
        edges = np.concatenate([[-1], known, [len(rows)]])
        run_lengths = np.diff(edges)[np.searchsorted(known, numbers)]
        skipped = numbers[run_lengths <= stride]
        rows[skipped, column] = np.interp(skipped, known, rows[known, column])
    return rows
