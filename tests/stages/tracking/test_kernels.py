"""The combiner, the cumulant and the path search."""

import numpy as np
import pytest
from scipy import signal

from fhrmon.stages import spatial
from fhrmon.stages.streams import FS, HOP
from fhrmon.stages.tracking import covariance, mean_beat, tocds
from fhrmon.stages.tracking.candidates import POSITION, find_candidates
from fhrmon.stages.tracking.combiner import Combiner, measure_noise
from fhrmon.stages.tracking.heart_kinds import FETUS
from fhrmon.stages.tracking.leftovers import assumed_leftovers
from fhrmon.stages.tracking.viterbi import best_path
from tests.stages.harness import filled

ROWS = np.arange(16 * FS)


def pulses(positions, width):
    distance = np.subtract.outer(ROWS, positions) / width
    return ((1 - distance**2) * np.exp(-np.minimum(distance**2, 100) / 2)).sum(axis=1)


def noise(columns):
    return np.random.default_rng(0).normal(size=(len(ROWS), columns))


def test_the_combiner_gives_the_beat_height_one_and_nulls_shared_noise():
    positions = np.arange(200, len(ROWS), 215)
    interference = 30 * signal.lfilter([1, 1], 1, noise(1)[::-1], axis=0)
    beats = np.outer(pulses(positions, 3), [10, -5, 0])
    rows = beats + interference * [1, 1, -1] + 0.5 * noise(3)
    combiner = Combiner(filled(rows), filled(np.ones_like(rows)), FETUS, 0)
    while combiner.take_hop():
        pass
    output = np.empty(20 * HOP)
    combiner.enhance_latest(beats[200 - mean_beat.HALF : 201 + mean_beat.HALF].copy(), output)
    at = positions[(positions >= combiner.end - len(output)) & (positions < combiner.end)]
    assert output[at - combiner.end].mean() == pytest.approx(1, abs=0.15)
    assert np.median(np.abs(output)) < 0.2  # in any one lead the noise is four times the beat


def test_the_factor_is_that_of_the_covariance_over_leads_and_delays():
    rows = signal.lfilter([1, 0.8, 0.5], 1, noise(2) @ [[1, 0.7], [0, 1]], axis=0)
    tracked = covariance.Covariance(2, taps=3, spacing=1, loading=0.0)
    for start in range(0, len(rows) - 2 * HOP, HOP):
        tracked.add_hop(rows[start : start + 2 * HOP], np.ones((2 * HOP, 2)))
    factors = np.tril(tracked.factors[covariance.LOCAL_HOPS : tracked.n_settled])
    got = (factors @ factors.transpose(0, 2, 1)).mean(axis=0) / (1 + covariance.LONG_RUN_SHARE)
    stacked = [rows[tap : len(rows) - 3 + tap, lead] for lead in range(2) for tap in range(3)]
    np.testing.assert_allclose(got, np.cov(stacked), atol=0.15)


def test_the_noise_level_is_that_between_the_beats():
    levels = np.empty(len(ROWS) // HOP)
    measure_noise(
        2 * noise(1)[:, 0] + 20 * pulses(np.arange(0, 8000, 400), 1.5), levels, len(levels)
    )
    assert np.median(levels) == pytest.approx(2, rel=0.1)


def test_the_diagonal_slice_is_its_equation():
    x = noise(1)[:60, 0] ** 2
    c = x - x.mean()
    expected = [
        sum(c[n] * c[n + lag] ** 2 for n in range(60) if 0 <= n + lag < 60) for lag in range(-4, 5)
    ]
    np.testing.assert_allclose(tocds.diagonal_slice(x, 4), np.array(expected) / 60)


def test_the_cumulant_points_to_beats_that_no_single_lead_shows():
    positions = np.arange(300, 7800, 500)
    rows = np.outer(pulses(positions, 3), [8, -8]) + 20 * noise(1)[::-1] + noise(2)
    white = rows @ spatial.whitener(spatial.spread(rows), np.ones(2))
    level_db = tocds.cumulant_level_db(white, np.ones(len(rows)))
    highest = level_db[50:7550].reshape(-1, 500).argmax(axis=1) + np.arange(50, 7550, 500)
    assert np.abs(highest - positions).max() <= 6


@pytest.mark.parametrize(
    "intervals",
    [[215] * 16, [215] * 6 + [140, 290] + [215] * 8, [600] * 6, [125] * 30, [215] * 6 + [130] * 18],
    ids=["steady", "premature", "50 bpm", "240 bpm", "jump"],
)
def test_the_path_steps_on_every_clear_beat_and_between_the_samples(intervals):
    positions = 100.3 + np.cumsum([0, *intervals])
    length = (int(positions[-1]) // HOP + 2) * HOP
    enhanced = (pulses(positions, 3) + 0.005 * noise(1)[:, 0])[:length].copy()
    found = find_candidates(
        enhanced, np.full(length // HOP, 0.1), 1.0, np.empty(0), assumed_leftovers()
    )
    path = best_path(found, length, FETUS.shortest_rr, FETUS.longest_rr, 0.0)
    np.testing.assert_allclose(path[: len(positions), POSITION], positions, atol=0.2)
