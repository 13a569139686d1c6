"""What a receiver gets from `monitor --publish`."""

import math
import time
import uuid
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from drivers.lsl_library import load_lsl
from fhrmon.export import publish
from fhrmon.export.publish import Publisher
from fhrmon.results import Beat, Contact, Output, State
from tests.drivers.rig import PATIENCE_S, wait_until

pylsl = load_lsl()


def tracking(time_s):
    fetal, maternal = Beat(time_s - 1, 400.0, 0.99), Beat(time_s - 1.2, 750.0, 0.99)
    return Output([fetal], [maternal], state=State.TRACKING, quality=0.75, maternal_quality=0.5)


@pytest.fixture
def name():
    return f"test-{uuid.uuid4().hex}"


@pytest.fixture
def publisher(name):
    with closing(Publisher(name)) as publisher:
        yield publisher


def subscribe(name):
    [stream] = pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    inlet = pylsl.StreamInlet(stream)
    inlet.open_stream(PATIENCE_S)
    return inlet


def publish_until(publisher, inlet, wanted, *arguments):
    def arrived():
        publisher.publish(*arguments)
        values, _ = inlet.pull_sample(0.05)
        return values is not None and np.array_equal(values, wanted, equal_nan=True)

    wait_until(arrived)


def test_rates_go_out_only_while_they_are_true(publisher, name):
    inlet = subscribe(f"{name} rates")
    described = inlet.info(PATIENCE_S)
    assert described.get_channel_labels()[:2] == ["fetal_rate", "maternal_rate"]
    assert described.nominal_srate() == 4
    publish_until(publisher, inlet, [150, 80, 0.75, 0.5], tracking(20), 20)
    stalled = replace(tracking(20.1), contact=(Contact.MISSING,) * 4)
    publish_until(publisher, inlet, [math.nan, math.nan, 0, 0], stalled, 20.1)
    doubtful = Output(state=State.POSSIBLY_MATERNAL, maternal_quality=0.5)
    publish_until(publisher, inlet, [math.nan, 80, 0, 0.5], doubtful, 20.2)
    publish_until(publisher, inlet, [math.nan, math.nan, 0, 0], tracking(21), 21, False)


def test_rates_turn_to_nan_when_nothing_is_published(publisher, name):
    inlet = subscribe(f"{name} rates")
    publish_until(publisher, inlet, [150, 80, 0.75, 0.5], tracking(20), 20)
    wait_until(lambda: np.isnan(inlet.pull_sample(PATIENCE_S)[0][:2]).all())


def test_beat_markers_keep_their_intervals_however_late_they_are_published(
    publisher, name, monkeypatch
):
    inlet = subscribe(f"{name} fetal beats")
    wait_until(publisher._markers["fetal"].have_consumers)
    for beat, late_s in enumerate([0, 0.08, 0.01, 0.3, 0, 0.05]):
        time_s = 20 + 0.4 * beat
        monkeypatch.setattr(pylsl, "local_clock", lambda now_s=5000 + time_s + late_s: now_s)
        publisher.publish(tracking(time_s), time_s)
    markers, stamps = zip(*(inlet.pull_sample(PATIENCE_S) for _ in range(6)), strict=True)
    assert markers == (["fetal"],) * 6
    assert stamps[0] == pytest.approx(5019)
    assert np.diff(stamps) == pytest.approx(0.4, abs=0.002)


def test_rates_keep_their_pace_on_a_clock_that_ticks_coarsely(name, monkeypatch):
    """As on Windows before Python 3.13."""
    coarse = SimpleNamespace(monotonic=lambda: time.monotonic() // 0.0156 * 0.0156)
    monkeypatch.setattr(publish, "time", coarse)
    sent = []
    monkeypatch.setattr(pylsl.StreamOutlet, "push_sample", lambda *_: sent.append(time.monotonic()))
    with closing(Publisher(name)):
        wait_until(lambda: len(sent) >= 6)
    assert sent[5] - sent[0] > 1


def test_uterine_activity_is_stamped_with_its_own_time_and_ends_in_nan(name, monkeypatch):
    monkeypatch.setattr(pylsl, "local_clock", lambda: 5060.0)
    monkeypatch.setattr(publish, "UTERINE_OVERDUE_S", 0.5)
    with closing(Publisher(name)) as publisher:
        inlet = subscribe(f"{name} uterine")
        wait_until(publisher._uterine._outlet.have_consumers)
        publisher.publish(Output(uterine=[(40.0, 12.0), (41.0, math.nan), (42.0, 55.0)]), 60)
        values, stamps = zip(*(inlet.pull_sample(PATIENCE_S) for _ in range(4)), strict=True)
    np.testing.assert_array_equal(np.ravel(values), [12, np.nan, 55, np.nan])
    assert stamps[:3] == (5040, 5041, 5042)
    assert stamps[3] >= 5042.5
