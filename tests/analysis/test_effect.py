"""The figures of tuning, on signals whose true figures are known."""

import math
from dataclasses import astuple

import numpy as np
import pytest

from fhrmon.analysis.effect import Cancelling, Effect, learning_curve, measure_effect
from fhrmon.analysis.trial import Trial
from fhrmon.analysis.verdict import advice, judge
from fhrmon.chart.history import BeatSeries
from fhrmon.results import Trace

TIMES_S = np.arange(60 * 500)[:, None] / 500
MATERNAL_S, FETAL_S = np.arange(0.3, 60, 0.774), np.arange(0.2, 60, 0.43)
MOTHER = np.exp(-0.5 * ((TIMES_S % 0.774 - 0.3) / 0.012) ** 2) * [1000, -600]
FETUS = np.exp(-0.5 * ((TIMES_S % 0.43 - 0.2) / 0.005) ** 2) * [4, 8]
NOISE = np.random.default_rng(0).normal(size=MOTHER.shape)


def beats(times_s):
    return BeatSeries(times_s, np.full(len(times_s), 430.001), np.ones(len(times_s)))


def cancelling(midway, residual):
    traces = (Trace(0, values) for values in (MOTHER + FETUS + NOISE, midway, residual))
    return Cancelling("template", *traces, MATERNAL_S)


def test_each_step_gets_its_own_share_of_the_mother():
    signals = cancelling(MOTHER / 10 + NOISE, MOTHER / 20 + NOISE)
    effect = measure_effect(signals, beats(FETAL_S), (10, 58))
    assert astuple(effect)[:3] == pytest.approx((26, 20, 6), abs=0.1)


def test_the_fetus_is_measured_without_the_bias_of_noise():
    signals = cancelling(NOISE, 0.7 * FETUS + NOISE)
    effect = measure_effect(signals, beats(FETAL_S[FETAL_S < 34]), (10, 58))
    assert effect.fetus_kept == pytest.approx(0.7, abs=0.03)
    assert effect.fetal_snr_db == pytest.approx(
        10 * np.log10(np.mean((0.7 * FETUS[90:111, 1]) ** 2)), abs=0.3
    )
    assert effect.time_with_rate == pytest.approx(0.5, abs=0.02)


def test_a_few_beats_give_no_fetal_figures():
    effect = measure_effect(cancelling(NOISE, FETUS + NOISE), beats(FETAL_S[:40]), (10, 58))
    assert math.isnan(effect.fetus_kept) and math.isnan(effect.fetal_snr_db)


def test_the_learning_curve_follows_a_canceller_that_learns():
    times_s, db = learning_curve(cancelling(NOISE, MOTHER * 10 ** (-TIMES_S / 40)))
    assert db[2:] == pytest.approx((times_s[2:] - 0.774) / 2, abs=0.1)


def trial(time_with_rate, f1=math.nan, shift_s=0.0, notices=()):
    effect = Effect(20.0, time_with_rate=time_with_rate, f1=f1)
    return Trial(None, beats(FETAL_S + shift_s), effect, notices)


@pytest.mark.parametrize(
    "before, after, words, is_warning",
    [
        (trial(1), trial(0), "loses the fetus:", True),
        (trial(1), trial(0.8), "loses the fetus at times", True),
        (trial(1, 1), trial(1, 0.8), "loses fetal beats", True),
        (trial(1), trial(1, shift_s=0.2), "another rhythm", True),
        (trial(1), trial(1, notices=("It diverged.",)), "diverged", True),
        (trial(0), trial(0), "cannot vouch", True),
        (trial(1, 0.2), trial(1, 1, shift_s=0.2), "more fetal beats", False),
        (trial(0.5), trial(0.9), "90% of the time", False),
        (trial(1), trial(0.98), "changes little", False),
    ],
)
def test_the_verdict(before, after, words, is_warning):
    verdict = judge(before, after)
    assert words in verdict.text and verdict.is_warning == is_warning


def test_the_best_value_is_not_one_that_removes_the_mother_by_losing_the_fetus():
    effects = {
        "low": Effect(20.0, fetal_snr_db=8.0, time_with_rate=1.0),
        "middle": Effect(18.0, fetal_snr_db=9.1, time_with_rate=0.99),
        "high": Effect(25.0, fetal_snr_db=12.0, time_with_rate=0.6),
    }
    assert advice(effects) == "Best here: middle."
    assert advice({"a": effects["low"], "b": effects["low"]}).startswith("No value is clearly")
    assert advice({"a": Effect(9.0, time_with_rate=0.0)}) == "No value finds a fetus here."
