"""The small stores of a session: the rate to show, the log, the traces and the beats file."""

import numpy as np
import pytest

from drivers.source import Role, SourceInfo
from fhrmon.errors import MonitorError
from fhrmon.live.beats_file import BeatsFile
from fhrmon.live.events import KEPT_EVENTS, EventKind
from fhrmon.live.findings import Findings
from fhrmon.live.rate import CurrentRate
from fhrmon.live.traces import KEPT_S, RecentTraces
from fhrmon.results import Beat, Contact, Output, Trace, Traces
from fhrmon.settings import Settings


def test_the_rate_is_the_median_of_three_beats_and_expires_by_signal_and_by_clock(clock):
    rate = CurrentRate()
    assert rate.now(0, speed=1) is None
    rate.add([Beat(8.0, 400, 1), Beat(8.8, 800, 1), Beat(9.3, 500, 1)], time_s=10)
    assert rate.now(13, speed=1) == 120
    assert rate.now(13.1, speed=1) is None
    clock.now += 3.1
    assert rate.now(10, speed=1) is None
    assert rate.now(10, speed=0.5) == 120


def test_beats_from_before_a_gap_have_no_say_in_the_rate():
    rate = CurrentRate()
    rate.add([Beat(1.0, 400, 1), Beat(1.4, 400, 1)], time_s=2)
    rate.add([Beat(30.0, None, 1)], time_s=31)
    assert rate.at(31) is None
    rate.add([Beat(31.0, 1000, 1)], time_s=32)
    assert rate.at(32) == 60


def test_a_day_of_notices_takes_bounded_memory_and_keeps_the_marks():
    findings = Findings(Settings())
    findings.events.add(0, EventKind.MARK, "epidural")
    for time_s in range(0, 86_400, 5):
        findings.tell(time_s, EventKind.NOTICE, f"notice {time_s}")
    assert len(findings.events.since()) == KEPT_EVENTS
    assert len(findings._told_s) <= 2
    assert [mark.text for mark in findings.events.marks()] == ["epidural"]


def test_a_notice_that_keeps_coming_is_logged_every_ten_seconds():
    findings = Findings(Settings())
    for time_s in range(25):
        findings.tell(time_s, EventKind.NOTICE, "again")
    assert [event.time_s for event in findings.events.since()] == [0, 10, 20]


def test_traces_keep_their_place_across_gaps_and_repeats_and_only_the_newest_stay():
    recent = RecentTraces()
    for start, stop in [(0, 40_000), (39_000, 41_000), (41_500, 42_000)]:
        trace = Trace(start, np.arange(start, stop, dtype=float)[:, None])
        recent.add(Traces(trace, trace, trace, trace, 1.0, None))
    strip = recent.strip("residual", seconds=1000)
    expected = np.arange(42_000 - KEPT_S * 500, 42_000, dtype=float)
    expected[-1000:-500] = np.nan
    np.testing.assert_array_equal(strip.values[:, 0], expected)
    assert strip.end_s == 84


def test_beats_are_on_disk_as_they_come_with_no_rate_after_a_gap(tmp_path):
    path = tmp_path / "beats.csv"
    path.write_text("time_s,rr_ms,fhr_bpm,confidence\nof an earlier run\n")
    file = BeatsFile(path)
    file.add([Beat(1.0, None, 0.9), Beat(1.4, 400, 1.0)])
    file.add([Beat(1.401, 400, 1.0)])  # Found again after a seek.
    assert path.read_text().splitlines() == [
        "time_s,rr_ms,fhr_bpm,confidence",
        "1.0000,,,0.900",
        "1.4000,400.0,150.00,1.000",
    ]
    file.close()


def test_the_beats_file_replaces_nothing_else(tmp_path):
    path = tmp_path / "leads.csv"
    path.write_text("time,abdomen\n")
    with pytest.raises(MonitorError, match="not a beats file"):
        BeatsFile(path)
    assert path.read_text() == "time,abdomen\n"


@pytest.mark.parametrize(
    ("contact", "details"),
    [
        ((Contact.MISSING, Contact.GOOD), ["check a"]),
        ((Contact.FLAT, Contact.FLAT), ["check a, b"]),
        ((Contact.MISSING, Contact.MISSING), []),
    ],
)
def test_a_gap_in_the_whole_stream_is_not_a_lead_off(contact, details):
    findings, info = Findings(Settings()), SourceInfo("x", 500, ("a", "b"), (Role.ABDOMINAL,) * 2)
    for time_s in range(10):
        findings.add(Output(contact=contact), time_s, info)
    assert [alarm.detail for alarm in findings.alarms.alarms()] == details
