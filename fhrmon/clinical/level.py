"""The level from which episodes are measured: where the rate spends most of its steady time."""

import numpy as np

from fhrmon.clinical import trace
from fhrmon.clinical.trace import PER_MINUTE, TRACE_HZ, Values

BASELINE_MINUTES = 10
LEAST_BASELINE = 2 * PER_MINUTE
MARKED_VARIABILITY_BPM = 25
REACH_BPM = 10

_MINUTES = 20  # so that a new rate becomes the level once it has held for 10 minutes
_NEAR_MINUTES, _FAR_WEIGHT = 5, 0.3  # the nearest minutes count most, so that it follows a drift
_STEADY = 15 * TRACE_HZ  # samples around one, which must show no marked variability
_LOWEST_NORMAL_BPM, _TROUGH_WEIGHT = 110, 0.3
_OPENING = 4 * PER_MINUTE  # these first samples stand in for the time before a recording began
_RATES_BPM = np.arange(301.0)


def levels(bpm: Values) -> Values:
    """The level at each sample of a smoothed trace, or NaN. It moves by the minute."""
    steady = _steady(bpm)
    counts = _histograms(steady, np.ones(len(bpm)))
    votes = trace.window_sums(_histograms(steady, _weights(bpm)), _MINUTES)
    # Without this, a long deceleration early in a recording would pass for the baseline.
    opening = steady[np.isfinite(steady)][:_OPENING]
    if len(opening) and (unrecorded := _MINUTES * PER_MINUTE - len(bpm)) > 0:
        votes += _histograms(opening, np.full(len(opening), unrecorded / len(opening))).sum(axis=0)
    band = np.ones(2 * REACH_BPM + 1)
    found = np.array([_RATES_BPM[np.convolve(row, band, "same").argmax()] for row in votes])
    seen = trace.window_sums(counts, _MINUTES)
    weights = _FAR_WEIGHT * seen + trace.window_sums(counts, _NEAR_MINUTES)
    for _ in range(3):  # the fullest band may hold the level near one edge, so centre it
        near = np.abs(_RATES_BPM - found[:, np.newaxis]) <= REACH_BPM
        found = (near * weights) @ _RATES_BPM / np.maximum((near * weights).sum(axis=1), 1)
    found = np.where((near * seen).sum(axis=1) >= LEAST_BASELINE, found, np.nan)
    return np.repeat(_held(found), PER_MINUTE)[: len(bpm)]


def _steady(bpm: Values) -> Values:
    """Blank the slopes of episodes, which in late labour outweigh the baseline."""
    from scipy.ndimage import maximum_filter1d

    highest, lowest = (
        sign * maximum_filter1d(np.nan_to_num(sign * bpm, nan=-np.inf), _STEADY) for sign in (1, -1)
    )
    return np.where(highest - lowest <= MARKED_VARIABILITY_BPM, bpm, np.nan)


def _weights(bpm: Values) -> Values:
    """A low rate counts for little unless it lasts, or deep troughs would pass for the level."""
    weights = np.ones(len(bpm))
    for run in trace.runs(~(bpm >= _LOWEST_NORMAL_BPM)):
        if run.stop - run.start < BASELINE_MINUTES * PER_MINUTE:
            weights[run] = _TROUGH_WEIGHT
    return weights


def _histograms(bpm: Values, weights: Values) -> Values:
    """A row for each minute, with the weight of its samples at each whole rate."""
    known, n_rates = np.flatnonzero(np.isfinite(bpm)), len(_RATES_BPM)
    rates = np.round(np.minimum(bpm[known], _RATES_BPM[-1])).astype(int)
    size = n_rates * -(-len(bpm) // PER_MINUTE)
    totals = np.bincount(known // PER_MINUTE * n_rates + rates, weights[known], size)
    return totals.astype(np.float64).reshape(-1, n_rates)


def _held(by_minute: Values) -> Values:
    """Where there is no level, the last one of the 10 minutes before stands in."""
    minutes = np.arange(len(by_minute))
    last = np.maximum.accumulate(np.where(np.isnan(by_minute), 0, minutes))
    return np.where(minutes - last <= BASELINE_MINUTES, by_minute[last], np.nan)
