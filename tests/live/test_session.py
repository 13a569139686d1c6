"""A session on a live source: what it shows, and what it shows when something goes wrong."""

import threading

import numpy as np
import pytest

from drivers.source import Notice, NoticeKind, SourceError
from fhrmon import Pipeline
from fhrmon.chart.events import EventKind
from fhrmon.chart.scores import score
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live.snapshot import Phase
from fhrmon.live.threads import RING_S
from fhrmon.results import State
from fhrmon.settings.changes import with_changes
from tests.export.test_publish import subscribe
from tests.live.rig import PATIENCE_S, Amplifier, alarm, caught_up, logged, wait_until


@pytest.fixture
def session(start, amplifier):
    """A session that shows a fetal rate."""
    session = start(amplifier)
    amplifier.send(15)
    assert caught_up(session, amplifier).fetal_bpm
    return session


@pytest.fixture
def held(session, amplifier, before_processing):
    """Holds the pipeline up until the event is set."""
    entered, go_on = threading.Event(), threading.Event()
    before_processing(lambda: (entered.set(), go_on.wait(PATIENCE_S)))
    amplifier.send(0.1)
    assert entered.wait(PATIENCE_S)
    yield go_on
    go_on.set()


def test_it_shows_both_rates_the_traces_and_the_true_beats(session, amplifier):
    amplifier.send(15)
    shown = caught_up(session, amplifier)
    assert (shown.phase, shown.state, shown.time_s) == (Phase.RUNNING, State.TRACKING, 30)
    assert (shown.fetal_bpm, shown.maternal_bpm) == pytest.approx((134, 80), abs=8)
    assert (shown.alarms, shown.overruns, shown.contact) == ((), 0, ("good",) * 8)
    assert score(amplifier.simulation.fetal_times, session.fetal.between().times, 30).f1 == 1
    for name in ("raw", "target", "estimate", "residual", "enhanced"):
        strip = session.trace(name, 5)
        assert strip.values.shape == (2500, 1 if name == "enhanced" else 8)
        assert 28.5 < strip.end_s <= 30


def test_stopping_closes_the_source_ends_the_threads_and_blanks_the_rate(session, amplifier):
    session.stop()
    assert amplifier.closed
    assert not [each.name for each in threading.enumerate() if each.name.startswith("fhrmon")]
    final = session.snapshot()
    assert (final.phase, final.fetal_bpm, session.error) == (Phase.ENDED, None, None)
    assert session.last_running.fetal_bpm


def test_a_change_of_settings_is_logged_and_acts(session, amplifier):
    session.configure(with_changes(session.snapshot().settings, {"detector.threshold": 2.5}))
    assert wait_until(lambda: logged(session, EventKind.SETTINGS)) == ["detector.threshold = 2.5"]
    amplifier.send(1)
    caught_up(session, amplifier)
    assert session.threshold == 2.5


def test_silence_alarms_and_blanks_the_rate_within_two_seconds(session, amplifier, clock):
    clock.now += 1.6
    amplifier.lose(0.1)  # A driver's filling is no sign of life.
    shown = caught_up(session, amplifier)
    assert (shown.fetal_bpm, shown.maternal_bpm) == (None, None)
    wait_until(lambda: alarm(session, AlarmKind.SOURCE_STALLED))
    amplifier.send(8)
    wait_until(lambda: not alarm(session, AlarmKind.SOURCE_STALLED))
    assert caught_up(session, amplifier).fetal_bpm


def test_a_drivers_notices_reach_the_log_and_the_alarm(session, amplifier):
    amplifier.lose(1, notices=(Notice(NoticeKind.DISCONNECTED, "Unplugged."),))
    assert wait_until(lambda: alarm(session, AlarmKind.SOURCE_STALLED)).detail == "Unplugged."
    amplifier.send(1, notices=(Notice(NoticeKind.RECOVERED, "Back."),))
    wait_until(lambda: not alarm(session, AlarmKind.SOURCE_STALLED))
    assert logged(session, EventKind.SOURCE) == ["Unplugged.", "Back."]
    assert session.snapshot().missing_samples == 500


def test_the_amplifiers_lead_off_flag_shows_and_alarms(session, amplifier):
    amplifier.send(6, lead_off=(False, True) + (False,) * 6)
    assert caught_up(session, amplifier).contact[:3] == ("good", "off", "good")
    assert alarm(session, AlarmKind.LEAD_OFF).detail == "check Abdomen 2"


