"""Short-term variation, RMSSD and spectral power, against values known by construction."""

import itertools

import numpy as np
import pytest

from fhrmon.chart.history import BeatHistory
from fhrmon.results import Beat
from tests.clinical.traces import history_of, steady, summary_of


def by_epoch(rr_ms_of, duration_s=1200, lost=()):
    """A history in which every beat of an epoch has the interval `rr_ms_of(epoch)`."""
    history = BeatHistory()
    for time_s in np.arange(0.1, duration_s, 0.375):
        if not any(start_s <= time_s < stop_s for start_s, stop_s in lost):
            history.extend([Beat(time_s, rr_ms_of(int(time_s / 3.75)), 1.0)])
    return history


def of_intervals(intervals_ms, count=2000):
    rr_ms = list(itertools.islice(itertools.cycle(intervals_ms), count))
    history = BeatHistory()
    times_s = np.cumsum(rr_ms) / 1000 - 0.1  # off the edges of the epochs
    history.extend(Beat(at, rr, 1.0) for at, rr in zip(times_s, rr_ms, strict=True))
    return summary_of(history, sum(rr_ms) / 1000)


def swinging(hz, size_ms):
    return lambda time_s: 60_000 / (400 + size_ms * np.sin(2 * np.pi * hz * time_s))


def test_stv_is_the_mean_absolute_step_in_ms_between_epochs_of_3_75_s():
    history = by_epoch(lambda epoch: (400, 404, 412, 404)[epoch % 4])
    assert summary_of(history, 1200).stv_ms == pytest.approx(6, abs=0.01)


def test_stv_does_not_see_variation_within_an_epoch():
    summary = of_intervals([365, 385])
    assert summary.stv_ms == pytest.approx(0, abs=0.01)
    assert summary.rmssd_ms == pytest.approx(20)


def test_stv_weighs_each_minute_alike():
    # Odd minutes vary by 10 ms, but lose 6 of their 16 epochs.
    lost = [(start_s + 15, start_s + 37.5) for start_s in range(60, 1200, 120)]
    history = by_epoch(lambda epoch: 400 + 10 * (epoch // 16 % 2) * (1 - epoch % 2), lost=lost)
    assert summary_of(history, 1200).stv_ms == pytest.approx(5)


def test_stv_drops_each_minute_that_touches_a_deceleration():
    def rr_ms(epoch):
        if 156 <= epoch < 164:  # from 585 s to 615 s
            return 600
        return 400 + (12 if 144 <= epoch < 176 else 4) * (epoch % 2)

    summary = summary_of(by_epoch(rr_ms), 1200)
    assert len(summary.decelerations) == 1
    assert summary.stv_ms == pytest.approx(4)


@pytest.mark.parametrize("lost_epochs, stv_ms", [(8, (19 * 4 + 14) / 20), (9, 4)])
def test_stv_drops_a_minute_that_is_more_than_half_lost(lost_epochs, stv_ms):
    history = by_epoch(
        lambda epoch: 400 + (14 if epoch // 16 == 19 else 4) * (epoch % 2),
        lost=[(1140, 1140 + 3.75 * lost_epochs)],
    )
    assert summary_of(history, 1200).stv_ms == pytest.approx(stv_ms)


def test_stv_first_comes_at_10_minutes():
    history = by_epoch(lambda epoch: 400 + 4 * (epoch % 2))
    assert summary_of(history, 599).stv_ms is None
    assert summary_of(history, 600).stv_ms == pytest.approx(4)


def test_stv_covers_60_minutes_at_most():
    history = by_epoch(lambda epoch: 400 + (12 if epoch < 320 else 4) * (epoch % 2), 4800)
    assert summary_of(history, 4800).stv_ms == pytest.approx(4)


def test_stv_needs_5_valid_minutes():
    def history(calm_minutes):
        return by_epoch(lambda e: 600 if e >= 16 * calm_minutes + 1 and 4 <= e % 16 < 10 else 400)

    assert summary_of(history(5), 1200).stv_ms == 0
    assert summary_of(history(4), 1200).stv_ms is None


def test_stv_leaves_out_minutes_in_which_decelerations_cannot_be_told():
    # After 20 minutes the rate only swings, and some 20 minutes later no level is left.
    history = by_epoch(lambda e: 400 + (4 * (e % 2) if e < 320 else 200 * (e // 2 % 2)), 3600)
    assert summary_of(history, 3600).stv_ms == summary_of(history, 2700).stv_ms > 4
    assert summary_of(history, 3600, 2700).stv_ms is None


def test_premature_and_dropped_beats_do_not_pass_for_variability():
    summary = of_intervals([*[420] * 20, 280, 480, *[420] * 20, 840])
    assert (summary.stv_ms, summary.rmssd_ms) == (0, 0)


def test_rmssd_does_not_compare_across_a_gap():
    history = history_of(lambda time_s: 140 if time_s < 100 else 148, 200, lost=[(95, 105)])
    assert summary_of(history, 200).rmssd_ms == 0


def test_rmssd_needs_a_minute_of_intervals():
    history = history_of(steady(140), 100)
    assert [summary_of(history, now_s).rmssd_ms for now_s in (55, 65)] == [None, 0]


@pytest.mark.parametrize(
    "hz, lf_ms2, hf_ms2", [(0.01, 0, 0), (0.09, 50, 0), (0.25, 0, 0), (0.5, 0, 50), (0.7, 0, 50)]
)
def test_a_swing_of_10_ms_puts_50_ms2_in_its_own_band(hz, lf_ms2, hf_ms2):
    power = summary_of(history_of(swinging(hz, 10), 600), 600).spectrum
    assert (power.lf_ms2, power.hf_ms2) == pytest.approx((lf_ms2, hf_ms2), rel=0.1, abs=1)


def test_the_ratio_is_lf_over_hf():
    slow, fast = swinging(0.09, 10), swinging(0.5, 5)
    history = history_of(lambda time_s: slow(time_s) + fast(time_s) - 150, 600)
    assert summary_of(history, 600).spectrum.ratio == pytest.approx(4, rel=0.1)


def test_the_spectrum_needs_windows_that_are_all_but_complete():
    def spectrum(gap_s):
        lost = [(start_s, start_s + gap_s) for start_s in range(30, 600, 60)]
        return summary_of(history_of(swinging(0.09, 10), 600, lost), 600).spectrum

    assert spectrum(1).lf_ms2 == pytest.approx(50, rel=0.1)
    assert spectrum(6) is None


@pytest.mark.parametrize("scatter_ms, is_given", [(0.7, False), (2.0, True)])
def test_the_ratio_is_withheld_where_errors_of_timing_would_give_the_hf_power(scatter_ms, is_given):
    times_s = history_of(swinging(0.09, 10), 600).between().times
    times_s = times_s + np.random.default_rng(0).normal(0, scatter_ms / 1000, len(times_s))
    history = BeatHistory()
    history.extend(map(Beat, times_s[1:], 1000 * np.diff(times_s), np.ones(len(times_s))))
    assert (summary_of(history, 600).spectrum.ratio is not None) == is_given
