"""A stimulator is named and cancelled, and a heart with little variability is not lost to that."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks import datasets
from benchmarks.impostors import adult, first_seconds, stimulated
from benchmarks.mixtures import mixture
from drivers.source import Role, SourceInfo
from fhrmon import Pipeline, Settings, State
from fhrmon.analysis.findings import Findings
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.stages.evidence.phase_lock import keeps_phase
from fhrmon.stages.interference.clock import fit_clock
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import FETUS, Stimulator

FS = 500


@cache
def play(seconds, name="labour", **changes):
    simulation = Simulation(replace(SCENARIOS[name], **changes))
    samples = simulation.read(seconds * FS)
    return datasets.Record(name, FS, samples, simulation.fetal_times, simulation.maternal_times)


def by_second(record):
    pipeline, size = Pipeline(record.fs, record.samples.shape[1]), round(record.fs)
    starts = range(0, len(record.samples), size)
    return [pipeline.process(record.samples[start : start + size]) for start in starts]


def fetal_times(outputs):
    return np.array([beat.time for output in outputs for beat in output.fetal_beats])


def test_it_is_named_once_and_flagged_while_it_lasts():
    record = play(50, stimulator=Stimulator(start_s=10, stop_s=35))
    outputs = by_second(record)
    flagged = [second for second, output in enumerate(outputs) if output.interference]
    assert flagged == list(range(flagged[0], flagged[-1] + 1))
    assert 16 < flagged[0] < 22
    assert 34 <= flagged[-1] < 39
    (notice,) = (notice for output in outputs for notice in output.notices)
    assert notice.startswith("Electrical interference: pulses at 120 a minute")
    assert replace(record, unscored=((10, 30),)).score(fetal_times(outputs)).f1 > 0.97


@pytest.mark.parametrize(("hz", "size_uv"), [(1, 200), (2, 15), (2.37, 60), (4, 200)])
def test_it_gives_no_beat_without_a_fetus(hz, size_uv):
    outputs = by_second(play(50, "mother-alone", stimulator=Stimulator(hz, size_uv)))
    assert outputs[-1].interference
    assert not any(fetal_times(outputs) > 20)


def test_chunking_changes_nothing_while_it_is_cancelled():
    record = play(24, stimulator=Stimulator(3, 100))
    whole, chunked = record.run(chunk_s=24), record.run(chunk_s=0.034)
    assert whole.fetal_times[-1] > 22
    np.testing.assert_allclose(chunked.fetal_times, whole.fetal_times, atol=1e-6)
    np.testing.assert_allclose(chunked.maternal_times, whole.maternal_times, atol=1e-6)


def test_it_is_still_known_after_a_gap_and_with_a_lead_off():
    record = play(45, stimulator=Stimulator(size_uv=100))
    samples = record.samples.copy()
    samples[20 * FS : 25 * FS], samples[30 * FS :, 0] = np.nan, np.nan
    outputs = by_second(replace(record, samples=samples))
    assert all(output.interference for output in outputs[12:])
    assert replace(record, unscored=((0, 28),)).score(fetal_times(outputs)).f1 > 0.97


def test_a_real_fetus_is_kept_beside_it(data):
    stimulators = [(1, 200), (2, 60), (2.37, 15), (3, 120), (4, 30)]
    for record, (hz, size_uv) in zip(datasets.adfecgdb(data), stimulators, strict=True):
        mixed = stimulated(first_seconds(record, 50), Stimulator(hz, size_uv))
        assert mixed.score(mixed.run(chunk_s=1.0).fetal_times).f1 >= 0.95, record.name


def test_the_steadiest_real_hearts_are_no_machine(data):
    records = [each for each in datasets.set_a(data) if each.name in ("a43", "a45", "a53", "a73")]
    for record in [*records, first_seconds(adult("cinc2015", "t350s", data), 120)]:
        assert not any(output.interference for output in by_second(record)), record.name


@pytest.mark.parametrize("variability", [0, 0.0002, 0.0005, 0.002])
def test_a_fetus_without_variability_has_a_rate_or_an_alarm(variability, data, monkeypatch):
    flat = replace(SCENARIOS["steady-70"], fetus=replace(FETUS, variability=variability))
    monkeypatch.setitem(SCENARIOS, "flat-trace", replace(flat, duration_s=60))
    findings = Findings(Settings())
    info = SourceInfo("flat-trace", FS, tuple("1234"), (Role.ABDOMINAL,) * 4)
    n_unnoticed = 0
    for second, output in enumerate(by_second(mixture("flat-trace", data=data)), 1):
        findings.add(output, second, info)
        shown = output.state is State.TRACKING and findings.fetal_rate.at(second)
        alarms = {alarm.kind for alarm in findings.alarms.alarms()}
        n_unnoticed = 0 if shown or alarms or second < 10 else n_unnoticed + 1
        assert n_unnoticed <= 5  # the time that it takes to find a fetus again
    if variability == 0:
        assert alarms >= {AlarmKind.INTERFERENCE, AlarmKind.SIGNAL_LOSS}
    if variability == 0.002:
        assert shown == pytest.approx(140, abs=2)
        assert not alarms


def test_a_clock_is_told_from_a_heart_that_scatters_no_more():
    numbers, rng = np.arange(25.0), np.random.default_rng(0)
    errors = rng.normal(0, 0.2, len(numbers))
    clock = fit_clock(numbers, 100 + 250 * numbers + errors, np.ones(25))
    heart = fit_clock(numbers, 100 + 250 * numbers + np.cumsum(2 * errors), np.ones(25))
    assert clock.tick(30) == pytest.approx(100 + 250 * 30, abs=0.3)
    assert clock.wander < clock.least_wander_of_a_heart < heart.wander


def test_what_keeps_a_machines_phase_is_no_heart():
    ticks = (250.0 * np.arange(17)).tolist()
    assert keeps_phase((40 + 500.0 * np.arange(8)).tolist(), ticks)
    assert not keeps_phase((40 + 246.0 * np.arange(16)).tolist(), ticks)
    assert not keeps_phase((40 + 250.0 * np.arange(16)).tolist(), [])
