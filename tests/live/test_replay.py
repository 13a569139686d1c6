"""Recording a session and playing it again: the same beats, pause, seek, speed and live F1."""

import math
import shutil
import threading

import numpy as np
import pytest

from drivers.files import open_recording
from fhrmon import Pipeline
from fhrmon.analysis.sources import open_file
from fhrmon.chart.scores import match
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import MonitorError
from fhrmon.live.snapshot import Phase
from fhrmon.live.threads import RING_S
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.presets import apply_preset, preset_of
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.live.rig import PATIENCE_S, alarm, caught_up, played, wait_until


@pytest.fixture
def path(tmp_path):
    return tmp_path / "labour.bdf"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The session that recorded 40 s of the demo."""
    return played("demo", duration_s=40, record=tmp_path_factory.mktemp("demo") / "demo.bdf")


def true_times(seconds):
    simulation = Simulation(SCENARIOS["labour"])
    simulation.read(seconds * 500)
    return simulation.fetal_times


def tune(session, changes):
    settings = with_changes(session.snapshot().settings, changes)
    session.configure(settings)
    wait_until(lambda: session._lifecycle.run.worker._feed.settings == settings)


def test_a_replay_gives_the_shown_beats_through_tuning_gaps_and_a_wrong_rate(
    start, amplifier, path
):
    first_settings = with_changes(Settings(), {"template.length": 12})
    live = start(amplifier, record=path, settings=first_settings)
    amplifier.send(14.37)
    caught_up(live, amplifier)
    tune(live, {"adaline.learning_rate": 0.05, "conditioning.excluded_leads": (2, 3)})
    live.mark("turned over")
    amplifier.lose(0.5)
    amplifier.send(8)
    amplifier.send(3, rate_trusted=False)
    amplifier.send(9.1)
    amplifier.end()
    assert live.wait(PATIENCE_S)

    replay = played(path)
    assert len(live.fetal) > 35
    assert replay.fetal.between().beats() == live.fetal.between().beats()
    assert replay.maternal.between().beats() == live.maternal.between().beats()
    assert replay.snapshot().settings == live.snapshot().settings
    assert [(mark.time_s, mark.text) for mark in replay.events.marks()] == [(14.37, "turned over")]
    afresh = played(path, logged_settings=False)
    assert afresh.snapshot().settings == Settings()
    assert afresh.fetal.between().beats() != live.fetal.between().beats()


def test_a_recording_started_later_interrupts_no_beat_and_replays_them(start, amplifier, path):
    live = start(amplifier)
    amplifier.send(40.3)
    caught_up(live, amplifier)
    live.start_recording(path)
    with pytest.raises(MonitorError, match="stop that first"):
        live.start_recording(path.with_name("second.bdf"))
    tune(live, {"detector.threshold": 1.6})
    amplifier.send(10)
    assert caught_up(live, amplifier).recording == path
    live.stop_recording()
    live.stop()

    shown = live.fetal.between().times
    assert match(amplifier.simulation.fetal_times, shown).counts(10, 48).f1 == 1
    offset_s = 11  # The first whole second in the half minute before the button.
    replayed = played(path).fetal.between(40.3 - offset_s).times + offset_s
    np.testing.assert_allclose(replayed, shown[shown >= 40.3], atol=1e-9, rtol=0)


def test_a_replay_skips_what_the_pipeline_missed_in_an_overrun_though_the_file_has_it(
    start, amplifier, path, before_processing
):
    live = start(amplifier, record=path)
    amplifier.send(12)
    caught_up(live, amplifier)
    go_on = threading.Event()
    before_processing(lambda: go_on.wait(PATIENCE_S))
    cursor = live._lifecycle.run.recorder._cursor
    for _ in range(2):
        amplifier.send(RING_S / 2 + 3)
        wait_until(lambda: cursor.position == amplifier.sent)
    go_on.set()
    amplifier.end()
    assert live.wait(PATIENCE_S)

    assert live.snapshot().overruns == 1
    assert not any(np.isnan(block).any() for block in open_file(path, None, None, True).blocks())
    assert played(path).fetal.between().beats() == live.fetal.between().beats()


def test_recording_outlives_the_pipeline(start, amplifier, path, before_processing):
    live = start(amplifier, record=path)
    amplifier.send(3)
    caught_up(live, amplifier)
    before_processing(lambda: 1 / 0)
    amplifier.send(1)
    wait_until(lambda: alarm(live, AlarmKind.PROCESSING_DEAD))
    amplifier.send(20)
    amplifier.end()
    assert live.wait(PATIENCE_S)

    file = open_file(path, None, None, True)
    assert file.n_samples == amplifier.sent
    assert any("Processing stopped" in note.text for note in file.recording.annotations)
    assert live.snapshot().phase is Phase.FAILED


def test_pause_holds_the_place_and_speed_changes_no_beat(start, demo, clock):
    replay = start(source=str(demo.options.record), speed=0.5)
    wait_until(lambda: replay.snapshot().time_s > 0)
    replay.set_paused(True)
    replay.set_speed(math.inf)
    assert not replay.wait(0.3)
    held_s = replay.snapshot().time_s
    clock.now += 2
    assert not replay.wait(0.2)
    wait_until(lambda: not replay.snapshot().alarms)  # A pause is no stall.
    assert replay.snapshot().time_s == held_s < 40
    replay.set_paused(False)
    assert replay.wait(PATIENCE_S)
    assert replay.fetal.between().beats() == demo.fetal.between().beats()


def test_a_pause_takes_hold_soon_even_at_full_speed(start):
    replay = start(speed=math.inf)
    wait_until(lambda: replay.snapshot().time_s > 20)
    replay.set_paused(True)
    wait_until(lambda: replay._lifecycle._source.paused)
    asked_s = replay.snapshot().time_s
    wait_until(lambda: replay._lifecycle.run.worker.position == replay._lifecycle.run.ring.end)
    assert replay.snapshot().time_s - asked_s <= 6


def test_a_change_of_method_is_replayed(start, amplifier, path):
    live = start(amplifier, record=path)
    amplifier.send(12)
    caught_up(live, amplifier)
    live.configure(apply_preset(Settings(), "amin"))
    wait_until(lambda: not live.snapshot().loading_methods)
    amplifier.send(15)
    amplifier.end()
    assert live.wait(PATIENCE_S)

    replay = played(path)
    assert len(live.fetal.between(20).times) > 10
    assert replay.fetal.between().beats() == live.fetal.between().beats()
    assert preset_of(replay.snapshot().settings) == "amin"


def test_a_seek_keeps_the_files_time_and_repeats_no_beat(start, demo, tmp_path):
    beats = tmp_path / "beats.csv"
    replay = start(source=str(demo.options.record), speed=math.inf, beats=beats)
    assert replay.wait(PATIENCE_S)
    written = beats.read_text()
    replay.seek(15.5)
    assert replay.wait(PATIENCE_S)

    found = replay.fetal.between()
    assert (np.diff(found.times) > 0.2).all()
    assert match(true_times(40), found.times).counts(26, 38).f1 == 1
    pipeline = Pipeline(500, 8)
    rest = open_recording(demo.options.record).read()[round(15.5 * 500) :]
    output = pipeline.process(rest)
    afresh = output.recovered_beats + output.fetal_beats + pipeline.flush().fetal_beats
    assert len(afresh) > 25
    assert replay.fetal.between(15.5).times.tolist() == [beat.time + 15.5 for beat in afresh]
    assert replay.fetal.between(0, 15.5).beats() == demo.fetal.between(0, 15.5).beats()
    assert np.isnan(replay.fetal.between(15.5).rr_ms[0])
    assert replay.snapshot().time_s == replay.snapshot().length_s == 40
    assert beats.read_text() == written


def test_a_device_cannot_be_sought_in_or_paused(start, amplifier):
    live = start(amplifier)
    live.set_paused(True)
    amplifier.send(1)
    assert not caught_up(live, amplifier).paused
    with pytest.raises(MonitorError):
        live.seek(0)


def test_live_f1_compares_with_the_marks_beside_the_file(demo, path):
    shutil.copy(demo.options.record, path)
    assert played(path).snapshot().f1 is None
    np.savetxt(path.with_suffix(".fqrs.txt"), true_times(40))
    assert played(path).snapshot().f1 == 1
    np.savetxt(path.with_suffix(".fqrs.txt"), true_times(40)[::2])
    assert played(path).snapshot().f1 == pytest.approx(2 / 3, abs=0.02)
