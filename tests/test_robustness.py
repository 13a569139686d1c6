"""Any montage, chest leads, awkward rates, and the beats that are handed over late."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import datasets, montages
from benchmarks.mixtures import simulated
from benchmarks.robustness import TOO_FAST, drifting_off, f1, time_with_rate
from fhrmon import Pipeline, Settings
from fhrmon.chart.scores import match
from fhrmon.evaluation.measures import measure
from fhrmon.settings.presets import apply_preset
from firmware_sim.script import FETUS, Scenario, steady


@cache
def labour(duration_s=24):
    return simulated(Scenario("Labour", duration_s=duration_s))


def by_second(record):
    pipeline = Pipeline(record.fs, record.samples.shape[1])
    return [pipeline.process(rows) for rows in np.split(record.samples, round(record.duration_s))]


def named(records, *names):
    return [record for record in records if record.name in names]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(1, 100), st.sampled_from([2, 4, 8]))
def test_mixing_the_leads_does_not_move_a_beat(seed, condition, n_leads):
    plain = replace(labour(), samples=labour().samples[:, -n_leads:])
    mixed = replace(plain, samples=plain.samples @ montages.mixing(n_leads, seed, condition))
    expected, got = (record.run(chunk_s=2.0).fetal_times for record in (plain, mixed))
    assert len(expected[expected > 10]) > 25
    np.testing.assert_allclose(got[got > 10], expected[expected > 10], atol=0.002)


def test_a_lead_that_is_a_mix_of_the_others_does_no_harm():
    samples = labour().samples
    assert f1(replace(labour(), samples=samples - samples.mean(axis=1, keepdims=True))) == 1


@pytest.mark.parametrize("seed", [None, 0])
def test_the_hardest_real_records_survive_mixing(seed, data):
    for record in named(datasets.set_a(data), "a02", "a07", "a18", "a29", "a59"):
        assert f1(montages.mixed(record, seed)) >= (0.9 if record.name == "a18" else 0.98)


@pytest.mark.parametrize("bursts", [False, True])
def test_noise_at_the_reference_costs_a_labour_nothing(bursts, data):
    for seed, record in enumerate(named(datasets.adfecgdb(data), "r01", "r04", "r08")):
        start = replace(record, samples=record.samples[:100_000])
        assert f1(montages.with_reference_noise(start, seed, bursts, data)) >= 0.99


def test_set_b_has_a_rate_most_of_the_time(data):
    shares = {record.name: time_with_rate(record) for record in datasets.set_b(data)}
    assert np.mean(list(shares.values())) >= 0.93
    assert min(shares[name] for name in ("b33", "b55", "b67")) >= 0.95  # noisy at the reference


@pytest.mark.parametrize(
    ("load", "name", "skipped_s"),
    [
        pytest.param(datasets.with_chest_leads, "ecgca900", 0, id="as sharp as hum"),
        pytest.param(datasets.set_a, "a07", 0.54, id="with premature beats"),
    ],
)
def test_an_unusual_fetus_is_not_held_back(load, name, skipped_s, data):
    (record,) = named(load(data), name)
    start = record.samples[round(skipped_s * record.fs) : round(20 * record.fs)]
    assert replace(record, samples=start).run(chunk_s=1.0).fetal_times[0] < 12


def test_a_chest_lead_finds_the_mother_beside_a_slow_fetus_of_her_size(data):
    records = [montages.slow_fetus_in_one_lead(seed, data) for seed in range(3)]
    assert np.mean([f1(montages.without_chest(record)) for record in records]) < 0.5
    assert min(f1(record) for record in records) >= 0.97


def test_chest_leads_add_no_noise(data):
    (record,) = named(datasets.with_chest_leads(data), "ecgca192")

    def residual_uv(each):
        pipeline = Pipeline(
            each.fs, each.samples.shape[1], chest_leads=each.chest_leads, traces=True
        )
        return pipeline.process(each.samples[:40_000]).traces.residual.values[5000:].std()

    assert residual_uv(record) <= 1.03 * residual_uv(montages.without_chest(record))


def test_a_fetus_that_drifts_off_the_mothers_rate_soon_has_one_of_its_own(data):
    records = [drifting_off(seed, data) for seed in range(6)]
    first_s = [measure(r.fetal_times, r.run(chunk_s=0.2)).first_rate_s for r in records]
    assert np.median(first_s) <= 15
    assert max(first_s) <= 25


@pytest.mark.parametrize("bpm", TOO_FAST)
def test_a_rate_above_the_range_is_said_to_be_so_and_never_halved(bpm):
    outputs = by_second(simulated(Scenario("Fast", fetus=replace(FETUS, bpm=bpm), duration_s=45)))
    beats = [b for each in outputs for b in each.recovered_beats + each.fetal_beats if b.bpm]
    assert all(beat.bpm > 0.75 * bpm.at(beat.time - 0.45) for beat in beats)
    assert sum(each.above_range for each in outputs) >= 5


def test_a_fast_rate_within_the_range_is_measured():
    fetus = replace(FETUS, bpm=steady(260))
    outputs = by_second(simulated(Scenario("Fast", fetus=fetus, duration_s=20)))
    assert not any(each.above_range for each in outputs)
    assert all(240 < beat.bpm < 280 for beat in outputs[-1].fetal_beats[:3])
    assert len(outputs[-1].fetal_beats) >= 3


def test_the_first_beats_are_recovered_once_with_the_first_prompt_one():
    outputs = by_second(labour())
    (first,) = (each for each in outputs if each.recovered_beats)
    assert first is next(each for each in outputs if each.fetal_beats)
    times = np.array([beat.time for beat in first.recovered_beats + first.fetal_beats])
    true = labour().fetal_times
    np.testing.assert_allclose(times, true[true < times[-1] + 0.1][-len(times) :], atol=0.006)
    assert times[0] < 1
    assert first.recovered_beats[0].rr_ms is None
    assert first.fetal_beats[0].rr_ms is None
    assert all(130 < beat.bpm < 150 for beat in first.recovered_beats[1:])


@pytest.mark.parametrize("silent_s", [(0, 9), (14, 17), (14, 26)])
@pytest.mark.parametrize("seed", range(3))
def test_no_beat_is_recovered_from_a_time_without_a_heart(silent_s, seed):
    case = Scenario("Pause", duration_s=40)
    record, without = simulated(case, seed), simulated(replace(case, fetus=None), seed)
    silent = slice(*(round(each * record.fs) for each in silent_s))
    record.samples[silent] = without.samples[silent]
    run = record.run(chunk_s=1.0)
    times, (start_s, stop_s) = run.all_fetal_times, silent_s
    assert not times[(times > start_s + 0.05) & (times < stop_s - 0.05)].size
    assert match(record.fetal_times, times).counts(stop_s + 0.5, 38).f1 == 1
    assert all(beat.bpm > 120 for beat in run.recovered_beats if beat.bpm)


def test_recovered_beats_do_not_depend_on_the_chunks():
    assert labour().run(chunk_s=0.07).recovered_beats == labour().run(chunk_s=24).recovered_beats


def test_a_published_method_is_not_given_the_default_chains_beats():
    run = labour().run(apply_preset(Settings(), "kotas"), chunk_s=2.0)
    assert run.fetal_beats
    assert not run.recovered_beats
