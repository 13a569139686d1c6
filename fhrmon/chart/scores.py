"""Matching detected beats to reference marks, one to one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Times = NDArray[np.float64]
Span = tuple[float, float]

TOLERANCE_S = 0.05
WARM_UP_S = 10.0
TAIL_S = 2.0
_ROUNDING_S = 1e-9  # so that a difference of exactly 50 ms is a hit, whatever the floats say


@dataclass(frozen=True)
class Counts:
    """The outcome of a comparison. A ratio with nothing to count is NaN."""

    hits: int
    false: int
    missed: int

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and PPV."""
        return _ratio(2 * self.hits, 2 * self.hits + self.false + self.missed)

    @property
    def sensitivity(self) -> float:
        """The share of marks that were found."""
        return _ratio(self.hits, self.hits + self.missed)

    @property
    def ppv(self) -> float:
        """The share of detections that were right."""
        return _ratio(self.hits, self.hits + self.false)

    @property
    def performance_index(self) -> float:
        """Kotas' (N - false - missed) / N for N marks, as a share. It can be negative."""
        return _ratio(self.hits - self.false, self.hits + self.missed)


@dataclass(frozen=True)
class Matching:
    """Which detection goes with which mark."""

    reference: Times
    detected: Times
    partner: NDArray[np.intp]
    """For each mark the index of its detection, or -1."""

    @property
    def missed(self) -> Times:
        """The marks without a detection."""
        return self.reference[self.partner < 0]

    @property
    def false(self) -> Times:
        """The detections without a mark."""
        return np.delete(self.detected, self.partner[self.partner >= 0])

    def counts(
        self, start_s: float = -math.inf, stop_s: float = math.inf, skip: Sequence[Span] = ()
    ) -> Counts:
        """Count within a span. A pair lies where its mark does, so an edge cannot split it."""
        hits, false, missed = (
            int(within(times, start_s, stop_s, skip).sum())
            for times in (self.reference[self.partner >= 0], self.false, self.missed)
        )
        return Counts(hits, false, missed)


def match(reference: ArrayLike, detected: ArrayLike, tolerance_s: float = TOLERANCE_S) -> Matching:
    """Pair as many marks as possible, each with a detection of its own. Times are in seconds."""
    marks = np.sort(np.asarray(reference, dtype=float))
    found = np.sort(np.asarray(detected, dtype=float))
    reach_s = tolerance_s + _ROUNDING_S
    partner = np.full(len(marks), -1, dtype=np.intp)
    first_in_reach = np.searchsorted(found, marks - reach_s)
    first_free = 0
    for index, mark in enumerate(marks):
        at = max(first_free, first_in_reach[index])
        if at >= len(found) or found[at] > mark + reach_s:
            continue
        # Prefer a nearer detection, unless the next mark could use it.
        spare_until = first_in_reach[index + 1] if index + 1 < len(marks) else len(found)
        while at + 1 < spare_until and abs(found[at + 1] - mark) < abs(found[at] - mark):
            at += 1
        partner[index], first_free = at, at + 1
    return Matching(marks, found, partner)


def score(
    reference: ArrayLike, detected: ArrayLike, duration_s: float, skip: Sequence[Span] = ()
) -> Counts:
    """The standard score of a record: ±50 ms, without the first 10 s and the last 2 s."""
    return match(reference, detected).counts(WARM_UP_S, duration_s - TAIL_S, skip)


def within(
    times: Times, start_s: float, stop_s: float, skip: Sequence[Span] = ()
) -> NDArray[np.bool_]:
    """Which times lie from `start_s` to `stop_s`, and not strictly inside a span to skip."""
    inside = (times >= start_s) & (times <= stop_s)
    for skip_from_s, skip_to_s in skip:
        inside &= (times <= skip_from_s) | (times >= skip_to_s)
    return inside


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
