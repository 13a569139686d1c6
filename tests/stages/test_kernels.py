"""The numerical stages against plain statements of what they compute."""

import numpy as np
import pytest
from scipy import signal

from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages import adaline, covariance, mean_beat, tocds
from fhrmon.stages.adaline import Adaline
from fhrmon.stages.candidates import POSITION, find_candidates
from fhrmon.stages.combiner import Combiner, measure_noise
from fhrmon.stages.hearts import FETUS
from fhrmon.stages.leftovers import assumed_leftovers
from fhrmon.stages.streams import FS, HOP, BeatLog
from fhrmon.stages.template import TemplateSubtraction
from fhrmon.stages.viterbi import best_path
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
    factors = np.tril(tracked.factors)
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
    level_db = tocds.cumulant_level_db(rows, np.ones(len(rows)))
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


def test_template_subtraction_removes_a_varying_mother_and_keeps_the_fetus():
    rng = np.random.default_rng(1)
    positions = 200 + np.cumsum(rng.uniform(330, 400, 20))
    mother = sum(rng.normal(100, 5) * pulses([at], 7) for at in positions)
    fetus = 10 * pulses(np.arange(50, 8000, 211), 2.5)
    rows = np.outer(mother, [1, -0.6]) + np.outer(fetus, [1, 1]) + 0.5 * noise(2)
    log = BeatLog()
    for position in positions + rng.normal(0, 0.7, 20):
        log.add(position)
    stage = TemplateSubtraction(filled(rows), filled(np.ones_like(rows)), log, Settings())
    for log.end in range(FS, 15 * FS, FS):
        stage.advance()
    residual = stage.residual.window(4 * FS, 13 * FS)[:, 0]
    assert (residual - fetus[4 * FS : 13 * FS]).std() < 0.07 * mother.std()


def adaline_residual(**changes):
    reference = 100 * pulses(np.arange(100, 8000, 350), 6)[:, np.newaxis]
    target = 0.3 * np.roll(reference, 1) - 0.2 * reference + 0.1 * noise(1)
    settings = with_changes(Settings(), {f"adaline.{key}": value for key, value in changes.items()})
    stage = Adaline(filled(target), filled(reference), settings)
    stage.advance()
    return stage.residual.window(12 * FS, 15 * FS).std() / target.std(), stage.notices


def test_adaline_learns_a_delayed_copy_as_fast_as_it_is_told_to():
    left = [adaline_residual(learning_rate=rate)[0] for rate in (0.0, 0.01, 0.5)]
    assert left[0] == pytest.approx(1, abs=0.1)
    assert left[0] > left[1] > left[2]
    assert left[2] < 0.1
    assert adaline_residual(learning_rate=0.01, momentum=0.9)[0] < left[1]


def test_a_diverging_adaline_is_reset_and_reported():
    left, notices = adaline_residual(learning_rate=2.0, momentum=0.99, taps=32)
    assert np.isfinite(left)
    assert "lower its learning rate" in notices[0]
    assert adaline_residual()[1] == []


def test_adaline_is_its_equation():
    rate, momentum, taps, initial = 0.3, 0.5, 3, 0.1
    reference = noise(2)[:2000].clip(-2, 2)
    target = reference @ [[0.5], [-1.0]] + 0.1 * noise(1)[-2000:]
    changes = {"learning_rate": rate, "momentum": momentum, "taps": taps, "initial_weight": initial}
    settings = with_changes(Settings(), {f"adaline.{key}": value for key, value in changes.items()})
    stage = Adaline(filled(target), filled(reference), settings, shared=True)
    stage.advance()

    padded = np.vstack([np.zeros((1, 2)), reference])
    weights, change = np.full(2 * taps, initial), np.zeros(2 * taps)
    peak, learn_from, expected = 0.0, 0, []
    for n in range(stage.estimate.end):
        x = padded[n : n + taps].ravel()
        learn_from = n + adaline.SETTLING if x @ x > adaline.SURPRISE * peak else learn_from
        peak = max(peak * (1 - 1 / (adaline.PEAK_MEMORY_S * FS)), x @ x)
        expected.append(weights @ x)
        if n >= learn_from:
            change = momentum * change + rate * (target[n, 0] - expected[-1]) * x / peak
            weights = weights + change
    np.testing.assert_allclose(stage.estimate.window(0, len(expected))[:, 0], expected, atol=1e-9)
    assert not np.allclose(weights, initial)
