"""The public pipeline: its contract on chunking and causality, its input checks, its states."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from fhrmon import Pipeline, Settings, State
from fhrmon.chart.scores import match, score
from fhrmon.results import Contact
from fhrmon.settings.changes import with_changes
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import MOTHER, steady

FS = 500


@cache
def play(name="labour", seconds=20, fs=FS):
    simulation = Simulation(SCENARIOS[name], fs=fs)
    return simulation.read(seconds * fs), simulation


def outputs(samples, sizes=None, fs=FS, **options):
    pipeline = Pipeline(fs, samples.shape[1], **options)
    edges = np.cumsum(sizes) if sizes is not None else range(int(fs), len(samples), int(fs))
    return [pipeline.process(chunk) for chunk in np.split(samples, edges)] + [pipeline.flush()]


def fetal(results):
    return [beat for output in results for beat in output.fetal_beats]


def maternal(results):
    return [beat for output in results for beat in output.maternal_beats]


def times(beats):
    return np.array([beat.time for beat in beats])


def as_table(beats):
    return np.array([(beat.time, beat.rr_ms or 0, beat.confidence) for beat in beats])


@settings(max_examples=15)
@given(st.lists(st.sampled_from([0, 1, 3, 10, 99, 100, 777, 4000]), max_size=60), st.booleans())
def test_chunking_does_not_change_the_beats(sizes, resampled):
    fs = 2048 if resampled else FS
    samples, _ = play(seconds=12, fs=fs)
    whole, chunked = outputs(samples, [], fs), outputs(samples, np.array(sizes, int), fs)
    assert len(fetal(whole)) > 10
    for beats in (fetal, maternal):
        np.testing.assert_allclose(as_table(beats(chunked)), as_table(beats(whole)), atol=1e-6)


def test_single_samples_give_the_same_beats():
    samples, _ = play(seconds=9)
    assert fetal(outputs(samples, [1] * len(samples))) == fetal(outputs(samples, [])) != []


@pytest.mark.parametrize("cut", [3777, 5000, 7777])
def test_cutting_the_input_short_changes_nothing_already_handed_over(cut):
    samples, _ = play()
    before_the_end = fetal(outputs(samples[:cut])[:-1])
    assert before_the_end == fetal(outputs(samples))[: len(before_the_end)] != []


def test_beats_come_in_order_on_the_r_peak_within_one_and_a_half_seconds():
    samples, simulation = play()
    results = outputs(samples, [10] * (len(samples) // 10))
    delays_s = [0.02 * (n + 1) - b.time for n, out in enumerate(results) for b in out.fetal_beats]
    beats = fetal(results)
    assert max(delays_s) <= 1.5
    assert np.abs(np.subtract.outer(times(beats), simulation.fetal_times)).min(axis=1).max() < 0.006
    for before, beat in pairwise(beats):
        assert beat.rr_ms == pytest.approx(1000 * (beat.time - before.time))
    assert beats[0].rr_ms is None


def test_flush_hands_over_the_last_beats_and_ends_the_stream():
    samples, simulation = play()
    pipeline = Pipeline(FS, 8)
    pipeline.process(samples)
    last = pipeline.flush()
    assert last.state is State.TRACKING
    assert match(simulation.fetal_times, times(last.fetal_beats)).counts().hits >= 2
    assert pipeline.flush().fetal_beats == []
    with pytest.raises(ValueError, match="make a new Pipeline"):
        pipeline.process(samples)


@pytest.mark.parametrize(("fs", "n_leads"), [(250, 8), (333, 1), (1000, 2), (2048, 32)])
def test_any_rate_and_number_of_leads(fs, n_leads):
    samples, simulation = play()
    rng = np.random.default_rng(0)
    mix = rng.normal(size=(8, n_leads)) if n_leads > 8 else np.eye(8)[:, -n_leads:]
    leads = resample_poly(samples @ mix, fs, FS, axis=0, padtype="line")
    results = outputs(leads + 0.3 * rng.normal(size=leads.shape), fs=fs)
    assert score(simulation.fetal_times, times(fetal(results)), 20).f1 == 1
    assert all(70 < beat.bpm < 95 for beat in maternal(results) if beat.bpm)


def test_one_lead_that_barely_shows_the_fetus_waits_longer_and_then_misses_little():
    samples, simulation = play(seconds=40)
    found = times(fetal(outputs(samples[:, 1:2])))
    assert 6 < found[0] < 15
    assert match(simulation.fetal_times, found).counts(found[0], 38).f1 > 0.95


def test_a_gap_gives_no_beats_and_no_interval_across_it():
    samples = play()[0].copy()
    samples[10 * FS : 14 * FS] = np.nan
    results = outputs(samples)
    after = [beat for beat in fetal(results) if beat.time > 10]
    assert 14 < after[0].time < 16
    assert after[0].rr_ms is None
    states = [results[second].state for second in (2, 9, 13, 19)]
    assert states == [State.SEARCHING, State.TRACKING, State.SIGNAL_LOST, State.TRACKING]
    assert results[13].quality == 0 < results[9].quality


def test_lost_packets_are_bridged():
    samples, simulation = play()
    samples = np.where(np.random.default_rng(0).random((len(samples), 1)) < 0.01, np.nan, samples)
    assert score(simulation.fetal_times, times(fetal(outputs(samples))), 20).f1 == 1


def test_each_lead_reports_its_contact():
    samples = play()[0].copy()
    samples[5 * FS :, :3] = 0, 187_500, np.nan
    excluding = with_changes(Settings(), {"conditioning.excluded_leads": (4, 30)})
    last = outputs(samples, settings=excluding)[-2]
    failed = (Contact.FLAT, Contact.RAILED, Contact.MISSING, Contact.EXCLUDED)
    assert last.contact == failed + (Contact.GOOD,) * 4
    assert last.state is State.TRACKING


def test_a_fetus_that_locks_on_the_mother_becomes_possibly_maternal():
    results = outputs(play("coincidence", 70)[0])
    assert results[20].state is State.TRACKING
    assert State.POSSIBLY_MATERNAL in [output.state for output in results[30:]]
    assert times(fetal(results)).max() < 60


def beside_a_small_fast_mother(bpm):
    mother = replace(MOTHER, bpm=steady(bpm), size_uv=15)
    simulation = Simulation(replace(SCENARIOS["steady-70"], mother=mother))
    results = outputs(simulation.read(30 * FS))
    return (
        score(simulation.fetal_times, times(fetal(results)), 30),
        score(simulation.maternal_times, times(maternal(results)), 30),
    )


@pytest.mark.parametrize("bpm", [125, 135])
def test_the_mother_is_not_taken_for_the_fetus_when_she_is_the_faster_and_the_smaller(bpm):
    of_fetus, of_mother = beside_a_small_fast_mother(bpm)
    assert of_fetus.hits > 5 and of_fetus.ppv == 1
    assert of_mother.f1 > 0.97


LATE = pytest.mark.xfail(strict=True, reason="near a two-to-one lock, the first beat takes 20 s")


@pytest.mark.parametrize("bpm", [125, pytest.param(135, marks=LATE)])
def test_the_fetus_is_found_in_time_beside_a_faster_and_smaller_mother(bpm):
    assert beside_a_small_fast_mother(bpm)[0].f1 > 0.97


def test_no_maternal_beat_is_lost_where_a_fetal_beat_falls_on_it():
    samples, simulation = play("bradycardia", 36)
    assert score(simulation.maternal_times, times(maternal(outputs(samples))), 36).f1 == 1


def test_a_change_of_threshold_acts_within_a_second():
    samples, _ = play("signal-loss", 20)
    pipeline = Pipeline(FS, 1)
    assert pipeline.process(samples[: 12 * FS, 1]).fetal_beats
    pipeline.configure(with_changes(Settings(), {"detector.threshold": 20.0}))
    assert pipeline.process(samples[12 * FS :, 1]).fetal_beats == []


def test_traces_follow_on_from_each_other_and_add_up():
    samples, _ = play()
    traces = [output.traces for output in outputs(samples, [123] * 60, traces=True)]
    joined = {}
    for name in ("target", "estimate", "residual", "enhanced"):
        pieces = [getattr(each, name) for each in traces]
        assert all(b.start == a.start + len(a.values) for a, b in pairwise(pieces))
        joined[name] = np.concatenate([piece.values for piece in pieces])
        assert len(joined[name]) == len(samples)
    np.testing.assert_allclose(joined["estimate"] + joined["residual"], joined["target"], atol=1e-9)
    assert joined["residual"].std() < joined["target"].std() / 2


DAMAGE = st.tuples(
    st.integers(0, 19 * FS),
    st.sampled_from([1, 5, 40, FS, 7 * FS, 25 * FS]),
    st.sampled_from([slice(None), slice(0, 1), slice(1, None)]),
    st.sampled_from([np.nan, np.inf, 0.0, 1e300, 1e9, 1e-300, -187_500.0]),
    st.booleans(),
)


@given(st.lists(DAMAGE, max_size=5), st.sampled_from([1, 3]), st.booleans())
def test_no_damage_crashes_it_or_makes_a_false_beat(damage, n_leads, with_chest):
    samples, simulation = play(seconds=40)
    samples = samples[:, 1 : 1 + n_leads].copy()
    for start, length, leads, value, multiply in damage:
        part = samples[start : start + length, leads]
        with np.errstate(all="ignore"):
            part[:] = part * value if multiply else value
    results = outputs(samples, chest_leads=[2] if with_chest and n_leads == 3 else [])
    beats = fetal(results)
    assert len(match(simulation.fetal_times, times(beats)).false) <= 1  # one at an edge
    assert all(beat.bpm is None or 120 < beat.bpm < 165 for beat in beats)
    assert all(0 < beat.confidence <= 1 for beat in beats)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((100, 4), {}, "give 200 to 16000 Hz"),
        ((float("nan"), 4), {}, "give 200 to 16000 Hz"),
        ((500, 33), {}, "use 1 to 32"),
        ((500, 2), {"chest_leads": [2]}, "give 0 to 1"),
        ((500, 2), {"chest_leads": [0, 1]}, "at least one abdominal"),
    ],
)
def test_a_layout_it_cannot_take_is_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        Pipeline(*arguments, **options)


def test_leads_in_rows_are_refused():
    with pytest.raises(ValueError, match=r"one row per sample, as \(n, 4\)"):
        Pipeline(500, 4).process(np.zeros((4, 1000)))
