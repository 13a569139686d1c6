"""What a station shows and sounds, second by second."""

import time
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from fhrmon.chart.chart import Chart, Span
from fhrmon.chart.events import EventKind
from fhrmon.clinical.alarms import REMINDER_S, AlarmKind
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import Beat, Output
from fhrmon.ward.pages import PAGE_S, SLOTS
from fhrmon.ward.remote_bed import Link
from fhrmon.ward.station import MOST_BEDS
from tests.ward.rig import FALLING, Bench, has_the_hour, kinds, playback, rate, seen

LOW_RATE_S = 3660.0


@pytest.fixture
def bench():
    return Bench()


def test_it_shows_the_rates_and_the_last_hour(bench):
    _, session = bench.add()
    bench.run(1.5)
    bed, truth = seen(bench.station), session.snapshot()
    assert (bed.snapshot.fetal_bpm, bed.snapshot.maternal_bpm) == (
        truth.fetal_bpm,
        truth.maternal_bpm,
    )
    assert truth.fetal_bpm and (bed.state, bed.snapshot.not_live) == ("tracking", "REPLAY")
    assert has_the_hour(bed.chart, session.chart, session.chart.end_s)
    assert len(bed.chart.spans) == 1 and bed.chart.start_time == session.chart.start_time


@pytest.mark.parametrize("year", [1, 1980, 2200, 9999])
def test_silence_is_judged_by_the_stations_clock(bench, year):
    _, session = bench.add(number=FALLING, from_s=LOW_RATE_S)
    session.chart.start_time = datetime(year, 6, 1, tzinfo=UTC)
    bench.run(1)
    assert rate(bench.station)
    bench.run(2, is_delivered=False)
    bed = seen(bench.station)
    assert (bed.snapshot.fetal_bpm, bed.snapshot.maternal_bpm) == (None, None)
    assert kinds(bed.snapshot.alarms) == [AlarmKind.LOW_FHR]
    bench.run(2, is_delivered=False)
    alarm = bench.station.view().sounding
    assert alarm.kind is AlarmKind.BED_OFFLINE and "Low fetal heart rate" in alarm.detail
    assert len(seen(bench.station).chart.fetal) > 5000
    bench.run(0.5)
    assert rate(bench.station) and bench.station.view().sounding.kind is AlarmKind.LOW_FHR


def test_a_retained_status_is_never_a_rate(bench):
    bench.add(number=FALLING, from_s=LOW_RATE_S)
    for message in bench.run(1, is_delivered=False):
        bench.station.take(message)
    bed = seen(bench.station)
    assert bed.link is Link.WAITING and bed.snapshot.fetal_bpm is None
    assert len(bed.chart.fetal) > 5000 and not bed.snapshot.alarms
    for message in bench.run(4, is_delivered=False):
        bench.station.take(message)
    assert seen(bench.station).link is Link.OFFLINE


def test_a_status_that_was_held_up_on_the_way_is_not_a_rate(bench):
    bench.add()
    bench.run(1)
    *held_up, newest = (m for m in bench.run(6, is_delivered=False) if "status" in m.topic)
    for message in held_up[:-3]:
        bench.deliver([message])
        assert rate(bench.station) is None
    bench.deliver([newest])
    assert rate(bench.station)


def test_nor_is_the_first_that_waited_behind_the_history(bench):
    bench.add()
    stored, first, *_ = (m for m in bench.run(1, is_delivered=False) if "status" in m.topic)
    bench.station.take(stored)
    bench.now += 3
    bench.deliver([first])
    assert rate(bench.station) is None


@pytest.mark.parametrize("step_s", [60, 2e9, -2e9])
def test_a_bed_that_slept_or_had_its_clock_set_is_live_at_once(bench, monkeypatch, step_s):
    bench.add()
    bench.run(1)
    wall_s = time.time() + step_s
    monkeypatch.setattr("fhrmon.ward.reporter.time", SimpleNamespace(time=lambda: wall_s))
    bench.bed_slept_s = 60 if step_s == 60 else 0
    bench.run(0.5)
    assert rate(bench.station)