def test_a_wrong_sample_rate_withholds_rates_and_beats_while_it_lasts(session, amplifier):
    before = len(session.fetal)
    amplifier.send(10, rate_trusted=False)
    shown = caught_up(session, amplifier)
    assert (shown.fetal_bpm, shown.maternal_bpm, len(session.fetal)) == (None, None, before)
    wait_until(lambda: alarm(session, AlarmKind.WRONG_RATE))
    amplifier.send(5)
    assert caught_up(session, amplifier).fetal_bpm
    wait_until(lambda: not alarm(session, AlarmKind.WRONG_RATE))
    assert np.isnan(session.fetal.between().rr_ms[before]), "the line must not span the gap"


def test_publishing_sends_the_beats_and_rates_that_are_shown(start, amplifier):
    session = start(amplifier, publish=True)
    rates, markers = subscribe("fhrmon rates"), subscribe("fhrmon fetal beats")
    amplifier.send(15)
    shown = caught_up(session, amplifier)
    prompt = Pipeline(500, 8).process(Amplifier().simulation.read(15 * 500)).fetal_beats
    received = [markers.pull_sample(PATIENCE_S)[0] for _ in prompt]
    assert len(received) > 10 and set(map(tuple, received)) == {("fetal",)}

    def is_sent():
        amplifier.send(0.002)  # The streams give up on a silent source.
        return rates.pull_sample(PATIENCE_S)[0][0] == pytest.approx(shown.fetal_bpm, abs=5)

    wait_until(is_sent)


def test_a_failed_reader_is_on_the_screen(session, amplifier):
    amplifier.end(SourceError("The cable melted: get another."))
    assert session.wait(PATIENCE_S)
    shown = session.snapshot()
    assert (shown.phase, shown.fetal_bpm) == (Phase.FAILED, None)
    assert shown.failure == shown.sounding.detail == "The cable melted: get another."
    assert amplifier.closed


def test_a_failed_pipeline_is_on_the_screen(session, amplifier, before_processing):
    before_processing(lambda: 1 / 0)
    amplifier.send(1)
    assert session.wait(PATIENCE_S)
    shown = session.snapshot()
    assert (shown.phase, shown.fetal_bpm) == (Phase.FAILED, None)
    assert shown.sounding.kind is AlarmKind.PROCESSING_DEAD
    assert "ZeroDivisionError" in shown.failure


def test_a_slow_pipeline_is_reported_behind_and_then_dead(session, amplifier, held, clock):
    amplifier.send(5)
    wait_until(lambda: session.snapshot().time_s > 20)
    assert session.snapshot().fetal_bpm is None
    clock.now += 1.1
    wait_until(lambda: alarm(session, AlarmKind.PROCESSING_BEHIND))
    assert not alarm(session, AlarmKind.PROCESSING_DEAD)
    clock.now += 9
    wait_until(lambda: alarm(session, AlarmKind.PROCESSING_DEAD))
    held.set()
    amplifier.send(1)
    wait_until(lambda: session.snapshot().alarms == () and session.snapshot().fetal_bpm)


def test_an_overrun_is_counted_and_becomes_a_gap_on_the_same_timeline(session, amplifier, held):
    amplifier.send(RING_S + 10)
    wait_until(lambda: session.snapshot().time_s > RING_S + 25)  # The reader did not wait.
    held.set()
    assert caught_up(session, amplifier).overruns == 1
    assert "Overrun" in logged(session, EventKind.NOTICE)[0]
    assert len(session.fetal.between(15.2, 25).times) == 0
    found, true = session.fetal.between(40).times, amplifier.simulation.fetal_times
    assert score(true[true > 40], found, RING_S + 25).f1 > 0.99


def test_acknowledging_and_pausing_silence_an_alarm(session, amplifier):
    amplifier.send(6, lead_off=(True,) * 8)
    assert caught_up(session, amplifier).sounding
    session.pause_audio()
    assert session.snapshot().sounding is None
    session.resume_audio()
    assert session.snapshot().sounding
    session.acknowledge()
    assert session.snapshot().sounding is None
    assert alarm(session, AlarmKind.LEAD_OFF)
