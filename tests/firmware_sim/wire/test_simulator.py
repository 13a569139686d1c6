from itertools import repeat
from pathlib import Path

import numpy as np
import pytest
import serial
from scipy.signal import resample_poly

from drivers.source import Role, SourceError, SourceInfo
from firmware_sim.wire.faults import parse_faults
from firmware_sim.wire.feed import Feed, resampled
from firmware_sim.wire.simulator import Simulator
from tests.drivers.rig import feed_of, ramps


def cyton_bytes(seed, ticks_s):
    faults = ["drop-bytes=0.01", "corrupt-bytes=0.01", "lose-packets=0.1"]
    feed = feed_of(ramps(1000), 250)
    with (
        Simulator(feed, "cyton", parse_faults(faults, "cyton"), seed=seed) as simulator,
        serial.Serial(simulator.amplifier.address, timeout=0) as port,
    ):
        port.write(b"b")
        received = b""
        for now_s in ticks_s:
            simulator.step(now_s)
            received += b"".join(iter(lambda: port.read(4096), b""))
    return received


def test_the_seed_alone_decides_the_faults():
    first = cyton_bytes(1, np.linspace(0, 2, 11))
    assert 13_000 < len(first) < 16_000
    assert first == cyton_bytes(1, np.linspace(0, 2, 98))
    assert first != cyton_bytes(2, np.linspace(0, 2, 11))


def test_it_holds_its_rate_for_hours_with_nobody_reading():
    info = SourceInfo("endless", 250, ("Abdomen",), (Role.ABDOMINAL,))
    feed = Feed(info, repeat(np.zeros((5000, 1))))
    with (
        Simulator(feed, "cyton") as simulator,
        serial.Serial(simulator.amplifier.address) as port,
    ):
        port.write(b"b")
        for now_s in np.linspace(0, 2 * 3600, 1013):
            simulator.step(now_s)
        assert simulator.amplifier.firmware._sent == 2 * 3600 * 250
        assert len(simulator.amplifier._outgoing) < 200_000
    assert not Path(simulator.amplifier.address).parent.exists()


@pytest.mark.parametrize(("up", "down"), [(1, 2), (1, 4), (2, 1), (125, 512)])
def test_resampling_in_blocks_has_no_seams_and_no_delay(up, down):
    signal = np.random.default_rng(0).normal(size=(20_000, 2))
    result = np.concatenate(list(resampled(iter(np.array_split(signal, 23)), up / down)))
    whole = resample_poly(signal, up, down)
    assert len(result) == pytest.approx(len(whole), abs=1)
    assert abs(result[50 : len(whole) - 50] - whole[50:-50]).max() < 0.001


@pytest.mark.parametrize(
    ("fault", "protocol", "message"),
    [
        ("gremlins", "cyton", "choose from drop-bytes"),
        ("drop-bytes", "lsl", "use --protocol hackeeg or cyton"),
        ("lose-packets=5", "cyton", "a share of samples, 0 to 1"),
        ("stall=nan", "cyton", "give seconds"),
        ("stall@soon", "cyton", "give seconds"),
        ("reset=2", "cyton", "has no size"),
        ("streaming@2", "cyton", "from the start"),
    ],
)
def test_a_mistake_in_a_fault_is_named(fault, protocol, message):
    with pytest.raises(SourceError, match=message):
        parse_faults([fault], protocol)
