"""Baseline, accelerations and decelerations, clause by clause."""

import numpy as np
import pytest

from benchmarks import patterns
from tests.clinical.traces import history_of, steady, summary_of, with_episodes


def described(bpm_at, duration_s=1200, lost=()):
    return summary_of(history_of(bpm_at, duration_s, lost), duration_s)


@pytest.mark.parametrize("bpm, baseline", [(137, 135), (138, 140), (55, 55), (232, 230)])
def test_baseline_is_rounded_to_5_bpm(bpm, baseline):
    assert described(steady(bpm)).baseline_bpm == baseline


def test_baseline_is_the_mean_of_the_last_10_minutes():
    assert described(lambda time_s: 120 + time_s / 60, 2400).baseline_bpm == 155


@pytest.mark.parametrize("change", [30, -50])
def test_baseline_leaves_out_episodes(change):
    episodes = [(start_s, 80, change) for start_s in range(100, 1100, 200)]
    assert described(with_episodes(*episodes)).baseline_bpm == 140


@pytest.mark.parametrize("swing_bpm, baseline", [(20, 140), (28, None)])
def test_baseline_leaves_out_marked_variability(swing_bpm, baseline):
    summary = described(lambda time_s: 140 + swing_bpm / 2 * np.sin(2 * np.pi * time_s / 20))
    assert summary.baseline_bpm == baseline


@pytest.mark.parametrize("piece_s, baseline", [(43, 140), (38, None)])
def test_baseline_needs_2_minutes_which_may_be_in_pieces(piece_s, baseline):
    lost = [(start_s + piece_s, start_s + 200) for start_s in range(0, 1200, 200)]
    assert described(steady(140), lost=lost).baseline_bpm == baseline


def test_baseline_is_not_carried_over_from_before_the_last_10_minutes():
    summary = described(steady(140), lost=[(700, 1200)])
    assert summary.baseline_bpm is None
    assert summary.baseline_trace[0] == 140
    assert np.isnan(summary.baseline_trace[-1])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "length_s, size_bpm, count", [(18, 16, 1), (30, 15, 1), (60, 14, 0), (13, 30, 0)]
)
def test_an_episode_is_at_least_15_bpm_for_15_s(sign, length_s, size_bpm, count):
    summary = described(with_episodes((600, length_s, sign * size_bpm)))
    counts = len(summary.accelerations), len(summary.decelerations)
    assert counts == ((count, 0) if sign > 0 else (0, count))


def test_an_episode_has_its_onset_end_and_size():
    (episode,) = described(with_episodes((600, 60, -40))).decelerations
    assert (episode.start_s, episode.stop_s) == pytest.approx((600, 660), abs=1.5)
    assert episode.start_s < episode.peak_s < episode.stop_s
    assert episode.change_bpm == pytest.approx(-40, abs=0.5)


@pytest.mark.parametrize("rise_s, count", [(25, 1), (90, 0)])
def test_an_acceleration_rises_within_30_s(rise_s, count):
    assert len(described(with_episodes((600, 110, 20), rise_s=rise_s)).accelerations) == count


def test_a_deceleration_may_be_gradual():
    assert len(described(with_episodes((600, 110, -20), rise_s=90)).decelerations) == 1


@pytest.mark.parametrize("change", [25, -50])
@pytest.mark.parametrize("length_s, prolonged", [(115, False), (125, True), (540, True)])
def test_an_episode_of_2_to_10_minutes_is_prolonged(change, length_s, prolonged):
    summary = described(with_episodes((900, length_s, change)), 2400)
    (episode,) = summary.accelerations + summary.decelerations
    assert episode.prolonged == prolonged
    assert episode.stop_s - episode.start_s == pytest.approx(length_s, abs=3)


@pytest.mark.parametrize("falls_s", [240, 1500])
def test_a_fall_is_a_deceleration_until_after_10_minutes_it_is_the_baseline(falls_s):
    history = history_of(lambda time_s: 140 if time_s < falls_s else 90, falls_s + 720)
    during, after = (summary_of(history, falls_s + since_s) for since_s in (420, 720))
    assert [each.prolonged for each in during.decelerations] == [True]
    assert (during.baseline_bpm, during.accelerations) == (140, ())
    assert (after.baseline_bpm, after.accelerations, after.decelerations) == (90, (), ())


def test_a_short_gap_or_return_does_not_split_an_episode():
    gap = described(with_episodes((600, 80, -40)), lost=[(630, 642)])
    brief = described(with_episodes((600, 40, -40), (644, 40, -40)))
    apart = described(with_episodes((600, 40, -40), (660, 40, -40)))
    assert [len(each.decelerations) for each in (gap, brief, apart)] == [1, 1, 2]


def test_an_episode_that_was_mostly_lost_is_not_counted():
    assert described(with_episodes((600, 24, -40)), lost=[(605, 619)]).decelerations == ()


def test_an_acceleration_whose_onset_was_lost_is_not_counted():
    assert described(with_episodes((600, 80, 25)), lost=[(560, 620)]).accelerations == ()


def test_a_dropped_beat_does_not_turn_a_dip_into_a_deceleration():
    dip = with_episodes((600, 60, -8))
    assert described(lambda t: 66 if 630 <= t < 630.5 else dip(t)).decelerations == ()


def test_deep_troughs_that_fill_most_of_the_time_do_not_become_the_level():
    troughs = [(start_s, 110, -50) for start_s in range(60, 2300, 180)]
    summary = described(with_episodes(*troughs), 2400)
    assert (len(summary.decelerations), summary.accelerations) == (len(troughs), ())
    assert summary.baseline_bpm == 140


@pytest.mark.parametrize("length_s", [40, 80])
def test_a_tachycardia_whose_decelerations_reach_the_old_baseline_is_not_accelerations(length_s):
    dips = [(start_s, length_s, -35) for start_s in range(1300, 3500, 180)]
    tachycardia = with_episodes(*dips, baseline=175, rise_s=15)
    summary = described(lambda time_s: 140 if time_s < 1200 else tachycardia(time_s), 3600)
    settled_s = 1800  # until it has held for 10 minutes, a rise is not yet a new baseline
    assert summary.baseline_bpm == 175
    assert not [each for each in summary.accelerations if each.start_s >= settled_s]
    assert sum(each.peak_s >= settled_s for each in summary.decelerations) == 10


def test_a_low_baseline_stays_one_when_accelerations_break_it_up():
    rises = [(start_s, 30, 25) for start_s in range(100, 1100, 200)]
    summary = described(with_episodes(*rises, baseline=100))
    assert (summary.baseline_bpm, len(summary.accelerations)) == (100, len(rises))


def test_floors_against_the_experts_of_fhrma(data):
    counts = [record.counts() for record in patterns.fhrma(data)]
    assert patterns.pooled(counts, "DEC").f1 >= 0.75
    assert patterns.pooled(counts, "ACC").f1 >= 0.63
