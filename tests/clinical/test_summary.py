"""The summary as a whole: what it withholds, what it reads, and real traces."""

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from fhrmon.chart.chart import Chart
from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.summary import WITHHELD, summarise
from fhrmon.results import Beat, Output
from tests.clinical.traces import history_of, steady, summary_of, with_episodes


def shown(summary):
    return {row.name: row.value for row in summary.rows() if row.value != WITHHELD}


@pytest.mark.parametrize("now_s", [1, 30, 5000])
def test_without_beats_everything_is_withheld_with_a_reason(now_s):
    summary = summary_of(BeatHistory(), now_s)
    assert shown(summary) == {"Signal": "0%"}
    assert all(row.note for row in summary.rows())


@pytest.mark.parametrize("now_s", [0, 0.1])
def test_before_anything_is_analysed_not_even_the_signal_is_given(now_s):
    assert shown(summary_of(BeatHistory(), now_s)) == {}


@pytest.mark.parametrize("pause_s", [1800, 14 * 86_400 + 7])
def test_a_pause_is_not_lost_signal_and_moves_no_episode(pause_s):
    part, chart = Chart(), Chart()
    part.add(Output(history_of(with_episodes((600, 60, -40)), 1200).between().beats()), 1200)
    chart.absorb(part)
    chart.absorb(part, 1200 + pause_s)
    summary = summarise(chart, chart.end_s, 0)
    assert summary.signal_share > 0.99
    assert (summary.stop_s, summary.unanalysed_s) == (chart.end_s, pause_s)
    starts_s = [each.start_s for each in summary.decelerations]
    assert starts_s == pytest.approx([600, 1800 + pause_s], abs=1.5)
    assert len(summary.baseline_times) < 100
    assert summary.baseline_times[-1] == pytest.approx(chart.end_s, abs=60)
    assert shown(summarise(chart, chart.end_s, 1300, 1900)) == {}


def test_with_less_than_half_the_signal_only_the_baseline_stands():
    enough, too_little = (
        shown(summary_of(history_of(steady(140), 1200, [(0, lost_s)]), 1200))
        for lost_s in (580, 620)
    )
    assert set(enough) >= {"Accelerations", "Decelerations", "STV", "RMSSD", "LF power"}
    assert too_little == {"Signal": "48%", "Baseline": "140 bpm"}


def test_episodes_are_not_counted_as_none_before_there_is_a_baseline():
    history = history_of(steady(140), 200)
    assert summary_of(history, 100).decelerations is None
    assert summary_of(history, 130).decelerations == ()


def test_rows_give_counts_units_and_bands():
    history = history_of(with_episodes((300, 30, 20), (500, 150, -40), (900, 30, -30)), 1200)
    rows = {name: rest for name, *rest in summary_of(history, 1200).rows()}
    assert rows["Baseline"] == ["140 bpm", "last 10 min"]
    assert rows["Accelerations"] == ["1", "in 20 min"]
    assert rows["Decelerations"] == ["2", "in 20 min, 1 prolonged"]
    assert (rows["LF power"][1], rows["HF power"][1]) == ("0.04-0.15 Hz", "0.4-1.5 Hz")


def test_a_day_costs_no_more_beats_than_its_last_100_minutes():
    class Counting(BeatHistory):
        most_read = 0

        def between(self, *span):
            series = super().between(*span)
            self.most_read = max(self.most_read, len(series.times))
            return series

    history = Counting()
    history.extend(Beat(beat / 2, 500.0, 1.0) for beat in range(2 * 86_400))
    assert summary_of(history, 86_400).baseline_bpm == 120
    assert history.most_read <= 100 * 120


@given(st.lists(st.tuples(st.floats(0.2, 2), st.integers(1, 300), st.booleans()), max_size=12))
def test_any_beats_give_a_printable_summary(stretches):
    history, time_s = BeatHistory(), 0.0
    for rr_s, count, measured in stretches:
        times_s = time_s + rr_s * np.arange(1, count + 1)
        history.extend(Beat(at, 1000 * rr_s if measured else None, 1.0) for at in times_s)
        time_s = times_s[-1]
    with np.errstate(all="raise", under="ignore"):
        values = shown(summary_of(history, time_s)).values()
    assert not any("nan" in value or "inf" in value for value in values)


def real_trace(data, name):
    bpm = wfdb.rdrecord(str(data / "ctu-uhb" / name)).p_signal[:, 0]
    return history_of(lambda time_s: bpm[int(4 * time_s)], len(bpm) / 4)


@pytest.fixture(scope="module")
def labour(data):
    return real_trace(data, "1001")


def test_recoveries_between_deep_decelerations_are_never_accelerations(data):
    # From its 60th minute on, CTU-UHB 1002 falls from 160 to under 100 again and again.
    history = real_trace(data, "1002")
    for now_s in range(4200, 4801, 60):
        summary = summary_of(history, now_s)
        assert all(each.start_s < 3600 for each in summary.accelerations)
        assert summary.baseline_bpm is None or summary.baseline_bpm >= 150
    assert sum(each.start_s > 3600 for each in summary.decelerations) >= 6


def test_a_real_trace_has_the_episodes_that_its_plot_shows(labour):
    # Model-labelled from the plot of CTU-UHB 1001.
    summary = summary_of(labour, 4800, 0, 1200)
    for episodes, times_s in (
        (summary.accelerations, (115, 415, 560, 700, 910, 1125)),
        (summary.decelerations, (155, 625, 1150)),
    ):
        assert len(episodes) == len(times_s)
        assert all(e.start_s < at < e.stop_s for e, at in zip(episodes, times_s, strict=True))
    assert summary.baseline_bpm == 140
    assert summary_of(labour, 4800).baseline_bpm is None  # the end is mostly lost


def test_scrolling_back_shows_the_same_episodes_and_baseline(labour):
    whole, part = summary_of(labour, 4800, 0), summary_of(labour, 4800, 2417.3, 2900.9)
    assert part.decelerations
    assert set(part.decelerations) <= set(whole.decelerations)
    np.testing.assert_array_equal(part.baseline_trace, whole.baseline_trace[40:49])
