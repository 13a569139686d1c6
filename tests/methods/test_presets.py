"""Each preset as a user runs it: through the pipeline, with its guard."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drivers.files import open_recording
from fhrmon import Pipeline
from fhrmon.chart.scores import match, score
from fhrmon.evaluation.run import run_pipeline
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.presets import PRESETS, apply_preset, preset_of
from fhrmon.store.reference_marks import find_marks
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

FS = 500
SECONDS = 30
LONGEST_DELAY_S = 2.2
each_method = pytest.mark.parametrize("name", [name for name in PRESETS if name != "default"])


@cache
def simulate(scenario):
    simulation = Simulation(SCENARIOS[scenario])
    return simulation.read(SECONDS * FS), simulation.fetal_times


def preset(name, **changes):
    changes = {f"{name.replace('-', '_')}.{key}": value for key, value in changes.items()}
    return with_changes(apply_preset(Settings(), name), changes)


def run(samples, settings, fs=FS, chunk_s=1.0, **options):
    return run_pipeline([samples], fs, samples.shape[1], settings, chunk_s=chunk_s, **options)


def test_a_preset_changes_the_methods_and_nothing_else():
    tuned = preset("kotas", fraction=0.5)
    for name in PRESETS:
        settings = apply_preset(tuned, name)
        assert preset_of(settings) == name
        assert replace(settings, chain=tuned.chain) == tuned
    assert preset_of(with_changes(tuned, {"chain.detector": "perlman"})) is None
    with pytest.raises(SettingsError, match="give one of default, amin"):
        apply_preset(tuned, "kotaz")


@each_method
def test_it_finds_the_fetus_in_the_demo_in_good_time(name):
    samples, fetal_times = simulate("labour")

    found = run(samples, preset(name), chunk_s=0.02)

    assert score(fetal_times, found.fetal_times, SECONDS).f1 >= 0.95
    assert np.max((found.handed_s - found.fetal_times)[found.fetal_times > 10]) < LONGEST_DELAY_S


@each_method
@pytest.mark.parametrize("guarded", [True, False])
def test_it_finds_the_fetus_in_r01(name, guarded, data):
    path = data / "adfecgdb" / "r01.edf"
    recording = open_recording(path)
    fs = recording.info.fs
    samples = recording.read()[: round(SECONDS * fs), recording.info.used]

    found = run(samples, preset(name), fs, guarded=guarded)

    assert score(find_marks(path, fs), found.fetal_times, SECONDS).f1 >= 0.95


@each_method
@pytest.mark.parametrize("scenario", ["mother-alone", "noise", "flat"])
def test_nothing_comes_out_without_a_fetus(name, scenario):
    pipeline = Pipeline(FS, 4, preset(name))

    outputs = pipeline.process(simulate(scenario)[0][:, ::2]), pipeline.flush()

    assert not any(output.fetal_beats or output.inserted_times for output in outputs)


@each_method
def test_it_is_the_guard_that_holds_back_beats_in_noise(name):
    assert run(simulate("noise")[0][: 12 * FS, :2], preset(name), guarded=False).fetal_beats


@each_method
def test_it_can_be_switched_on_and_retuned_without_stopping(name):
    samples, fetal_times = simulate("labour")
    retuned = {
        "amin": {"delays": 2},
        "kotas": {"window_ms": 200, "fraction": 0.5},
        "perlman": {"window_s": 10.0, "top_percent": 3.0},
        "peters": {"ring": False, "window_s": 10.0},
        "sabry-rizk": {"whitening": False, "line_enhancer": True},
    }
    pipeline, beats = Pipeline(FS, 4), []
    stretches = np.split(samples[:, ::2], [10 * FS, 16 * FS])

    for rows, settings in zip(
        stretches, [Settings(), preset(name), preset(name, **retuned[name])], strict=True
    ):
        pipeline.configure(settings)
        beats += pipeline.process(rows).fetal_beats

    times = np.array([beat.time for beat in beats])
    assert np.diff(times).min() > 0.3
    assert match(fetal_times, times).counts(22, 27).f1 >= 0.9


def test_amin_cancels_the_mother_with_a_chest_lead():
    samples = simulate("labour")[0][:, :2]
    mother = simulate("mother-alone")[0][:, :1]
    pipeline = Pipeline(FS, 2, preset("amin", learning_rate=0.1), chest_leads=(1,), traces=True)

    traces = pipeline.process(np.hstack([samples[:, :1], 10 * mother])).traces

    late = slice(20 * FS, 28 * FS)
    assert np.std(traces.residual.values[late]) < 0.4 * np.std(traces.target.values[late])


@pytest.mark.parametrize(("rate", "momentum", "diverges"), [(0.8, 0.5, False), (2.0, 0.99, True)])
def test_amin_reports_a_setting_that_diverges(rate, momentum, diverges):
    settings = preset("amin", learning_rate=rate, momentum=momentum)

    output = Pipeline(FS, 8, settings, traces=True).process(simulate("labour")[0])

    assert any("diverged and was reset" in notice for notice in output.notices) == diverges
    assert np.isfinite(output.traces.residual.values).all()


def test_beats_that_perlman_inserts_are_marked_and_give_no_rate():
    samples = simulate("labour")[0].copy()
    samples[20 * FS : round(21.4 * FS)] = np.nan

    output = Pipeline(FS, 8, preset("perlman"), guarded=False).process(samples)

    inserted = [time for time in output.inserted_times if time > 10]
    assert inserted
    assert all(19.5 < time < 22.5 for time in inserted)
    assert all(abs(beat.time - time) > 0.1 for beat in output.fetal_beats for time in inserted)
    assert next(beat for beat in output.fetal_beats if beat.time > inserted[-1]).rr_ms is None
