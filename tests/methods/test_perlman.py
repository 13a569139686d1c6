"""Each step of the linear combiner method against the paper's statement of it."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, find_peaks, sosfreqz

from fhrmon.methods.perlman.combiner import find_candidate, gaussian_correlation, optimal_weights
from fhrmon.methods.perlman.detector import RegularityDetector, top_thresholds, vote_on_peaks
from fhrmon.methods.perlman.pan_tompkins import PanTompkins
from fhrmon.methods.perlman.pqrst import (
    AFTER,
    BEFORE,
    PqrstCanceller,
    best_offset,
    fit_waves,
    wave_windows,
)
from fhrmon.methods.perlman.rhythm import Rhythm, commonest_interval, correct_rhythm, keep_commonest
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Signal
from tests.methods.signals import beats_of, play, pulses

SHORTEST, LONGEST = 120, 500  # 240 and 1000 ms


def maternal_beats_in(lead):
    signal = Signal(1)
    stage = PanTompkins(signal)
    play(stage, {signal: lead})
    return beats_of(stage.beats[0])


@pytest.mark.parametrize("interval", [230, 400, 550])
def test_pan_tompkins_skips_t_waves_and_searches_back_for_a_small_beat(interval):
    beats, length = np.arange(1100, 14 * FS, interval), 16 * FS
    heights = np.where(np.arange(len(beats)) == 7, 45, 100)
    lead = pulses([400, *beats], length, 6, [100, *heights]) + pulses(beats + 130, length, 20, 40)

    np.testing.assert_allclose(maternal_beats_in(lead), beats, atol=20)


def test_pan_tompkins_recovers_from_a_huge_artefact():
    beats, length = np.arange(200, 20 * FS, 400), 21 * FS
    found = maternal_beats_in(pulses(beats, length, 6) + pulses([2400], length, 6, 1000))

    np.testing.assert_allclose(found[found > 5200], beats[beats > 5200], atol=20)


def test_a_complex_is_aligned_where_its_qrs_correlates_best():
    rng = np.random.default_rng(0)
    stretch, template = rng.normal(size=60), rng.normal(1, size=40)
    qrs = template[10:25]
    correlations = sliding_window_view(stretch, 40)[:, 10:25] @ (qrs - qrs.mean())

    assert best_offset(stretch, template, 10, 25) == correlations.argmax()


def test_p_qrs_and_t_are_each_scaled_by_least_squares():
    beat, template = np.random.default_rng(1).normal(size=(2, BEFORE + AFTER))
    windows = wave_windows(400)
    gains = [np.linalg.lstsq((w**0.5 * template)[:, None], w**0.5 * beat)[0][0] for w in windows]

    np.testing.assert_allclose(fit_waves(beat, template, windows), gains @ windows * template)
    np.testing.assert_allclose(windows.sum(axis=0)[25:-25], 1)


def test_the_canceller_removes_the_mother_and_keeps_the_fetus():
    rng, length = np.random.default_rng(2), 16 * FS
    beats = np.cumsum(rng.integers(370, 430, 22))
    mother = sum(
        pulses(beats + offset, length, width, height * rng.uniform(0.8, 1.2, len(beats)))
        for offset, width, height in [(-80, 10, 12), (0, 6, 100), (130, 20, 25)]
    )
    fetus = pulses(np.arange(50, length, 213), length, 2.5, 10)

    def run(rows):
        leads, usable = Signal(1), Signal(1)
        stage = PqrstCanceller(leads, usable)
        outputs = play(
            stage, {leads: rows, usable: np.ones_like(rows)}, stage.target, stage.residual
        )
        return [output[10 * FS : 14 * FS] for output in outputs]

    (target, mother_left), (filtered_fetus, _) = run(mother), run(fetus)
    fetus_left = run(mother + fetus)[1]
    assert np.std(mother_left) < 0.03 * np.std(target)
    assert np.sum(fetus_left * filtered_fetus) > 0.8 * np.sum(filtered_fetus**2)


@pytest.mark.parametrize("hz", [2, 10, 30, 49.5, 90])
def test_the_leads_pass_both_band_passes(hz):
    tone = np.sin(2 * np.pi * hz * np.arange(8 * FS) / FS)[:, None]
    leads, usable = Signal(1), Signal(1)
    stage = PqrstCanceller(leads, usable)
    bands = [butter(2, band, "band", fs=FS, output="sos") for band in ((0.5, 49.5), (10, 49.5))]
    gain = abs(sosfreqz(np.vstack(bands), [hz], fs=FS)[1][0])

    (target,) = play(stage, {leads: tone, usable: np.ones_like(tone)}, stage.target)

    assert np.std(target[5 * FS : 7 * FS]) == pytest.approx(gain * np.std(tone), rel=0.01)


def test_the_candidate_is_the_highest_peak_with_the_length_of_its_lobe():
    lead = np.sin(np.arange(100) * np.pi / 8 + 0.1) * (1 + pulses([60], 100, 4)[:, 0])
    lead[2] = 9  # Inside the margin, where the mother's QRS lies.
    peak = 10 + np.abs(lead[10:-10]).argmax()
    other_sign = np.flatnonzero(lead * lead[peak] < 0)
    length = other_sign[other_sign > peak][0] - other_sign[other_sign < peak][-1]

    assert find_candidate(lead, 10, 10) == (peak, length)


def test_the_weights_are_those_of_least_squares_against_the_gaussian():
    rows = np.random.default_rng(3).normal(size=(400, 4)) @ np.triu(np.ones((4, 4)))
    gaussian = np.exp(-0.5 * ((np.arange(400) - 150) / 2.5) ** 2)
    expected = np.linalg.lstsq(rows, gaussian)[0]  # Equations 2 and 3.

    cross = gaussian_correlation(rows, 150, 2.5)
    weights = optimal_weights(rows, cross[None])[:, 0]

    np.testing.assert_allclose(cross, gaussian @ rows)
    np.testing.assert_allclose(weights, expected / np.sqrt(np.mean((rows @ expected) ** 2)), 1e-3)


def test_the_threshold_leaves_the_top_share_above_it():
    functions = np.random.default_rng(4).normal(size=(3, 4000)) * [[1], [50], [0]]

    above = functions > top_thresholds(functions, 2.5)[:, None]

    assert above.mean(axis=1).tolist() == [0.025, 0.025, 0]


def test_peaks_above_their_thresholds_vote():
    functions, thresholds = np.random.default_rng(5).normal(size=(4, 300)), np.full(4, 1.8)
    tally = np.zeros(300)
    for f in functions:
        for peak in find_peaks(f, 1.8)[0]:
            nearness = np.clip(1 - ((np.arange(300) - peak) / 5) ** 2, 0, None)
            tally += nearness * (1.01 - 0.01 * 1.8 / f[peak])
    expected = find_peaks(tally)[0]

    peaks, votes = vote_on_peaks(functions, thresholds, 5)

    np.testing.assert_allclose(peaks, expected, atol=0.5)
    np.testing.assert_allclose(votes, tally[expected])


def test_of_beats_that_are_too_close_the_commonest_is_kept():
    rng = np.random.default_rng(6)
    peaks, votes = np.sort(rng.uniform(0, 3000, 60)), rng.uniform(1, 9, 60)
    outvoted = (np.abs(peaks - peaks[:, None]) < SHORTEST) & (votes > votes[:, None])

    assert keep_commonest(peaks, votes, SHORTEST).tolist() == (~outvoted.any(axis=1)).tolist()


def test_the_commonest_interval_is_the_mean_of_the_largest_group():
    intervals = np.random.default_rng(7).uniform(150, 400, 30)
    groups = np.abs(intervals - intervals[:, None]) <= 0.05 * intervals[:, None]

    expected = intervals[groups[groups.sum(axis=1).argmax()]].mean()
    assert commonest_interval(intervals) == pytest.approx(expected)


def test_a_long_interval_is_filled_with_a_discarded_beat_or_else_an_inserted_one():
    # The true beat at 1005 is outvoted by noise at 1095, which is outvoted in its turn.
    peaks = np.array([0, 200, 400, 600, 1005, 1095, 1200, 1400, 1600, 2000, 2200.0])
    votes = np.array([9, 9, 9, 9, 1, 2, 9, 9, 9, 9, 9.0])

    rhythm = correct_rhythm(peaks, votes, 2300, SHORTEST, LONGEST)

    assert rhythm.measured == [0, 200, 400, 600, 1005, 1200, 1400, 1600, 2000, 2200]
    assert rhythm.inserted == [800]


def test_regularity_is_the_deviation_of_the_intervals_over_their_mean():
    intervals = np.array([200, 210, 190, 230])
    rhythm = Rhythm([0, 200, 600, 830], [410])

    assert rhythm.irregularity == pytest.approx(intervals.std() / intervals.mean())


def test_the_most_regular_lead_is_followed_and_inserted_beats_are_kept_apart():
    rng, length = np.random.default_rng(8), 16 * FS
    beats = np.arange(100, length, 210)
    unseen = beats[25:28]
    ragged = pulses(np.cumsum(rng.integers(130, 330, 30)), length, 3, 5)
    signal = Signal(2)
    detector = RegularityDetector(signal, 1, Settings())

    play(detector, {signal: np.hstack([ragged, pulses(np.setdiff1d(beats, unseen), length, 3)])})

    measured, decided = beats_of(detector.beats), beats[beats < detector.beats.end]
    np.testing.assert_allclose(measured[measured > 2150], np.setdiff1d(decided[10:], unseen))
    np.testing.assert_allclose(beats_of(detector.inserted), unseen)
