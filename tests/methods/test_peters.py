"""Lead enhancement against equations 1 to 4."""

from dataclasses import replace

import numpy as np
import pytest

from fhrmon.methods.peters import LeadEnhancer, combine, correlate, rank_references, ring_weights
from fhrmon.settings import Settings
from fhrmon.settings.methods import PetersSettings
from fhrmon.stages.streams import FS, Signal
from tests.methods.signals import play, pulses

BEATS, LENGTH = np.arange(100, 8 * FS, 215), 8 * FS


def test_leads_are_combined_by_equation_1():
    rng = np.random.default_rng(0)
    rows, weights = rng.normal(size=(50, 3)), rng.normal(size=(2, 3))
    delays, t = rng.integers(-4, 5, (2, 3)), np.arange(4, 46)
    expected = [sum(weights[j, i] * rows[t + delays[j, i], i] for i in range(3)) for j in range(2)]

    np.testing.assert_allclose(combine(rows, weights, delays, 4), np.transpose(expected))


def test_delays_and_weights_follow_equations_2_and_4():
    rows = np.random.default_rng(1).normal(size=(200, 5))
    lags = np.arange(-6, 7)
    sums = np.array([np.correlate(lead, rows[:, 2], "full")[199 + lags] for lead in rows.T])

    delays, peaks = correlate(rows, 2, 6)

    assert delays.tolist() == lags[np.abs(sums).argmax(axis=1)].tolist()
    np.testing.assert_allclose(np.abs(peaks), np.abs(sums).max(axis=1))


def test_the_ring_is_weighted_by_equation_3():
    w = np.random.default_rng(2).uniform(1, 5, 8)
    w1, w2, w3, w4, w5, w6, w7, w8 = w
    a, b = (w3 + w4 + w7 + w8) / w.sum(), (w1 + w2 + w5 + w6) / w.sum()
    matrix = [
        [w1, w2, w3, w4, -w5, -w6, -w7, -w8],
        [0, 0, 2 * w3 / a, 2 * w4 / a, 0, 0, -2 * w7 / a, -2 * w8 / a],
        [-w1, -w2, w3, w4, w5, w6, -w7, -w8],
        [-2 * w1 / b, -2 * w2 / b, 0, 0, 2 * w5 / b, 2 * w6 / b, 0, 0],
    ]
    np.testing.assert_allclose(ring_weights(w), np.array(matrix) / w.sum())


def test_the_reference_correlates_best_with_the_mean_and_a_flat_lead_comes_last():
    rows = np.random.default_rng(3).normal(size=(300, 5)) * [1, 3, 2, 0, 5]
    rows -= rows.mean(axis=0)
    live = [0, 1, 2, 4]
    correlations = np.corrcoef(rows.mean(axis=1), rows[:, live].T)[0, 1:]

    assert rank_references(rows) == [*np.take(live, np.argsort(-correlations)), 3]


def enhance(gains, lags, **changes):
    rows = np.hstack([pulses(BEATS + lag, LENGTH, 2) for lag in lags]) * gains
    signal = Signal(len(gains))
    stage = LeadEnhancer(signal, replace(Settings(), peters=PetersSettings(**changes)))
    return play(stage, {signal: rows}, stage.output)[0][-2 * FS :]


def test_phase_correction_restores_the_full_height_on_the_ring():
    gains, lags = [1, 1, 1, 1, -1, -1, -1, -1], [0, 2, -2, 1, 3, -1, 0, 2]

    assert enhance(gains, lags)[:, 0].max() == pytest.approx(1)
    assert enhance(gains, lags, longest_delay_ms=0)[:, 0].max() < 0.85


@pytest.mark.parametrize("gains", [[1], [1, -1, 0], [1, -1, 1, 1, -1, 1, -1, -1]])
def test_other_montages_take_their_signs_from_the_correlations(gains):
    enhanced = enhance(gains, np.arange(len(gains)) % 3, ring=False)

    assert enhanced.shape[1] == min(4, len(gains))
    assert np.abs(enhanced[:, 0]).max() == pytest.approx(1)
