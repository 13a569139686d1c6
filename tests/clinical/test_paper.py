"""The proportions of CTG paper, its grid and its line."""

import time
from datetime import UTC, datetime

import numpy as np
import pytest

from fhrmon.chart.history import BeatSeries
from fhrmon.clinical.paper import Paper, date_and_clock, parse_scale
from fhrmon.errors import MonitorError


@pytest.mark.parametrize(
    "speed, scale, height_cm, minute_bpm",
    [(1, "50-210", 8, 20), (2, "50-210", 8, 40), (3, "30-240", 7, 90)],
)
def test_the_three_usual_papers(speed, scale, height_cm, minute_bpm):
    paper = Paper(speed, parse_scale(scale))
    assert paper.height_cm == height_cm
    assert 60 / paper.seconds_per_bpm == pytest.approx(minute_bpm)


def test_north_american_cells_are_10_s_by_10_bpm_with_a_heavy_line_each_minute():
    paper = Paper(3, (30, 240))
    times, rates = paper.time_lines(0, 120), paper.rate_lines()
    assert list(times.heavy) == [0, 60, 120]
    assert sorted([*times.light, *times.heavy]) == list(range(0, 121, 10))
    assert sorted([*rates.light, *rates.heavy]) == list(range(30, 241, 10))


def test_lines_fall_on_the_clock_across_midnight():
    grid = Paper(3).time_lines(0, 150, datetime(2026, 1, 1, 23, 58, 20, 300_000))
    assert [text for _, text in grid.labels] == ["23:59", "00:00"]
    assert grid.heavy == pytest.approx([39.7, 99.7])


def test_without_a_clock_labels_are_elapsed_time_from_zero_on():
    assert Paper().time_lines(-400, 100).labels == [(0, "0:00")]
    assert Paper().time_lines(3800, 4000).labels == [(3900, "1:05")]


def test_the_pen_lifts_at_gaps_and_rates_off_the_scale_are_marked():
    times = np.array([0, 0.5, 0.75, 2.25, 9, 9.5, 20])
    rr_ms = np.array([np.nan, 500, 250, 1500, np.nan, 500, 500])
    line = Paper().line(BeatSeries(times, rr_ms, np.ones(7)))
    np.testing.assert_array_equal(line.bpm, [np.nan, 120, 210, 50, np.nan, 120, np.nan, 120])
    assert (list(line.above), list(line.below)) == ([0.75], [2.25])


def test_other_papers_are_refused_with_the_choices():
    with pytest.raises(MonitorError, match="1, 2 or 3"):
        Paper(4)
    with pytest.raises(MonitorError, match="50-210 or 30-240"):
        parse_scale("60-200")


def test_labels_follow_a_change_of_daylight_saving(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        start = datetime(2026, 10, 25, 0, 58, 30, tzinfo=UTC)
        labels = [text for _, text in Paper(3).time_lines(0, 160, start).labels]
        dates = [date_and_clock(time_s, start) for time_s in (0, 3600)]
    time.tzset()
    assert labels == ["02:59", "02:00", "02:01"]
    assert dates == ["2026-10-25 02:58 CEST", "2026-10-25 02:58 CET"]
