"""Baseline, accelerations and decelerations, after the NICHD 2008 definitions.

Episodes are measured from the baseline, and the baseline leaves out the episodes. To break the
circle, episodes are measured from the level at which the rate spends most of its steady time.
"""

from dataclasses import dataclass, replace

import numpy as np

from fhrmon.clinical import trace
from fhrmon.clinical.trace import PER_MINUTE, TRACE_HZ, Values

EPISODE_BPM = 15
EPISODE_S = 15
RISE_S = 30
"""An acceleration is abrupt: it gains its 15 bpm within this time."""
PROLONGED_S = 120
NEW_BASELINE_S = 600
BASELINE_MINUTES = 10
LEAST_BASELINE = 2 * PER_MINUTE
BASELINE_STEP_BPM = 5
MARKED_VARIABILITY_BPM = 25

_ONSET_BPM = 5  # an episode starts and ends this far from the level, clear of ordinary variability
_BRIDGED_S = 15  # a gap no longer than this does not cut an episode in two
_RETURN_S = 10  # nor does a return to the level that is briefer than this
_SMOOTHING = 13  # samples: a median over 3 s, so that no single odd beat makes a peak
_LEVEL_MINUTES = 20  # so that a new rate becomes the level once it has held for 10 minutes
_LEVEL_REACH_BPM = 10
_STEADY = 30 * TRACE_HZ  # samples around one, which must show no marked variability
_OPENING = 4 * PER_MINUTE  # these first samples stand in for the time before a recording began
_RATES_BPM = np.arange(301.0)


@dataclass(frozen=True)
class Episode:
    """An acceleration or a deceleration. It may still be under way."""

    start_s: float
    stop_s: float
    peak_s: float
    change_bpm: float
    """The height at the peak, or the depth as a negative number."""

    @property
    def prolonged(self) -> bool:
        """Whether it has lasted 2 minutes."""
        return self.stop_s - self.start_s >= PROLONGED_S


@dataclass(frozen=True)
class Patterns:
    """What a trace holds."""

    episodes: list[Episode]
    quiet_bpm: Values
    """The trace where it counts towards the baseline, and NaN elsewhere."""
    unjudged_s: list[tuple[float, float]]
    """The spans without a level, in which a deceleration would go unseen."""


