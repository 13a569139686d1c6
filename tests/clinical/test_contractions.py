"""Contractions per 10 minutes, and the time from a peak to a deceleration's lowest point."""

import numpy as np
import pytest

from fhrmon.clinical.contractions import TOO_FREQUENT, contractions_per_10_min, lag_text
from fhrmon.clinical.summary import WITHHELD, summarise
from tests.clinical.traces import steady
from tests.export.charts import add_contractions, chart_of


def labour(peaks_s, end_s=1200, unjudged=(0, 0), bpm_at=None):
    chart = chart_of(bpm_at or steady(140), end_s)
    add_contractions(chart, np.array(peaks_s, float), unjudged)
    return chart


def row(chart, name):
    return next(each for each in summarise(chart, chart.end_s).rows() if each.name == name)


@pytest.mark.parametrize("every_s, count", [(200, 3), (120, 5), (100, 6)])
def test_a_steady_pace_gives_a_steady_count_with_a_notice_above_five(every_s, count):
    chart = labour(range(40, 1200, every_s))
    assert {contractions_per_10_min(chart, now_s) for now_s in range(700, 1200, 7)} == {count}
    assert summarise(chart, 1200).notice == (TOO_FREQUENT if count > 5 else "")


@pytest.mark.parametrize("unjudged, count", [((700, 810), 2), ((700, 830), None), ((0, 590), 2)])
def test_the_count_needs_8_judged_minutes(unjudged, count):
    assert contractions_per_10_min(labour([900, 1100], unjudged=unjudged), 1200) == count


def test_a_trace_that_has_stopped_gives_no_count():
    assert contractions_per_10_min(labour([900, 1100]), 1400) is None


def test_too_many_are_told_before_10_minutes_have_passed():
    assert contractions_per_10_min(labour(range(35, 420, 65), 420), 420) == 6


def test_the_summary_keeps_an_earlier_run_of_too_many():
    chart = labour([*range(50, 600, 90), 1500], 1800)
    assert row(chart, "Contractions")[1:] == ("1 in 10 min", "8 in 30 min, up to 7 in 10 min")
    assert not summarise(chart, 1800).notice


def test_contractions_are_counted_without_a_fetal_rate():
    assert row(labour([900], bpm_at=steady(0)), "Contractions").value == "1 in 10 min"


@pytest.mark.parametrize("peak_s, lag_s", [(600, 30), (640, -10), (450, None), (700, None)])
def test_a_deceleration_is_timed_from_the_peak_of_its_own_contraction(peak_s, lag_s):
    chart = labour([300, peak_s], bpm_at=lambda t: np.interp(t, [600, 630, 660], [140, 90, 140]))
    assert summarise(chart, 1200).lags_s == (pytest.approx(lag_s, abs=2),)
    assert (row(chart, "Peak to nadir").value == WITHHELD) == (lag_s is None)


def test_a_lag_is_told_in_seconds_and_never_called_early_or_late():
    assert lag_text(29.6) == "lowest 30 s after the contraction's peak"
    assert lag_text(-4) == "lowest 4 s before the contraction's peak"
