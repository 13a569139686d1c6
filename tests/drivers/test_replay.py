import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from drivers import replay
from drivers.files import open_recording
from drivers.replay import Paced, Replay
from drivers.source import NoticeKind, SourceError
from tests.drivers.files.samples import leads

SAMPLES = leads(5000)


class SlowClock:
    """Stands in for the `time` module. Every sleep runs late, as on a loaded machine."""

    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        assert seconds <= replay.TICK_S + 1e-9
        self.now_s += seconds + 0.007


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(replay, "time", SlowClock())
    return replay.time


@pytest.fixture
def recording(tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES)
    return open_recording(tmp_path / "a.npy", 250)


def play(source):
    source.open()
    return list(iter(source.read, None))


def joined(blocks):
    return np.vstack([block.samples for block in blocks])


@pytest.mark.parametrize("speed", [0.1, 1, 8, 100])
def test_lateness_does_not_add_up(recording, clock, speed):
    assert_array_equal(joined(play(Replay(recording, speed))), SAMPLES)
    assert clock.now_s == pytest.approx(20 / speed, abs=0.06)


def test_it_is_never_ahead_of_the_real_clock(recording):
    started = replay.time.monotonic()
    play(Replay(recording, 100))
    assert replay.time.monotonic() - started >= 0.2


def test_unpaced_it_never_sleeps(recording, clock):
    assert_array_equal(joined(play(Replay(recording, math.inf, start_s=4))), SAMPLES[1000:])
    assert clock.now_s == 0


def test_a_late_reader_catches_up_in_steps(clock):
    pacer = Paced(250)
    due = pacer.wait_for_due()
    clock.now_s += 3
    steps = [pacer.wait_for_due() for _ in range(5)]
    assert max(steps) == 250
    assert due + sum(steps) == pytest.approx(clock.now_s * 250, abs=1)


def test_a_pause_keeps_the_place_and_owes_nothing(recording, clock):
    source = Replay(recording)
    source.open()
    before = source.read()
    source.paused = True
    assert not any(len(source.read().samples) for _ in range(100))
    source.paused = False
    after = source.read()
    assert len(after.samples) < 10
    assert_array_equal(joined([before, after]), SAMPLES[: len(before.samples) + len(after.samples)])


def test_slowing_down_from_a_speed_out_of_reach_acts_at_once(clock):
    pacer = Paced(250, 1e6)
    pacer.wait_for_due()
    pacer.speed = 1
    assert pacer.wait_for_due() < 10


def test_each_warning_comes_once_as_a_notice(recording):
    notices = [notice for block in play(Replay(recording, math.inf)) for notice in block.notices]
    assert [(notice.kind, notice.text) for notice in notices] == [
        (NoticeKind.WARNING, *recording.warnings)
    ]


def test_closing_ends_the_stream(recording):
    source = Replay(recording, math.inf)
    source.open(), source.read(), source.close(), source.close()
    assert source.read() is None


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_an_impossible_speed_is_refused(recording, speed):
    with pytest.raises(SourceError, match="above 0"):
        Replay(recording, speed)