def test_a_new_case_never_joins_the_last(bench):
    reporter, _ = bench.add()
    old = bench.run(1)
    bench.beds[reporter] = playback(FALLING, 20.0, clock=bench.clock)
    new = bench.run(0.5)
    bench.deliver(old)
    chart = seen(bench.station).chart
    assert chart.end_s == 20.5 and 30 < len(chart.fetal) < 50
    assert sum(not message.payload for message in new) == SLOTS - 1


def test_a_page_of_the_last_case_does_not_enter_the_same_stretch_of_the_next(bench):
    reporter, _ = bench.add(from_s=100.0)
    old = bench.run(1)
    bench.beds[reporter] = playback(FALLING, 20.0, clock=bench.clock)
    bench.run(0.5)
    bench.deliver(old)
    assert seen(bench.station).chart.end_s == 20.5


def test_an_ended_case_goes_quietly_and_a_closed_monitor_alarms(bench):
    (first, ended), (second, closed) = bench.add("bed1"), bench.add("bed2")
    bench.run(1)
    ended.case_ended = True
    bench.deliver(first.farewell(ended) + second.farewell(closed))
    bench.beds.clear()
    bed = seen(bench.station)
    assert bed.state == "case ended" and not len(bed.chart.fetal) and not bed.snapshot.alarms
    [(name, alarm)] = bench.station.view().alarms
    assert name == "bed2" and alarm.text == "*** Bed offline: its monitor was closed"
    bench.run(4)
    assert [bed.name for bed in bench.station.view().beds] == ["bed2"]


def test_a_bed_that_waits_for_its_next_patient_is_quiet_and_clears_the_broker(bench):
    reporter, _ = bench.add()
    held = {message.topic: message.payload for message in bench.run(1)}
    bench.beds[reporter] = waiting = Session(MonitorOptions())
    waiting.stop()
    held |= {message.topic: message.payload for message in bench.run(5) if message.retained}
    assert seen(bench.station).state == "case ended" and not bench.station.view().alarms
    assert len(held) == SLOTS + 1 and not any(held.values())


def test_a_bed_whose_source_has_stopped_alarms(bench):
    _, session = bench.add()
    session.snapshot = lambda: Snapshot(phase=Phase.FAILED)
    bench.run(1)
    assert bench.station.view().sounding.kind is AlarmKind.BED_IDLE


def test_only_an_offline_bed_can_be_removed(bench):
    bench.add()
    bench.run(1)
    bench.station.remove("bed1")
    assert rate(bench.station)
    bench.run(4, is_delivered=False)
    bench.station.remove("bed1")
    assert not bench.station.view().beds


def test_two_beds_with_one_name_show_no_rate_and_keep_their_alarms(bench):
    bench.add()
    bench.run(1)
    rival, _ = bench.add(number=FALLING, from_s=LOW_RATE_S)
    for _ in range(4):
        bench.run(0.5)
        assert rate(bench.station) is None
    bed = seen(bench.station)
    assert set(kinds(bed.snapshot.alarms)) == {AlarmKind.NAME_SHARED, AlarmKind.LOW_FHR}
    assert not len(bed.chart.fetal)
    del bench.beds[rival]
    bench.run(4)
    assert rate(bench.station) > 120 and not bench.station.view().alarms


def test_a_restarted_monitor_is_not_a_second_bed(bench):
    bench.add()
    bench.run(1)
    bench.beds.clear()
    bench.add()
    for _ in range(10):
        bench.run(0.5)
        assert not bench.station.view().alarms
    assert rate(bench.station)


