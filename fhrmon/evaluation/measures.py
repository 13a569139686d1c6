"""Every score of one run. A score with nothing to rest on is NaN."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from fhrmon.chart.history import BeatSeries
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, Matching, Span, Times, match, within
from fhrmon.clinical.trace import TRACE_HZ, rate_at
from fhrmon.evaluation.challenge import event_4, event_5
from fhrmon.evaluation.run import Run
from fhrmon.store.reference_marks import LONGEST_RR_S

AGREEMENT = 0.1


@dataclass(frozen=True)
class Scores:
    """The field names are the keys of `fhrmon evaluate --json`; see docs/evaluation.md."""

    f1: float
    f1_whole: float
    sensitivity: float
    ppv: float
    performance_index: float
    hits: float
    false_beats: float
    missed_beats: float
    rr_error_ms: float
    time_with_rate: float
    time_within_10_percent: float
    event_4_bpm2: float
    event_5_percent: float
    event_5_ms: float
    first_beat_s: float
    first_rate_s: float
    delay_median_s: float
    delay_p99_s: float


def measure(reference: Times, run: Run, skip: Sequence[Span] = ()) -> Scores:
    """Score a run against marks in rising order, leaving out the spans in `skip`."""
    found, stop_s = run.fetal_series, run.duration_s - TAIL_S
    matching = match(reference, found.times)
    counts = matching.counts(WARM_UP_S, stop_s, skip)
    instants_s = np.arange(WARM_UP_S, stop_s, 1 / TRACE_HZ)
    instants_s = instants_s[within(instants_s, WARM_UP_S, stop_s, skip)]
    bpm, true_bpm = rate_at(found, instants_s), rate_at(series_of(reference), instants_s)
    agrees = np.abs(bpm - true_bpm) <= AGREEMENT * true_bpm
    rr_errors = rr_errors_ms(matching, found.rr_ms)[within(reference, WARM_UP_S, stop_s, skip)]
    event_5_percent, event_5_ms = event_5(reference, found.times)
    handed_s = np.array(run.handed_s)
    delays_s = np.percentile(handed_s - found.times, (50, 99)) if len(handed_s) else [math.nan] * 2
    return Scores(
        f1=counts.f1,
        f1_whole=match(reference, run.all_fetal_times).counts().f1,
        sensitivity=counts.sensitivity,
        ppv=counts.ppv,
        performance_index=counts.performance_index,
        hits=counts.hits,
        false_beats=counts.false,
        missed_beats=counts.missed,
        rr_error_ms=known_mean(np.abs(rr_errors)),
        time_with_rate=known_mean(np.isfinite(bpm)),
        time_within_10_percent=known_mean(agrees[np.isfinite(true_bpm)]),
        event_4_bpm2=event_4(reference, found.times),
        event_5_percent=event_5_percent,
        event_5_ms=event_5_ms,
        first_beat_s=float(next(iter(handed_s), math.nan)),
        first_rate_s=float(next(iter(handed_s[np.isfinite(found.rr_ms)]), math.nan)),
        delay_median_s=float(delays_s[0]),
        delay_p99_s=float(delays_s[1]),
    )


def mean_scores(records: Sequence[Scores]) -> Scores:
    """The mean of each score over the records that have it."""
    return Scores(*(known_mean(column) for column in zip(*map(astuple, records), strict=True)))


def rr_errors_ms(matching: Matching, reported_ms: Times) -> Times:
    """For each mark, the reported interval less the true one. NaN unless both ends were found."""
    before, own = matching.partner[:-1], matching.partner[1:]
    both = np.flatnonzero((before >= 0) & (own == before + 1))
    errors_ms = np.full(len(matching.reference), np.nan)
    errors_ms[both + 1] = reported_ms[own[both]] - 1000 * np.diff(matching.reference)[both]
    return errors_ms


def series_of(marks: Times) -> BeatSeries:
    """Marks as beats with their intervals. There is none across an unmarked stretch."""
    rr_s = np.diff(marks, prepend=np.nan)
    return BeatSeries(
        marks, np.where(rr_s > LONGEST_RR_S, np.nan, 1000 * rr_s), np.ones(len(marks))
    )


def known_mean(values: ArrayLike) -> float:
    """The mean of what is not NaN."""
    numbers = np.asarray(values, dtype=np.float64)
    known = numbers[np.isfinite(numbers)]
    return float(known.mean()) if len(known) else math.nan
