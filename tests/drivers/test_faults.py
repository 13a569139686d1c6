"""Every fault of the simulator, through its driver and on through the monitor's session."""

from contextlib import closing
from functools import cache

import numpy as np
import pytest

from drivers.discovery import device_source
from drivers.source import NoticeKind
from fhrmon.chart.scores import match
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.wire.faults import KINDS
from tests.drivers.lockstep import lockstep, receive
from tests.drivers.rig import Capture, feed_of, monitored

SECONDS = 32
RECOVERED_BY_S = 26
LOST, WRONG_RATE = "lost or damaged", "heart rates are withheld"
INTERRUPTION = ["stopped sending", "sending again", LOST]
RECONNECTION = ["Reconnecting", "sending again", LOST]

# Each fault, and the words that must be in its notices.
FAULTS = {
    "drop-bytes=0.0005": [LOST],
    "corrupt-bytes=0.0005": [LOST],
    "lose-packets=0.01": [LOST],
    "bursts": ["come in bursts"],
    "stall@13": INTERRUPTION,
    "unplug=1@13": RECONNECTION,
    "reset@13": INTERRUPTION,
    "drift=0.05 drift=0@13": [WRONG_RATE, "Hz again"],
    "wrap@13": INTERRUPTION,
    "lead-off@13": ["Electrode off or input saturated on Ch1", "Contact is back on Ch1"],
    "streaming": ["was already streaming"],
    "daisy": [],
}
EXCEPTIONS = {
    ("hackeeg", "wrap@13"): [],  # its counters wrap and nothing is lost
    ("lsl", "reset@13"): RECONNECTION,
    ("lsl", "lead-off@13"): [],  # LSL has no flags, so only the alarm tells
    ("lsl", "streaming"): [],  # as any outlet is
}
CASES = [
    (protocol, fault)
    for protocol in ("hackeeg", "cyton", "lsl")
    for fault in FAULTS
    if protocol in KINDS[fault.replace("@", "=").partition("=")[0]].protocols
]


@cache
def labour():
    """Seven leads of the demo and its true beats. The eighth lead tells the time in ms."""
    simulation = Simulation(SCENARIOS["labour"])
    samples = simulation.read(500 * (SECONDS + 5))
    samples[:, 7] = np.arange(len(samples)) * 2
    return samples, simulation.fetal_times


def true_times(got):
    """For the samples that arrived: their place on the driver's timeline, and their true time."""
    true_s = got.samples[:, 7] / 1000
    arrived = np.flatnonzero(~np.isnan(true_s))
    return arrived / got.info.fs, true_s[arrived]


def test_no_fault_is_left_out():
    """Those of the electrodes never end, and are for the tests of the electrode check."""
    names = [name for name in KINDS if not name.startswith(("open-", "poor-"))]
    assert all(any(fault.startswith(name) for fault in FAULTS) for name in names)


@pytest.mark.parametrize(("protocol", "fault"), CASES)
def test_a_fault_is_reported_and_overcome_without_a_false_rate(protocol, fault):
    got = receive(feed_of(labour()[0], 500), protocol, *fault.split(), seconds=SECONDS)
    check_notices(got, EXCEPTIONS.get((protocol, fault), FAULTS[fault]))
    if fault == "stall@13":
        assert 13 < got.told_at(NoticeKind.STALLED) < 15
    reconnected = fault.startswith(("unplug", "reset"))
    check_timeline(got, 14 if "drift" in fault else 0.1, reconnected)
    session = monitored(got, channels="1-7")
    check_beats(got, session.fetal.between().beats())
    if fault == "lead-off@13":
        alarm = f"Lead off: check {got.info.labels[0]}"
        assert any(alarm in event.text for event in session.events.since(0))


@pytest.mark.parametrize("protocol", ["hackeeg", "cyton", "lsl"])
def test_a_monitor_that_was_frozen_keeps_every_sample_in_its_place(protocol):
    """As by SIGSTOP, and for longer than a serial port's buffers last."""
    with (
        lockstep(feed_of(labour()[0], 500), protocol) as clock,
        closing(device_source(clock.simulator.source)) as source,
    ):
        got = Capture(source.open(), clock).read(source, 3)
        for _ in range(28):
            clock.sleep(0.5)
        got.read(source, SECONDS)
    assert np.isnan(got.samples).any() == (protocol != "lsl")
    check_timeline(got, 0.1, reconnected=False)


def check_notices(got, expected):
    """All that is expected is said, and nothing else."""
    texts = [notice.text for notice in got.notices]
    assert all(any(words in text for text in texts) for words in expected), texts
    assert all(any(words in text for words in expected) for text in texts), texts


def check_timeline(got, from_s, reconnected):
    """Samples flow again, and each gap has its true length."""
    assert np.isnan(got.samples[round(RECOVERED_BY_S * got.info.fs) :]).mean() < 0.05
    assert got.blocks[-1].rate_trusted
    assert not any(got.blocks[-1].lead_off or ())
    placed_s, true_s = true_times(got)
    # Percentiles, because damaged bytes also hit the lead that tells the time.
    low_s, high_s = np.percentile((true_s - placed_s)[placed_s > from_s], [0.1, 99.9])
    # A new connection has a new count, so only the computer's clock can place it.
    assert (high_s - low_s) * got.info.fs < (1.5 if reconnected else 0.5)


def check_beats(got, beats):
    """Every beat and every rate is true, and in the end no beat is missed."""
    marks = labour()[1]
    times_s = np.interp([beat.time for beat in beats], *true_times(got))
    matching = match(marks, times_s)
    assert not matching.false.tolist()
    assert matching.counts(RECOVERED_BY_S, SECONDS - 3).sensitivity == 1
    for beat, time_s in zip(beats, times_s, strict=True):
        if beat.bpm is not None:
            at = np.argmin(abs(marks - time_s))
            assert beat.bpm == pytest.approx(60 / (marks[at] - marks[at - 1]), rel=0.02), time_s