def find_patterns(bpm: Values, start_s: float) -> Patterns:
    """Examine a 4 Hz trace that starts at `start_s`."""
    smooth = trace.running_median(bpm, _SMOOTHING)
    levels = np.repeat(_held(_levels(_steady(smooth))), PER_MINUTE)[: len(bpm)]
    change = trace.bridged(smooth, _BRIDGED_S) - levels
    quiet = np.where(np.isnan(levels), np.nan, smooth)
    episodes = []
    for sign in (1, -1):
        for run in trace.runs(sign * change > _ONSET_BPM):
            peak = run.start + int(np.argmax(sign * change[run]))
            length_s = (run.stop - run.start) / TRACE_HZ
            if (
                round(sign * change[peak]) < EPISODE_BPM
                or not EPISODE_S <= length_s < NEW_BASELINE_S
            ):
                continue
            quiet[run] = np.nan
            measured = np.isfinite(bpm[run]).mean() >= 0.5
            if measured and not _shifts_level(levels, run) and (sign < 0 or _abrupt(change, run)):
                onset_s, end_s, peak_s = (
                    start_s + at / TRACE_HZ for at in (run.start, run.stop, peak)
                )
                episodes.append(Episode(onset_s, end_s, peak_s, float(change[peak])))
    quiet = _without_marked_variability(quiet)
    # With no baseline in sight, a rise may only be the recovery between two decelerations.
    has_baseline = np.isfinite(baselines(quiet))
    episodes = [
        each
        for each in episodes
        if each.change_bpm < 0 or has_baseline[int((each.start_s - start_s) // 60)]
    ]
    unjudged_s = [
        (start_s + run.start / TRACE_HZ, start_s + run.stop / TRACE_HZ)
        for run in trace.runs(np.isnan(levels))
    ]
    return Patterns(_joined(episodes), quiet, unjudged_s)


def baselines(quiet_bpm: Values) -> Values:
    """The baseline of the 10 minutes around each minute, or NaN where it is indeterminate."""
    minutes = trace.by_minute(quiet_bpm)
    totals = trace.window_sums(np.nansum(minutes, axis=1), BASELINE_MINUTES)
    counts = trace.window_sums(np.isfinite(minutes).sum(axis=1), BASELINE_MINUTES)
    means = totals / np.where(counts >= LEAST_BASELINE, counts, np.nan)
    return BASELINE_STEP_BPM * np.round(means / BASELINE_STEP_BPM)


def _levels(bpm: Values) -> Values:
    """For each minute, the mean of the 20 bpm band in which the rate spends most time."""
    counts = np.array([_histogram(minute) for minute in trace.by_minute(bpm)])
    seen = trace.window_sums(counts, _LEVEL_MINUTES)
    # Without this, a long deceleration early in a recording would pass for the baseline.
    opening = _histogram(bpm[np.isfinite(bpm)][:_OPENING])
    unrecorded = max(0, _LEVEL_MINUTES * PER_MINUTE - len(bpm))
    weights = seen + opening * unrecorded / max(1, opening.sum())
    band = np.ones(2 * _LEVEL_REACH_BPM + 1)
    levels = np.array([_RATES_BPM[np.convolve(row, band, "same").argmax()] for row in weights])
    for _ in range(3):  # the fullest band may hold the level near one edge, so centre it
        near = seen * (np.abs(_RATES_BPM - levels[:, np.newaxis]) <= _LEVEL_REACH_BPM)
        levels = (near * _RATES_BPM).sum(axis=1) / np.maximum(near.sum(axis=1), 1)
    return np.where(near.sum(axis=1) >= LEAST_BASELINE, levels, np.nan)


def _steady(bpm: Values) -> Values:
    """Blank the slopes and troughs of episodes, which in late labour outweigh the baseline."""
    from scipy.ndimage import maximum_filter1d

    highest, lowest = (
        sign * maximum_filter1d(np.nan_to_num(sign * bpm, nan=-np.inf), _STEADY) for sign in (1, -1)
    )
    return np.where(highest - lowest <= MARKED_VARIABILITY_BPM, bpm, np.nan)


def _held(levels: Values) -> Values:
    """Where there is no level, the last one of the 10 minutes before stands in."""
    minutes = np.arange(len(levels))
    last = np.maximum.accumulate(np.where(np.isnan(levels), 0, minutes))
    return np.where(minutes - last <= BASELINE_MINUTES, levels[last], np.nan)


def _histogram(bpm: Values) -> Values:
    bins = np.round(np.minimum(bpm[np.isfinite(bpm)], _RATES_BPM[-1])).astype(int)
    return np.bincount(bins, minlength=len(_RATES_BPM)).astype(np.float64)


def _shifts_level(levels: Values, run: slice) -> bool:
    """Whether it starts or ends only because the level, which moves by the minute, jumps there."""
    edges = (at for at in (run.start, run.stop) if 0 < at < len(levels))
    return any(abs(levels[at] - levels[at - 1]) >= _LEVEL_REACH_BPM for at in edges)


def _abrupt(change: Values, run: slice) -> bool:
    onset_seen = run.start > 0 and np.isfinite(change[run.start - 1])
    return bool(onset_seen and round(change[run][: RISE_S * TRACE_HZ].max()) >= EPISODE_BPM)


def _joined(episodes: list[Episode]) -> list[Episode]:
    """Put the episodes in order, and make one of two that hardly part."""
    joined: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: each.start_s):
        last = joined[-1] if joined else None
        if (
            last
            and last.change_bpm * episode.change_bpm > 0
            and episode.start_s - last.stop_s < _RETURN_S
        ):
            larger = max(last, episode, key=lambda each: abs(each.change_bpm))
            joined[-1] = replace(larger, start_s=last.start_s, stop_s=episode.stop_s)
        else:
            joined.append(episode)
    return joined


def _without_marked_variability(bpm: Values) -> Values:
    minutes = trace.by_minute(bpm)
    swing = np.fmax.reduce(minutes, axis=1) - np.fmin.reduce(minutes, axis=1)
    minutes[swing > MARKED_VARIABILITY_BPM] = np.nan
    return minutes.ravel()[: len(bpm)]
