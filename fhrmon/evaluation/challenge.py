"""Events 4 and 5 of the PhysioNet/CinC Challenge 2013. Lower is better; NaN is no score.

Both span the first to the last mark, and take a gap in the beats for one long interval.
"""

import math

import numpy as np

from fhrmon.chart.scores import Times

_POINTS = 12
_DROPPED_POINTS = 2
# The organisers' rate meter, WFDB's `tach`, holds its value against a step far above the usual.
_FIRST_BPM = 80.0
_FIRST_STEP_BPM = 40.0
_LEAST_STEP_BPM = 1.0
_STEP_MEMORY = 20
_HELD_ABOVE_STEPS = 3


def event_4(reference: Times, detected: Times) -> float:
    """The mean squared difference of the smoothed heart rates, in bpm²."""
    if len(reference) < 2:
        return math.nan
    true, found = (_rates(beats, reference[0], reference[-1]) for beats in (reference, detected))
    errors = [a - b for a, b in zip(true, found, strict=False)][_DROPPED_POINTS:]
    return float(np.mean(np.square(errors))) if errors else math.nan


def event_5(reference: Times, detected: Times) -> tuple[float, float]:
    """The RMS error of the RR intervals: as a percentage of their mean, and in ms."""
    if len(reference) < 2:
        return math.nan, math.nan
    starts_s, found_s = detected[:-1], np.diff(detected)
    scored = (starts_s >= reference[0]) & (starts_s <= reference[-1])
    if not scored.any():
        return math.nan, math.nan
    halfway_s = (reference[:-2] + reference[1:-1]) / 2
    true_s = np.diff(reference)[np.searchsorted(halfway_s, starts_s[scored])]
    rms_s = float(np.sqrt(np.mean((found_s[scored] - true_s) ** 2)))
    return 100 * rms_s / float(true_s.mean()), 1000 * rms_s


def _rates(beats: Times, start_s: float, stop_s: float) -> list[float]:
    """The rate at each multiple of a twelfth of the span, for as long as the beats last."""
    beats = beats[beats >= start_s]
    step_s = (stop_s - start_s) / _POINTS
    rates = []
    held_bpm, usual_step_bpm = _FIRST_BPM, _FIRST_STEP_BPM
    for point in range(int(start_s / step_s), int(stop_s / step_s)):
        from_s, to_s = (point - 1) * step_s, (point + 1) * step_s
        if len(beats) < 2 or to_s > beats[-1]:
            break
        # Time before the first beat holds no intervals. `tach` would take the whole window for
        # one slow beat, and the score would then measure nothing but the warm-up.
        before, after = np.interp([from_s, to_s], beats, np.arange(len(beats)))
        bpm = 60 * (after - before) / (to_s - from_s)
        step_bpm = abs(bpm - held_bpm)
        if step_bpm <= _HELD_ABOVE_STEPS * usual_step_bpm:
            held_bpm = bpm
        usual_step_bpm += (step_bpm - usual_step_bpm) / _STEP_MEMORY
        usual_step_bpm = max(usual_step_bpm, _LEAST_STEP_BPM)
        rates.append(held_bpm)
    return rates
