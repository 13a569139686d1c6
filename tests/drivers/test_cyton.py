import re
from contextlib import closing

import numpy as np
import pytest

from drivers.discovery import device_source
from drivers.source import SourceError
from firmware_sim.wire import cyton
from tests.drivers.lockstep import lockstep, receive
from tests.drivers.rig import COUNT_UV, Capture, feed_of, ramps


def board():
    return lockstep(feed_of(ramps(5000), 250), "cyton")


@pytest.mark.parametrize(("options", "gain"), [("", 24), (",gain=4,reference=differential", 4)])
def test_a_stock_board_gives_microvolts_at_250_hz(options, gain):
    got = receive(feed_of(ramps(1000), 250), "cyton", seconds=2, options=options)
    assert (got.info.fs, got.notices) == (250, [])
    assert got.samples[:500] == pytest.approx(ramps(500), abs=COUNT_UV * 24 / gain)


def test_custom_firmware_gives_500_hz():
    with lockstep(feed_of(ramps(5000), 500, send_fs=500), "cyton") as clock:
        port = clock.simulator.amplifier.address
        with closing(device_source(f"cyton:{port}", fs=500)) as source:
            got = Capture(source.open(), clock).read(source, 8)
    assert (got.info.fs, got.notices) == (500, [])
    assert got.samples[:4000] == pytest.approx(ramps(4000), abs=COUNT_UV)


def test_a_stock_board_taken_for_500_hz_is_not_trusted():
    got = receive(feed_of(ramps(5000), 250), "cyton", seconds=4, options=",fs=500")
    measured = re.search(r"is (.*) Hz, not 500 Hz.*--fs 500 only for", got.notices[0].text)
    assert float(measured[1]) == pytest.approx(250, rel=0.005)
    assert not got.blocks[-1].rate_trusted


@pytest.mark.parametrize("lost", [100, 255, 256, 257, 300, 512, 700])
def test_a_dropout_is_counted_exactly_however_often_the_counter_went_round(lost):
    got = receive(feed_of(ramps(3000), 250), "cyton", f"stall={lost / 250}@2.002", seconds=6)
    assert got.samples[1300:1500] == pytest.approx(ramps(1500)[1300:], abs=COUNT_UV)
    assert np.isnan(got.samples[:, 0]).sum() in (lost, lost + 1)


def test_a_daisy_is_switched_off():
    got = receive(feed_of(ramps(1000), 250), "cyton", "daisy", seconds=2)
    assert got.samples[:500] == pytest.approx(ramps(500), abs=COUNT_UV)


def test_unused_inputs_are_switched_off_and_leave_the_bias():
    with board() as clock, closing(device_source(clock.simulator.source, channels="2-4")) as source:
        Capture(source.open(), clock).read(source, 1)
        registers = clock.simulator.amplifier.firmware.chip.registers
    assert list(registers[5:15]) == [0x81, 0x68, 0x68, 0x68, *[0x81] * 4, 0x0E, 0x0E]


@pytest.mark.parametrize(("channels", "n_notices"), [("1-4", 0), (None, 1)])
def test_an_open_input_costs_the_other_leads_nothing(channels, n_notices):
    """It leaves its rail for one sample in most mains cycles, which looks like damage."""
    feed = feed_of(ramps(6000)[:, :4], 250)
    got = receive(feed, "cyton", "open-electrode=6", seconds=20, channels=channels)
    assert got.samples[:5000, :4] == pytest.approx(ramps(5000)[:, :4], abs=COUNT_UV)
    assert ["saturated on Ch6" in notice.text for notice in got.notices] == [True] * n_notices


@pytest.mark.parametrize("left_with", [b"x10", b"/2<3b", b"~4x1000000X"])
def test_the_handshake_works_from_any_state(left_with):
    with board() as clock, closing(device_source(clock.simulator.source)) as source:
        clock.simulator.amplifier.firmware.respond(left_with, 0.0)
        got = Capture(source.open(), clock).read(source, 1)
    assert np.diff(got.samples, axis=0) - ramps(2)[1] == pytest.approx(0, abs=2 * COUNT_UV)


@pytest.mark.parametrize(
    ("answer", "fix"),
    [
        (b"Failure: Communications timeout - Device failed to poll Host$$$", "radio channel"),
        (b"", "No Cyton answers.*GPIO 6"),
    ],
)
def test_a_board_that_cannot_be_used_gets_its_own_advice(monkeypatch, answer, fix):
    monkeypatch.setattr(cyton, "BANNER", answer)
    with board() as clock, pytest.raises(SourceError, match=fix):
        device_source(clock.simulator.source).open()


def test_a_hackeeg_on_the_port_is_named_as_the_likely_cause():
    with lockstep(feed_of(ramps(5000), 500), "hackeeg") as clock:
        port = clock.simulator.amplifier.address
        with pytest.raises(SourceError, match=f"No Cyton answers.*hackeeg:{port}"):
            device_source(f"cyton:{port}").open()
