"""The cumulant slice and the adaptive filters around it, against their equations."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from fhrmon.methods.sabry_rizk import volterra
from fhrmon.methods.sabry_rizk.enhancer import LEAD_IN, CumulantEnhancer
from fhrmon.methods.sabry_rizk.line_enhancer import LineEnhancer, predict_lmf
from fhrmon.methods.sabry_rizk.slices import segment_slice
from fhrmon.methods.threshold_detectors import SabryRizkDetector
from fhrmon.settings import Settings
from fhrmon.settings.methods import SabryRizkSettings
from fhrmon.stages.streams import FS, BeatLog, Signal
from tests.methods.signals import beats_of, play, pulses

LENGTH = 16 * FS
MATERNAL = np.arange(LEAD_IN, LENGTH, 400)  # So that the segments are 100 samples long.
FETAL = np.arange(150, LENGTH, 200)  # In the middle of segments II and IV.


def settings(**changes):
    return replace(Settings(), sabry_rizk=SabryRizkSettings(**changes))


def diagonal_slice(x, lags):
    """Cum{x(k), x(k + lag), x(k + lag)} of a zero-mean, zero-padded segment."""
    padded = np.pad(x, len(x))
    return np.array([np.sum(padded * np.roll(padded, -lag) ** 2) / len(x) for lag in lags])


def volterra_terms(past):
    orders = [
        each for order in (1, 2, 3) for each in combinations_with_replacement(range(4), order)
    ]
    return np.array([np.prod(past[list(each)]) for each in sorted(orders)])


def test_the_slice_is_the_diagonal_of_the_third_order_cumulant():
    x = np.random.default_rng(0).exponential(size=40)
    x -= x.mean()

    np.testing.assert_allclose(segment_slice(x, 15, 40), diagonal_slice(x, 15 - np.arange(40)))


def test_the_line_enhancer_follows_the_least_mean_fourth_rule():
    x, w, expected = np.random.default_rng(1).normal(size=80), np.zeros(6), []
    for n in range(6, 80):
        past = x[n - 6 : n]
        expected.append(w @ past)
        e = x[n] - w @ past
        w += 0.2 * e**3 * past / ((past @ past + e**2) * (np.mean(past**2) + e**2))

    np.testing.assert_allclose(predict_lmf(x[:, None], np.zeros((1, 6)), 0.2)[:, 0], expected)


@pytest.mark.parametrize("is_on", [False, True])
def test_the_line_enhancer_takes_noise_off_a_tone_only_when_switched_on(is_on):
    tone = np.sin(np.arange(LENGTH) * 0.4)[:, None]
    noise = np.random.default_rng(2).normal(0, 0.5, tone.shape)
    signal = Signal(1)
    stage = LineEnhancer(signal, settings(line_enhancer=is_on))

    (output,) = play(stage, {signal: tone + noise}, stage.output)

    left = np.std((output - tone)[-2000:]) / np.std(noise[-2000:])
    assert left < 0.6 if is_on else left == pytest.approx(1)


def test_the_whitener_is_a_volterra_predictor_adapted_by_normalised_lms():
    x, w, expected = np.random.default_rng(3).normal(0, 0.5, 60), np.zeros(volterra.TERMS), []
    for n in range(4, 60):
        terms = volterra_terms(x[n - 4 : n])
        expected.append(x[n] - w @ terms)
        w += volterra.RATE * expected[-1] * terms / (volterra.REGULARISER + terms @ terms)
    weights = np.zeros(volterra.TERMS)

    np.testing.assert_allclose(volterra.prediction_errors(x, weights), expected)
    np.testing.assert_allclose(weights, w)


def test_extrapolation_feeds_the_predictor_its_own_output_within_a_limit():
    rng = np.random.default_rng(4)
    past, weights = rng.normal(size=9), rng.normal(0, 0.3, volterra.TERMS)
    x = list(past)
    for _ in range(12):
        x.append(np.clip(weights @ volterra_terms(np.array(x[-4:])), -0.8, 0.8))

    np.testing.assert_allclose(volterra.extrapolate(past, weights, 12, 0.8), x[9:])


def test_a_tuned_interpolator_restores_a_gap():
    ringing = 0.5 * np.sin(np.arange(60) * 0.5)
    interpolator, damaged = volterra.Interpolator(), ringing.copy()
    damaged[25:35] = 9
    for _ in range(30):
        interpolator.tune(ringing)

    np.testing.assert_allclose(interpolator.fill(damaged, 25, 35, 1.0), ringing[25:35], atol=0.02)


def slices_of(lead, holds_mother=False, **changes):
    signal, maternal = Signal(1), BeatLog()
    stage = CumulantEnhancer(signal, maternal, settings(**changes), holds_mother=holds_mother)
    return play(stage, {signal: lead, maternal: MATERNAL}, stage.output)[0][:, 0]


def test_each_maternal_cycle_gives_four_slices():
    lead = np.random.default_rng(5).normal(size=(LENGTH, 1))

    slices = slices_of(lead, whitening=False)

    for first in range(2000, 2400, 100):
        segment = lead[first : first + 100, 0] - lead[first : first + 100].mean()
        expected = diagonal_slice(segment, np.abs(segment).argmax() - np.arange(100))
        np.testing.assert_allclose(slices[first : first + 100], np.abs(expected))


def test_without_a_canceller_the_mothers_segment_is_left_empty():
    lead = pulses(MATERNAL, LENGTH, 5, 100) + pulses(FETAL, LENGTH, 2.5, 10)
    lead += np.random.default_rng(6).normal(0, 0.1, lead.shape)

    segments = slices_of(lead, holds_mother=True)[2000:2400].reshape(4, 100)

    assert segments.any(axis=1).tolist() == [False, True, True, True]
    assert segments[1].argmax() == segments[3].argmax() == 50


def test_whitening_takes_out_transients_and_leaves_the_fetus():
    transients = np.arange(4250, LENGTH, 800)  # In segment III, as in the paper's figure.
    lead = pulses(FETAL, LENGTH, 2.5, 10) + pulses(transients, LENGTH, 3, -25)

    plain, whitened = slices_of(lead, whitening=False), slices_of(lead)

    fetal_height = plain[FETAL[20]]
    assert plain[4200:4300].max() > 5 * fetal_height
    assert whitened[6600:6700].max() < 0.2 * fetal_height
    np.testing.assert_allclose(whitened[FETAL[:-4]], plain[FETAL[:-4]])


@pytest.mark.parametrize(("threshold_db", "is_found"), [(6.0, True), (7.0, False)])
def test_a_beat_must_rise_the_given_decibels_above_the_mean_level(threshold_db, is_found):
    rows = np.ones((3000, 1))
    rows[2000], rows[2400] = 2.1, 1.9  # 6.4 and 5.6 dB
    signal = Signal(1)
    detector = SabryRizkDetector(signal, settings(threshold_db=threshold_db))

    play(detector, {signal: rows})

    assert beats_of(detector.beats).tolist() == [2000] * is_found
