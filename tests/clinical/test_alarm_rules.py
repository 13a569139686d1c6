"""The rules and the board, on rates that are given exactly."""

import pytest

from fhrmon.clinical.alarm_rules import Reading, SignalAlarms
from fhrmon.clinical.alarms import AlarmBoard, AlarmKind
from fhrmon.results import State
from fhrmon.settings.alarms import AlarmSettings

LOW, HIGH = AlarmKind.LOW_FHR, AlarmKind.HIGH_FHR


class Bedside:
    def __init__(self, **limits):
        self.time_s = 0.0
        self.log = []
        self.board = AlarmBoard(lambda *entry: self.log.append(entry), lambda: self.time_s)
        self._rules = SignalAlarms(self.board)
        self._limits = AlarmSettings(**limits)

    def watch(self, seconds, fetal, maternal=80, state=State.TRACKING, bad_leads=(), **flags):
        for _ in range(round(4 * seconds)):
            self.time_s += 0.25
            reading = Reading(self.time_s, fetal, maternal, state, bad_leads, **flags)
            self._rules.update(reading, self._limits)
        return self

    def raised(self):
        return {alarm.kind: alarm.raised_s for alarm in self.board.alarms()}


@pytest.mark.parametrize(
    ("kind", "delay_s", "cause"),
    [
        (LOW, 30, {"fetal": 109}),
        (HIGH, 60, {"fetal": 161}),
        (AlarmKind.SIGNAL_LOSS, 30, {"fetal": None}),
        (AlarmKind.COINCIDENCE, 30, {"fetal": 125, "maternal": 120}),
        (AlarmKind.LOW_MHR, 60, {"fetal": 140, "maternal": 49}),
        (AlarmKind.HIGH_MHR, 60, {"fetal": 140, "maternal": 121}),
        (AlarmKind.LEAD_OFF, 5, {"fetal": 140, "bad_leads": ["Left"]}),
    ],
)
def test_each_cause_alarms_after_exactly_its_delay(kind, delay_s, cause):
    assert Bedside().watch(100, 140).watch(200, **cause).raised() == {kind: 100 + delay_s}


def test_a_rhythm_that_may_be_the_mothers_counts_as_coincidence():
    assert AlarmKind.COINCIDENCE in Bedside().watch(30, None, 80, State.POSSIBLY_MATERNAL).raised()


@pytest.mark.parametrize("fetal", [109.6, 110, 160, 160.4])
def test_a_rate_shown_as_the_limit_is_within_it(fetal):
    assert Bedside().watch(300, fetal).log == []


def test_limits_and_delays_are_the_users():
    assert Bedside(low_bpm=120, low_delay_s=10).watch(20, 115).raised() == {LOW: 10}


def test_short_gaps_do_not_reset_a_bradycardias_timer():
    bedside = Bedside()
    for _ in range(4):
        bedside.watch(4, 100).watch(5, None)
    assert bedside.raised()[LOW] == 30


def test_one_low_reading_and_then_silence_is_signal_loss_and_no_bradycardia():
    bedside = Bedside().watch(60, 140).watch(1, 100).watch(120, None).watch(1, 100)
    assert set(bedside.raised()) == {AlarmKind.SIGNAL_LOSS}


def test_separate_short_decelerations_do_not_add_up():
    bedside = Bedside()
    for _ in range(10):
        bedside.watch(25, 100).watch(60, 140)
    assert bedside.log == []


def test_a_wavering_rate_alarms_if_it_is_mostly_outside():
    mostly_low, mostly_normal = Bedside(), Bedside()
    for _ in range(30):
        mostly_low.watch(3, 105).watch(1, 115)
        mostly_normal.watch(1, 105).watch(3, 115)
    assert (set(mostly_low.raised()), set(mostly_normal.raised())) == ({LOW}, set())


def test_losing_the_signal_does_not_end_a_bradycardia_alarm():
    low, lost = Bedside().watch(40, 100).watch(60, None).board.alarms()
    assert (low.text, lost.kind) == (
        "*** Low fetal heart rate: below 110 bpm",
        AlarmKind.SIGNAL_LOSS,
    )


def test_a_rate_alarm_stays_until_it_is_seen_and_a_technical_one_does_not():
    bedside = Bedside().watch(40, 100, bad_leads=["Left"]).watch(60, 140)
    (alarm,) = bedside.board.alarms()
    assert (alarm.kind, alarm.active) == (LOW, False)
    bedside.board.acknowledge(bedside.time_s)
    assert bedside.board.alarms() == ()
    assert [text for _, text in bedside.log if "Low" in text] == [
        "*** Low fetal heart rate: below 110 bpm",
        "Ended: Low fetal heart rate",
        "Acknowledged: Low fetal heart rate",
    ]


def test_an_acknowledged_alarm_stays_while_its_cause_lasts_and_sounds_again_the_next_time():
    bedside = Bedside().watch(40, 100)
    bedside.board.acknowledge(40)
    assert [alarm.acknowledged for alarm in bedside.watch(60, 100).board.alarms()] == [True]
    assert bedside.watch(10, 140).board.alarms() == ()
    assert [alarm.acknowledged for alarm in bedside.watch(40, 100).board.alarms()] == [False]


def test_an_audio_pause_ends_by_itself_or_at_a_new_urgent_alarm():
    bedside = Bedside()
    bedside.board.pause_audio(120, 0)
    assert bedside.watch(100, 140, bad_leads=["Left"]).board.audio_paused_s == 20
    assert bedside.watch(21, 140).board.audio_paused_s == 0
    bedside.board.pause_audio(120, 121)
    assert bedside.watch(31, 100).board.audio_paused_s == 0


def test_an_acknowledged_urgent_alarm_sounds_again_after_two_minutes():
    bedside = Bedside().watch(31, 90, bad_leads=["Left"])
    bedside.board.acknowledge(bedside.time_s)
    for seconds, expected in ((119, []), (2, [LOW])):
        alarms = bedside.watch(seconds, 90, bad_leads=["Left"]).board.alarms()
        assert [alarm.kind for alarm in alarms if not alarm.acknowledged] == expected


def test_a_heart_too_fast_to_measure_and_a_stimulator_alarm():
    bedside = Bedside().watch(61, None, above_range=True, interference=True)
    details = {alarm.kind: alarm.detail for alarm in bedside.board.alarms()}
    assert "too fast to measure" in details[HIGH] and AlarmKind.INTERFERENCE in details
