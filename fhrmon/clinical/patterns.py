"""Baseline, accelerations and decelerations, after the NICHD 2008 definitions.

Episodes are measured from the baseline, and the baseline leaves out the episodes. To break the
circle, episodes are measured from the level at which the rate spends most of its steady time.
"""

from dataclasses import dataclass, replace

import numpy as np

from fhrmon.clinical import level, trace
from fhrmon.clinical.level import BASELINE_MINUTES, LEAST_BASELINE, MARKED_VARIABILITY_BPM
from fhrmon.clinical.trace import TRACE_HZ, Values

EPISODE_BPM = 15
EPISODE_S = 15
RISE_S = 30
"""An acceleration is abrupt: it gains its 15 bpm within this time."""
PROLONGED_S = 120
NEW_BASELINE_S = 600
BASELINE_STEP_BPM = 5

_ONSET_BPM = 6  # an episode starts and ends this far from the level, clear of ordinary variability
_BRIDGED_S = 15  # a gap no longer than this does not cut an episode in two
_RETURN_S = 6  # nor does a return to the level that is briefer than this
_SMOOTHING = 13  # samples: a median over 3 s, so that no single odd beat makes a peak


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
    levels = level.levels(smooth)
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


def _shifts_level(levels: Values, run: slice) -> bool:
    """Whether it starts or ends only because the level, which moves by the minute, jumps there."""
    edges = (at for at in (run.start, run.stop) if 0 < at < len(levels))
    return any(abs(levels[at] - levels[at - 1]) >= level.REACH_BPM for at in edges)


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
