"""The signal alarms through a whole session. tests/live/ has those of threads and disks."""

import pytest

from fhrmon.chart.events import EventKind
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.settings.alarms import AlarmSettings
from firmware_sim.scenarios import SCENARIOS
from tests.live.rig import logged, played

LIMITS = AlarmSettings()
SYSTEM_DELAY_S = 8
"""What docs/alarms.md allows on top of an alarm's own delay."""
RATE_ALARMS = (AlarmKind.LOW_FHR, AlarmKind.HIGH_FHR)


@pytest.mark.parametrize(
    ("scenario", "kind", "delay_s"),
    [
        ("bradycardia", AlarmKind.LOW_FHR, LIMITS.low_delay_s),
        ("tachycardia", AlarmKind.HIGH_FHR, LIMITS.high_delay_s),
        ("signal-loss", AlarmKind.SIGNAL_LOSS, LIMITS.signal_loss_delay_s),
        ("heart-stops", AlarmKind.SIGNAL_LOSS, LIMITS.signal_loss_delay_s),
        ("coincidence", AlarmKind.COINCIDENCE, LIMITS.coincidence_delay_s),
        ("lead-off", AlarmKind.LEAD_OFF, LIMITS.lead_off_delay_s),
    ],
)
def test_each_scenario_raises_its_alarm_in_time(scenario, kind, delay_s):
    due_s = SCENARIOS[scenario].event_s[0] + delay_s
    session = played(f"demo:{scenario}", duration_s=due_s + SYSTEM_DELAY_S)
    raised_s = {alarm.kind: alarm.raised_s for alarm in session.last_running.alarms}
    # The rate varies, so it may cross a limit a little before the script does.
    assert due_s - 3 <= raised_s.get(kind, 0) <= due_s + SYSTEM_DELAY_S, logged(session)
    assert not (set(raised_s) - {kind}) & set(RATE_ALARMS)


def test_the_stall_scenario_alarms_before_any_more_signal_comes():
    session = played("demo:stall", speed=15, duration_s=51)
    stalls = [event for event in session.events.since() if AlarmKind.SOURCE_STALLED in event.text]
    assert stalls[0].time_s <= SCENARIOS["stall"].event_s[0]
    assert session.last_running.missing_samples == 20 * 500


def test_the_demo_with_its_deceleration_raises_no_alarm():
    session = played("demo", duration_s=220)
    assert len(session.fetal) > 400
    assert logged(session) == []


@pytest.mark.parametrize("name", ["r01", "r04", "r07", "r08", "r10"])
def test_ordinary_labours_raise_no_rate_alarm(data, name):
    session = played(data / "adfecgdb" / f"{name}.edf")
    assert len(session.fetal) > 500
    assert not [
        text for text in logged(session, EventKind.ALARM) for kind in RATE_ALARMS if kind in text
    ]
