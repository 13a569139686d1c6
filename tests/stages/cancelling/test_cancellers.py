"""Template subtraction and ADALINE."""

import numpy as np
import pytest

from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages.cancelling import adaline
from fhrmon.stages.cancelling.adaline import Adaline
from fhrmon.stages.cancelling.template import TemplateSubtraction
from fhrmon.stages.streams import FS, BeatLog
from tests.stages.harness import filled

ROWS = np.arange(16 * FS)


def pulses(positions, width):
    distance = np.subtract.outer(ROWS, positions) / width
    return ((1 - distance**2) * np.exp(-np.minimum(distance**2, 100) / 2)).sum(axis=1)


def noise(columns):
    return np.random.default_rng(0).normal(size=(len(ROWS), columns))


def adaline_residual(**changes):
    reference = 100 * pulses(np.arange(100, 8000, 350), 6)[:, np.newaxis]
    target = 0.3 * np.roll(reference, 1) - 0.2 * reference + 0.1 * noise(1)
    settings = with_changes(Settings(), {f"adaline.{key}": value for key, value in changes.items()})
    stage = Adaline(filled(target), filled(reference), settings)
    stage.advance()
    return stage.residual.window(12 * FS, 15 * FS).std() / target.std(), stage.notices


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


def test_the_template_forgets_a_wave_that_was_taken_out_of_the_leads():
    positions = np.arange(200.0, 7600, 370)
    echoes = 50 * pulses(positions[positions < 6 * FS] + 120, 2)
    rows = np.outer(100 * pulses(positions, 7) + echoes, [1, -0.6]) + 0.5 * noise(2)
    log, changes = BeatLog(), BeatLog()
    for position in positions:
        log.add(position)
    changes.add(6 * FS)

    def largest_left(known):
        usable = filled(np.ones_like(rows))
        stage = TemplateSubtraction(filled(rows), usable, log, Settings(), changes=known)
        for log.end in range(FS, 15 * FS, FS):
            stage.advance()
        return np.abs(stage.residual.window(10 * FS, 13 * FS)).max()

    assert largest_left(changes) < 5 < 20 < largest_left(None)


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
