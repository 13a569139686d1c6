import re
from contextlib import closing

import numpy as np
import pytest

from drivers.discovery import device_source
from drivers.source import NoticeKind, SourceError
from firmware_sim.wire import simulator
from firmware_sim.wire.cables import SocketCable
from tests.drivers.lockstep import lockstep, receive
from tests.drivers.rig import COUNT_UV, Capture, feed_of, playing, ramps


def board():
    return lockstep(feed_of(ramps(5000), 500), "hackeeg")


def opened(clock, options="", **choices):
    """Open the driver, and close it again after a second of signal."""
    with closing(device_source(clock.simulator.source + options, **choices)) as source:
        return Capture(source.open(), clock).read(source, 1)


@pytest.mark.parametrize("gain", [1, 8, 24])
def test_microvolts_are_the_same_at_any_gain(gain):
    got = receive(feed_of(ramps(2000), 500), "hackeeg", seconds=2, options=f",gain={gain}")
    assert (got.info.fs, got.info.live, got.notices) == (500, True, [])
    assert got.samples[:1000] == pytest.approx(ramps(1000), abs=COUNT_UV * 24 / gain)


@pytest.mark.parametrize(
    ("options", "channel", "sensed", "misc1"),
    [
        ("", 0x60, [0x0F, 0x00], 0x20),
        (",reference=srb2", 0x68, [0x0F, 0x0F], 0x00),
        (",gain=8,reference=differential", 0x40, [0x0F, 0x0F], 0x00),
    ],
)
def test_the_registers_are_set_and_the_board_is_left_silent(options, channel, sensed, misc1):
    with board() as clock:
        opened(clock, options, channels="1-4")
        clock.sleep(0)
        firmware = clock.simulator.amplifier.firmware
    registers = firmware.chip.registers
    assert list(registers[1:5]) == [0x95, 0xC0, 0xEC, 0x00]
    assert list(registers[5:13]) == [channel] * 4 + [0x81] * 4
    assert list(registers[0x0D:0x11]) == sensed * 2  # for the bias, and for lead-off
    assert (registers[0x15], registers[0x17]) == (misc1, 0x02)
    assert not firmware.streaming


def test_a_board_as_shipped_has_no_lead_on_srb1_and_is_told_why():
    with lockstep(feed_of(ramps(5000), 500), "hackeeg", jumpers="shipped") as clock:
        clock.simulator.source = f"hackeeg:{clock.simulator.amplifier.address}"
        got = opened(clock)
    assert got.blocks[-1].lead_off == (True,) * 8
    [notice] = got.notices
    assert re.search("All leads are off.*reference and the bias.*srb2.*JP9", notice.text)


def test_the_shipped_reference_works_as_srb2():
    got = receive(feed_of(ramps(2000), 500), "hackeeg", "lead-off=3@1", seconds=2, jumpers="srb2")
    assert got.samples[:500] == pytest.approx(ramps(500), abs=COUNT_UV)
    assert np.flatnonzero(got.blocks[-1].lead_off).tolist() == [2]


STATES = {
    "half a text command": [b"wre"],
    "streaming text": [b"wreg 05 00\nrdatac\n"],
    "streaming hex": [b"wreg 05 00\nhex\nrdatac\n"],
    "json lines": [b"jsonlines\n"],
    "half a json command": [b"jsonlines\n", b'{"COMMAND":"wreg","PARA'],
    "streaming json lines": [b"wreg 05 00\njsonlines\n", b'{"COMMAND":"rdatac"}\n'],
    "streaming the test signal": [b"wreg 01 94\nwreg 02 D0\nwreg 05 65\nrdatac\nmessagepack\n"],
    "resetting its chip": [b"reset\n"],
    "booting": [],
}


@pytest.mark.parametrize("state", STATES)
def test_the_handshake_works_from_any_state(state):
    with board() as clock:
        firmware = clock.simulator.amplifier.firmware
        if state == "booting":
            firmware.reboot(0.0)
        for commands in STATES[state]:
            firmware.respond(commands, 0.0)
        assert firmware.streaming == state.startswith("streaming")
        got = opened(clock)
    assert np.diff(got.samples[20:, 0]) == pytest.approx(1, abs=0.05)


def test_a_register_that_does_not_hold_its_value_is_refused():
    with board() as clock:
        clock.simulator.amplifier.firmware.chip.write = lambda address, value: None
        with pytest.raises(SourceError, match=r"0x01 .* reads 0x96 after writing 0x95.*reseat"):
            opened(clock)


def test_nothing_is_written_to_another_chip():
    with board() as clock:
        registers = clock.simulator.amplifier.firmware.chip.registers
        registers[0] = 0x92  # an ADS1298
        before = bytes(registers)
        with pytest.raises(SourceError, match="use a HackEEG with the 8-channel ADS1299"):
            opened(clock)
    assert registers == before


def test_a_cyton_on_the_port_is_named_as_the_likely_cause():
    with lockstep(feed_of(ramps(5000), 500), "cyton") as clock:
        port = clock.simulator.amplifier.address
        with pytest.raises(SourceError, match=f"No HackEEG answers.*cyton:{port}"):
            device_source(f"hackeeg:{port}").open()


def test_it_reconnects_to_a_url_in_real_time(monkeypatch):
    """With real threads and the real clock, over the socket that serves where there is no pty."""
    monkeypatch.setattr(simulator, "new_cable", SocketCable)
    with playing(feed_of(ramps(200_000), 500), "hackeeg", "unplug=1@8", speed=8) as played:
        assert played.source.startswith("hackeeg:socket://127.0.0.1:")
        with closing(device_source(played.source)) as source:
            got = Capture(source.open())
            got.read_until(source, lambda: NoticeKind.RECOVERED in got.kinds)
            got.read(source, got.n_samples / 500 + 2)
    assert NoticeKind.DISCONNECTED in got.kinds
    assert got.samples[:100] == pytest.approx(ramps(100), abs=COUNT_UV)
    assert np.isnan(got.samples[4100:5000]).all()
    assert np.diff(got.samples[-100:, 0]) == pytest.approx(1, abs=0.05)
