"""Rows that a table holds twice. Their mark, a count or a stamp, tells them from a flat lead."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples

Mask = NDArray[np.bool_]
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # the usual odd constant of multiplicative hashing


def run_numbers(marks: NDArray) -> NDArray[np.int64]:
    """Number the runs of rows that share a mark."""
    return np.cumsum(np.diff(marks, prepend=marks[:1]) != 0)


def is_twin(marks: NDArray, leads: Samples) -> Mask:
    """Whether an earlier row in the same run of marks has the same values."""
    twins = np.ones(len(marks), bool)
    twins[np.unique(_keys(run_numbers(marks), leads), return_index=True)[1]] = False
    return twins


def is_in_repeated_block(marks: NDArray, leads: Samples, is_break: Mask) -> Mask:
    """Whether a row is part of a copy of the rows just before. A copy starts at a break."""
    repeated = np.zeros(len(marks), bool)
    if not is_break.any():
        return repeated
    keys = _keys(marks, leads)
    order = np.argsort(keys, kind="stable")
    is_again = np.diff(keys[order]) == 0
    for original, copy in zip(order[:-1][is_again], order[1:][is_again], strict=True):
        length = copy - original
        if length < 2 or not is_break[copy - 1] or keys[original - 1] == keys[copy - 1]:
            continue
        if keys[original + 1] != keys[min(copy + 1, len(keys) - 1)]:
            continue
        matched = int(np.argmin(np.append(keys[copy:] == keys[original:-length], False)))
        block = slice(original, copy)
        if matched >= length and np.ptp(marks[block]) and np.ptp(_keys(leads[block])):
            repeated[copy : copy + matched] = True
    return repeated


def _keys(*columns: NDArray) -> NDArray[np.uint64]:
    """One number for each row, which equal rows share."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for bits in np.column_stack(columns).astype(np.float64).view(np.uint64).T:
        keys = (keys ^ bits) * _MIXER
        keys ^= keys >> np.uint64(32)
    return keys
