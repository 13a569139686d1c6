"""The uterine stage on the signal model: when it speaks, and what it refuses to judge."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal

from benchmarks.contractions import through_pipeline, through_stage
from fhrmon import Pipeline
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages.uterus.stage import Uterus
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

FS = 200
PEAKS_S = [100, 280]


@cache
def _played(scenario, seconds):
    return Simulation(scenario, fs=FS).read(seconds * FS)[:, :4]


def play(name="late-decelerations", seconds=340, **changes):
    return _played(replace(SCENARIOS[name], **changes), seconds).copy()


def peaks(output):
    return [each.peak_s for each in output.contractions]


def trace(output, start_s=0, stop_s=np.inf):
    return np.array([value for time_s, value in output.uterine if start_s <= time_s < stop_s])


@pytest.fixture(scope="module")
def whole():
    return through_pipeline(play(), FS)[0]


def test_each_contraction_is_a_hump_at_its_true_time(whole):
    assert [time_s for time_s, _ in whole.uterine] == list(range(340))
    assert peaks(whole) == pytest.approx(PEAKS_S, abs=5)
    for each in whole.contractions:
        assert 45 < each.stop_s - each.start_s < 90
        assert trace(whole, each.start_s, each.stop_s).argmax() == pytest.approx(
            each.peak_s - each.start_s, abs=2
        )
    assert 40 < np.nanmax(trace(whole)) < 100
    assert trace(whole, 160, 220).max() < 8


def test_chunking_changes_nothing_and_the_future_is_not_used(whole):
    samples, rng = play()[: 160 * FS], np.random.default_rng(0)
    cuts = np.cumsum(rng.choice([0, 1, 7, 33, 251, 5000], 60))
    pipeline = Pipeline(FS, 4)
    outputs = [pipeline.process(rows) for rows in np.split(samples, cuts[cuts < len(samples)])]
    points = [point for output in outputs for point in output.uterine]
    assert len(points) > 140
    np.testing.assert_allclose(points, whole.uterine[: len(points)], rtol=1e-7)
    assert [each for output in outputs for each in output.contractions] == whole.contractions[:1]


@pytest.mark.parametrize("name", ["labour", "noise", "flat"])
def test_the_newest_point_is_at_most_20_s_old(name):
    assert through_pipeline(play(name, 30), FS, 0.1)[1] <= Uterus.delay_s + 0.3 <= 20


def test_it_needs_no_heart():
    output, _ = through_pipeline(play(seconds=160, mother=None, fetus=None), FS)
    assert peaks(output) == pytest.approx(PEAKS_S[:1], abs=8)


@pytest.mark.parametrize("fs", [256, 499.3, 4000])
def test_any_rate_offset_and_mains_give_the_same_time(fs):
    times_s = np.arange(round(160 * fs))[:, np.newaxis] / fs
    leads = signal.resample(play()[: 160 * FS, :3], len(times_s))
    leads += 100_000 + 300 * np.sin(2 * np.pi * 49.6 * times_s)
    assert peaks(through_stage(leads, fs)) == pytest.approx(PEAKS_S[:1], abs=6)


def test_gain_and_polarity_do_not_matter():
    plain, scaled = (through_stage(play() * gains, FS) for gains in (1, [1e-3, -1, 1e3, 5]))
    np.testing.assert_allclose(scaled.uterine, plain.uterine, atol=0.01)


@pytest.mark.parametrize("leads", [[0], [0, 1], [0, 1, 1]])
def test_few_or_repeated_leads_serve(leads):
    assert peaks(through_stage(play()[:, leads], FS)) == pytest.approx(PEAKS_S, abs=12)


def test_a_contraction_under_way_at_either_end_is_found():
    output = through_stage(play()[90 * FS : 290 * FS], FS)
    assert peaks(output) == pytest.approx([10, 190], abs=10)
    assert not (trace(output, 0, 25) < 15).any(), "its top was drawn as rest"


@pytest.mark.parametrize("value", [np.nan, 0.0, 187_500.0, np.inf])
def test_a_gap_is_not_judged(value):
    samples = play()
    samples[170 * FS : 200 * FS] = value
    output = through_stage(samples, FS)
    assert np.isnan(trace(output, 170, 200)).all()
    assert trace(output, 215, 230).max() < 10
    assert peaks(output) == pytest.approx(PEAKS_S, abs=6)


def test_a_short_gap_does_not_make_two_of_a_contraction():
    samples = play()
    samples[275 * FS : 283 * FS] = np.nan
    assert peaks(through_stage(samples, FS)) == pytest.approx(PEAKS_S, abs=15)


def test_after_a_long_gap_the_electrodes_may_lie_elsewhere():
    samples = play()
    samples[140 * FS : 210 * FS] = np.nan
    samples[210 * FS :] *= 0.1
    output = through_stage(samples, FS)
    assert peaks(output) == pytest.approx(PEAKS_S, abs=6)
    assert np.nanmax(trace(output, 270, 290)) > 25


def test_a_lead_that_fails_and_returns_leaves_no_mark():
    samples = play() * [1, 1, 50, 1]
    samples[150 * FS : 185 * FS, 2] = 187_500
    output = through_stage(samples, FS)
    assert trace(output, 145, 230).max() < 10
    assert peaks(output) == pytest.approx(PEAKS_S, abs=6)


def test_chest_leads_and_excluded_leads_are_not_used():
    samples = play("steady-70", 160)
    samples[:, 2:] = 10 * play(seconds=160, mother=None, fetus=None)[:, 2:]

    def found(settings=None, **options):
        return Pipeline(FS, 4, settings, **options).process(samples).contractions

    assert found()
    assert not found(
        with_changes(Settings(), {"conditioning.excluded_leads": [3]}), chest_leads=[3]
    )


def test_movement_is_not_judged_and_makes_no_contraction():
    output = through_stage(play("movement", 500), FS)
    assert np.isnan(trace(output, 340, 395)).all()
    assert peaks(output) == pytest.approx([100, 280, 460], abs=6)


def test_pushing_does_not_hide_a_contraction():
    assert peaks(through_pipeline(play("pushing"), FS)[0]) == pytest.approx(PEAKS_S, abs=12)


def test_frequent_contractions_are_each_counted():
    scenario = SCENARIOS["frequent-contractions"]
    output = through_stage(play("frequent-contractions", 600), FS)
    assert peaks(output) == pytest.approx(list(scenario.contractions.peaks_s(600)), abs=6)


@pytest.mark.parametrize("hz", [3, 20])
def test_high_passed_leads_give_no_resting_line(hz):
    high_pass = signal.butter(4, hz, "high", fs=FS, output="sos")
    samples = signal.sosfiltfilt(high_pass, play("labour", 120), axis=0).round(1)
    assert np.isnan(trace(through_stage(samples, FS))).all()
