"""A session in a case: through stops, sources, sleep and a failing disk."""

import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from fhrmon.analysis.sources import open_file
from fhrmon.chart.clock import time_text
from fhrmon.chart.events import EventKind
from fhrmon.chart.scores import match
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live import chart_time, sleep
from fhrmon.settings.changes import with_changes
from fhrmon.store.cases import read_case
from tests.live.rig import PATIENCE_S, Amplifier, alarm, caught_up, logged, played, wait_until


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "case"


@pytest.fixture
def wall(monkeypatch):
    """The time of day, which stands still until a test moves it."""
    wall = SimpleNamespace(time=datetime(2026, 10, 25, 0, 30, tzinfo=UTC))
    monkeypatch.setattr(chart_time, "datetime", SimpleNamespace(now=lambda zone: wall.time))
    return wall


def monitored(session, amplifier, seconds):
    amplifier.send(seconds)
    return caught_up(session, amplifier)


def test_a_stop_leaves_a_gap_of_its_true_length_and_everything_is_kept(
    start, amplifier, folder, wall, tmp_path
):
    session = start(amplifier, case=folder, record=tmp_path / "a.bdf", beats=tmp_path / "a.csv")
    monitored(session, amplifier, 15)
    session.stop()
    wall.time += timedelta(seconds=100)
    session.mark("To the bathroom")
    assert session.snapshot().time_s == 115
    wall.time += timedelta(seconds=200)
    session.go_on(session.options, second := Amplifier())
    shown = monitored(session, second, 15)
    assert shown.fetal_bpm and shown.is_kept and shown.free_hours > 0
    session.close()

    stored = read_case(folder)
    assert [(span.start_s, span.stop_s) for span in stored.chart.spans] == [(0, 15), (315, 330)]
    assert stored.chart.fetal.between().beats() == session.fetal.between().beats()
    assert [(m.time_s, m.text) for m in stored.chart.events.marks()] == [(115, "To the bathroom")]
    true = np.concatenate([amplifier.simulation.fetal_times, second.simulation.fetal_times + 315])
    assert match(true, session.fetal.between().times).counts(0, 330).false == 0
    assert [at_s for at_s, _ in stored.leads] == [0, 315]
    for path in (*(path for _, path in stored.leads), tmp_path / "a.bdf", tmp_path / "a-2.bdf"):
        assert open_file(str(path), None, None, True).n_samples == 15 * 500
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + len(session.fetal)


def test_a_change_of_source_does_not_end_a_bradycardia_alarm(start, folder, wall):
    session = start(first := Amplifier("steady-70"), case=folder)
    monitored(session, first, 45)
    assert alarm(session, AlarmKind.LOW_FHR).active
    session.go_on(session.options, second := Amplifier("steady-70"))
    monitored(session, second, 2)
    assert alarm(session, AlarmKind.LOW_FHR).active


def test_a_resumed_case_has_its_own_limits_and_label(start, amplifier, folder):
    first = start(amplifier, case=folder, label="Bed 3")
    monitored(first, amplifier, 2)
    first.configure(with_changes(first.snapshot().settings, {"alarms.low_bpm": 100}))
    first.close()
    again = start(Amplifier(), case=folder)
    shown = again.snapshot()
    assert (shown.label, shown.settings.alarms.low_bpm, shown.unusual_limits) == (
        "Bed 3",
        100,
        True,
    )
    assert again.case_id == first.case_id


def test_twenty_minutes_asleep_are_a_gap_and_an_alarm_that_stays(
    start, amplifier, folder, monkeypatch
):
    asleep = SimpleNamespace(s=0)
    clocks = SimpleNamespace(time=lambda: asleep.s, monotonic=lambda: 0)
    monkeypatch.setattr(sleep, "time", clocks)
    session = start(amplifier, case=folder)
    monitored(session, amplifier, 15)
    asleep.s = 1200
    amplifier.sent += 1200 * 500
    assert caught_up(session, amplifier).fetal_bpm is None
    shown = monitored(session, amplifier, 20)
    assert (shown.time_s, shown.overruns) == (1235, 0) and shown.fetal_bpm
    late = session.fetal.between(15.1).times
    assert late[0] > 1215
    assert match(amplifier.simulation.fetal_times + 1200, late).counts(1225, 1233).f1 == 1
    assert "0:20:00" in wait_until(lambda: alarm(session, AlarmKind.INTERRUPTED)).detail
    assert session.snapshot().sounding.kind is AlarmKind.INTERRUPTED
    session.acknowledge()
    assert not alarm(session, AlarmKind.INTERRUPTED)
    session.close()
    replay = played(folder / "leads-001.bdf")
    assert replay.fetal.between().beats() == session.fetal.between().beats()


def test_the_chart_follows_a_change_of_daylight_saving(start, amplifier, folder, wall, monkeypatch):
    session = start(amplifier, case=folder)
    monitored(session, amplifier, 2)
    session.close()
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        start_time = read_case(folder).chart.start_time
        shown = [time_text(start_time, time_s) for time_s in (0, 3600, 7200)]
    time.tzset()
    assert start_time == wall.time and shown == ["02:30:00", "02:30:00", "03:30:00"]


def test_a_file_with_no_start_time_is_charted_in_elapsed_time(amplifier, folder, tmp_path):
    np.save(tmp_path / "leads.npy", amplifier.simulation.read(1000))
    assert played(tmp_path / "leads.npy", fs=500.0).snapshot().start_time is None
    played(tmp_path / "leads.npy", fs=500.0, case=folder)
    assert (read_case(folder).chart.start_time, read_case(folder).problem) == (None, None)


def test_it_warns_where_the_computer_cannot_be_kept_awake(start, amplifier, monkeypatch):
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    session = start(amplifier)
    wait_until(lambda: session.snapshot().may_sleep)
    assert logged(session, EventKind.NOTICE) == [sleep.MAY_SLEEP]


def test_a_device_is_monitored_with_no_place_for_its_case_and_kept_once_there_is_one(
    start, amplifier, folder, monkeypatch
):
    folder.write_text("in the way")
    monkeypatch.setenv("FHRMON_CASES", str(folder))
    monkeypatch.setattr("fhrmon.live.keeping.RETRY_S", 0.1)
    session = start(amplifier, keeps_devices=True)
    amplifier.send(15)
    wait_until(lambda: session.snapshot().fetal_bpm and session.snapshot().time_s == 15)
    assert session.snapshot().not_recording
    wait_until(lambda: alarm(session, AlarmKind.RECORDING_FAILED))
    folder.unlink()
    wait_until(lambda: not session.snapshot().not_recording)
    amplifier.send(3)
    amplifier.end()
    assert session.wait(PATIENCE_S)
    session.close()
    stored = read_case(session.snapshot().case)
    assert stored.chart.fetal.between().beats() == session.fetal.between().beats()
    assert [at_s for at_s, _ in stored.leads] == [15]
