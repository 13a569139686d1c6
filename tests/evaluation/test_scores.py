"""The measures of a run."""

import math

import numpy as np
import pytest

from fhrmon.evaluation.challenge import event_4, event_5
from fhrmon.evaluation.job import maternal_note
from fhrmon.evaluation.measures import mean_scores, measure
from fhrmon.evaluation.run import Run
from fhrmon.results import Beat

MARKS = np.arange(0.25, 62, 0.5)
"""120 bpm for 62 s, of which 100 beats are scored."""


def run_of(times_s, maternal_s=()):
    rr_s = np.diff(times_s, prepend=-9)
    beats = [
        Beat(at, 1000 * rr if rr < 2 else None, 1) for at, rr in zip(times_s, rr_s, strict=True)
    ]
    maternal = [Beat(at, None, 1) for at in maternal_s]
    return Run(beats, maternal, handed_s=[at + 1.2 for at in times_s], duration_s=62)


def test_a_perfect_run():
    scores = measure(MARKS, run_of(MARKS + 0.01))
    assert scores.f1 == scores.f1_whole == scores.time_within_10_percent == 1
    errors = scores.rr_error_ms, scores.event_4_bpm2, scores.event_5_ms
    assert errors == pytest.approx((0, 0, 0), abs=1e-6)
    times_s = scores.first_beat_s, scores.first_rate_s, scores.delay_p99_s
    assert times_s == pytest.approx((1.46, 1.96, 1.2))


def test_counts_and_their_ratios():
    found = np.sort([*np.delete(MARKS, range(40, 50)), 40.0, 45.0, 50.0, 55.0, 57.0])
    scores = measure(MARKS, run_of(found))
    assert (scores.hits, scores.false_beats, scores.missed_beats) == (90, 5, 10)
    ratios = scores.f1, scores.sensitivity, scores.ppv, scores.performance_index
    assert ratios == pytest.approx((180 / 195, 0.9, 90 / 95, 0.85))


def test_the_warm_up_and_unmarked_stretches_count_only_in_the_whole_f1():
    marks = np.delete(MARKS, range(60, 70))
    scores = measure(marks, run_of(MARKS[16:]), skip=[(MARKS[59], MARKS[70])])
    assert scores.f1 == scores.time_within_10_percent == 1
    assert scores.f1_whole == pytest.approx(2 * 98 / (2 * 98 + 10 + 16))


def test_no_output_is_a_miss_and_a_wrong_rate_is_still_a_rate():
    silent_10_s = np.delete(MARKS, range(41, 60))
    halved_20_s = np.setdiff1d(silent_10_s, MARKS[71:110:2])
    scores = measure(MARKS, run_of(halved_20_s))
    shares = scores.time_with_rate, scores.time_within_10_percent
    assert shares == pytest.approx((0.8, 0.4), abs=0.01)
    assert scores.rr_error_ms == 0


def test_rr_error_is_the_mean_absolute_difference():
    jittered = MARKS + 0.003 * (np.arange(len(MARKS)) % 2)
    assert measure(MARKS, run_of(jittered)).rr_error_ms == pytest.approx(3)


def test_a_silent_run_scores_zero_and_lowers_the_mean():
    silent, perfect = measure(MARKS, run_of([])), measure(MARKS, run_of(MARKS))
    assert silent.f1 == silent.time_with_rate == silent.time_within_10_percent == 0
    assert np.isnan([silent.ppv, silent.event_4_bpm2, silent.event_5_ms, silent.first_beat_s]).all()
    mean = mean_scores([silent, perfect])
    assert (mean.f1, mean.ppv) == (0.5, 1)


def test_event_4_is_the_mean_squared_rate_difference():
    assert event_4(MARKS, np.arange(0.25, 62, 60 / 125)) == pytest.approx(25)


def test_event_4_smooths_over_two_twelfths_and_drops_two_points():
    marks = np.arange(0, 60.1, 0.5)
    # One beat less lowers the rate by 6 bpm in the two 10 s windows that hold it, of 10 scored.
    assert event_4(marks, np.delete(marks, 65)) == pytest.approx(2 * 6**2 / 10)
    assert event_4(marks, np.delete(marks, 5)) == 0
    # Only the points that the beats reach are scored: those at 10 s to 35 s.
    assert event_4(marks, np.delete(marks, 25)[:81]) == pytest.approx(2 * 6**2 / 6)


def test_event_4_holds_the_rate_against_a_wild_step():
    marks = np.arange(0, 60.1, 0.5)
    assert event_4(marks, np.sort([*marks, *np.linspace(32.01, 32.49, 30)])) == 0


def test_event_4_counts_the_intervals_that_a_late_start_misses():
    marks = np.arange(0, 60.1, 0.5)
    assert event_4(marks, marks[12:]) == pytest.approx((2 * 6) ** 2 / 10)


def test_event_5_pairs_each_interval_with_the_nearest():
    marks = np.array([0, 0.4, 0.9, 1.3, 1.9])
    rms_ms = math.sqrt((10**2 + 390**2 + 0) / 3)  # 410 for 400, 890 for 500, 600 for 600
    assert event_5(marks, np.array([0, 0.41, 1.3, 1.9])) == pytest.approx((rms_ms / 5, rms_ms))


def test_marks_look_maternal_by_whose_beats_they_are_and_not_by_rate():
    slow = np.arange(0.3, 62, 0.8)
    assert "100% of them" in maternal_note(MARKS, run_of(slow, maternal_s=MARKS))
    assert maternal_note(slow, run_of(slow, maternal_s=MARKS)) is None
    assert maternal_note(MARKS, run_of([], maternal_s=slow)) is None
    assert "75 bpm" in maternal_note(slow, run_of([]))