def test_the_most_urgent_sounds_and_acknowledging_stays_at_the_station(bench):
    _, calm = bench.add("bed1")
    _, falling = bench.add("bed2", FALLING, LOW_RATE_S)
    calm.report(AlarmKind.PROCESSING_BEHIND, "slow")
    bench.run(1)
    assert bench.station.view().sounding.kind is AlarmKind.LOW_FHR
    bench.station.acknowledge("bed2")
    bench.run(1)
    assert bench.station.view().sounding.kind is AlarmKind.PROCESSING_BEHIND
    assert falling.snapshot().sounding.kind is AlarmKind.LOW_FHR
    calm.alarms.acknowledge(0)
    bench.run(1)
    assert bench.station.view().sounding is None and len(bench.station.view().alarms) == 2


def test_an_acknowledged_alarm_sounds_again_if_it_is_raised_anew_or_lasts(bench):
    _, session = bench.add()
    for wait_s in (0.5, REMINDER_S):
        session.report(AlarmKind.SOURCE_STALLED, "no samples")
        bench.run(0.5)
        bench.station.acknowledge()
        assert bench.station.view().sounding is None
        if wait_s < REMINDER_S:
            session.report(AlarmKind.SOURCE_STALLED, None)
            session.report(AlarmKind.SOURCE_STALLED, "no samples")
        bench.now += wait_s
        bench.run(0.5)
        assert bench.station.view().sounding.kind is AlarmKind.SOURCE_STALLED
        session.report(AlarmKind.SOURCE_STALLED, None)


@pytest.mark.parametrize("with_label", [False, True])
def test_nothing_that_names_the_patient_leaves_unless_asked_for(bench, with_label):
    _, session = bench.add(with_label=with_label)
    session.chart.label = "Label-1"
    session.chart.events.add(3000, EventKind.MARK, "Note-2")
    session.report(AlarmKind.RECORDING_FAILED, "cannot write to Folder-3")
    frozen = session.snapshot()
    session.snapshot, session.chart.spans = lambda: frozen, (Span(0, 4000, "File-4.edf"),)
    sent = b"".join(message.payload for message in bench.run(1))
    assert (b"Label-1" in sent, b"Note-2" in sent) == (with_label, with_label)
    assert b"Folder-3" not in sent and b"File-4" not in sent
    bed = seen(bench.station)
    assert [mark.text for mark in bed.chart.events.marks()] == ["Note-2" if with_label else "Mark"]
    assert kinds(bed.snapshot.alarms) == [AlarmKind.RECORDING_FAILED]


def test_late_beats_and_a_seek_reach_the_station(bench):
    _, session = bench.add()
    session.snapshot, session.chart = lambda: Snapshot(phase=Phase.RUNNING), Chart()
    session.chart.add(Output([Beat(500.0, 400.0, 1.0)]), 501.0)
    bench.run(1)
    session.chart.add(Output(recovered_beats=[Beat(179.9999, None, 1.0)]), 502.0)
    bench.run(1)
    assert list(seen(bench.station).chart.fetal.between().times) == [179.999, 500.0]
    session.chart.forget_from(100.0)
    bench.run(1)
    chart = seen(bench.station).chart
    assert not len(chart.fetal) and chart.end_s == 100.0


def test_only_the_last_hour_is_kept_and_only_news_is_sent(bench):
    _, session = bench.add()
    bench.run(1)
    bench.now += 3 * PAGE_S
    bench.run(1)
    chart = seen(bench.station).chart
    assert has_the_hour(chart, session.chart, chart.end_s)
    assert chart.fetal.rows()[0, 0] > chart.end_s - SLOTS * PAGE_S
    assert len(bench.run(1)) == 3


def test_beds_are_in_natural_order_and_limited_in_number(bench):
    bench.add(from_s=1.0)
    status = bench.run(0.5)[0]
    topics = (f"fhrmon/beds/bed{number}/status" for number in range(1, MOST_BEDS + 3))
    bench.deliver(replace(status, topic=topic) for topic in topics)
    names = [bed.name for bed in bench.station.view().beds]
    assert names == [f"bed{number + 1}" for number in range(MOST_BEDS)]
    assert bench.station.dropped == 2
