"""Notices and alarms from the pipeline's output."""

import pytest

from drivers.source import Role, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.events import KEPT_EVENTS, EventKind
from fhrmon.results import Contact, Output
from fhrmon.settings import Settings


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


@pytest.mark.parametrize(
    ("contact", "details"),
    [
        ((Contact.MISSING, Contact.GOOD), ["check a"]),
        ((Contact.FLAT, Contact.FLAT), ["check the reference and the bias, as all leads are off"]),
        ((Contact.MISSING, Contact.MISSING), []),
    ],
)
def test_a_gap_in_the_whole_stream_is_not_a_lead_off(contact, details):
    findings, info = Findings(Settings()), SourceInfo("x", 500, ("a", "b"), (Role.ABDOMINAL,) * 2)
    for time_s in range(10):
        findings.add(Output(contact=contact), time_s, info)
    assert [alarm.detail for alarm in findings.alarms.alarms()] == details
