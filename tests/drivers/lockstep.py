"""Runs a driver against the simulator on a shared pretend clock.

The pty, the LSL outlet and all bytes are real. Only waiting is replaced: whenever the driver
would wait, the simulator moves on by that much. So a minute takes under a second, and a busy
computer cannot change the result.
"""

from concurrent.futures import Future
from contextlib import closing, contextmanager

import pytest

from drivers import chip_tests, hackeeg, lsl
from drivers.discovery import device_source
from drivers.link import device, serial_port
from drivers.lsl_library import load_lsl
from drivers.lsl_streams import SEARCH_S
from firmware_sim.wire.faults import parse_faults
from firmware_sim.wire.simulator import Simulator
from tests.drivers.rig import PATIENCE_S, Capture, wait_until

STREAMING_TICK_S = 0.1
IDLE_TICK_S = 0.01


class Clock:
    """Stands in for the `time` module."""

    def __init__(self, simulator):
        self.simulator = simulator
        self.now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        tick_s = STREAMING_TICK_S if self.simulator.amplifier.streaming else IDLE_TICK_S
        self.now_s += max(seconds, tick_s)
        self.simulator.step(self.now_s)


class InTurn:
    """Stands in for the thread that reconnects."""

    def __init__(self, clock):
        self._clock = clock

    def submit(self, work, *arguments):
        self._clock.sleep(0.25)
        future = Future()
        try:
            future.set_result(work(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


def _step_serial_ports(patch, clock):
    read_port = serial_port.SerialPort._read_port

    def read_after_a_tick(port):
        clock.sleep(0)
        return b"".join(iter(lambda: read_port(port), b""))

    patch.setattr(serial_port, "POLL_S", 0)
    patch.setattr(serial_port.SerialPort, "_read_port", read_after_a_tick)


def _step_lsl(patch, clock):
    """liblsl has threads of its own, so each step waits until they have done their part."""
    pylsl, amplifier = load_lsl(), clock.simulator.amplifier
    push, pull = pylsl.StreamOutlet.push_chunk, pylsl.StreamInlet.pull_chunk
    open_stream = pylsl.StreamInlet.open_stream
    under_way, source_id = 0, None

    def open_and_wait(inlet, timeout):
        nonlocal under_way, source_id
        open_stream(inlet, timeout)
        wait_until(amplifier._outlet.have_consumers)
        under_way, source_id = 0, amplifier._outlet.get_info().source_id()

    def push_and_count(outlet, samples, stamps):
        nonlocal under_way
        under_way += len(samples)
        push(outlet, samples, stamps)

    def wait_and_pull(inlet, timeout, most):
        nonlocal under_way
        if amplifier._outlet is None or amplifier._outlet.get_info().source_id() != source_id:
            wait_until(lambda: pull(inlet, timeout, most) is None)  # ends with LostError
        wait_until(lambda: inlet.samples_available() >= under_way)
        under_way = 0
        return pull(inlet, timeout, most)

    def find_only_the_simulator(network):
        clock.sleep(SEARCH_S)
        if amplifier._outlet is None:
            return []
        return pylsl.resolve_byprop("name", amplifier.address, timeout=PATIENCE_S)

    patch.setattr(pylsl.StreamInlet, "open_stream", open_and_wait)
    patch.setattr(pylsl.StreamOutlet, "push_chunk", push_and_count)
    patch.setattr(pylsl.StreamInlet, "pull_chunk", wait_and_pull)
    patch.setattr(lsl, "find_streams", find_only_the_simulator)


@contextmanager
def lockstep(feed, protocol, *faults, **setup):
    """Yield the clock. Drivers that are used meanwhile run on it."""
    simulator = Simulator(feed, protocol, parse_faults(faults, protocol), **setup)
    with simulator, pytest.MonkeyPatch.context() as patch:
        clock = Clock(simulator)
        for module in (device, serial_port, hackeeg, lsl, chip_tests):
            patch.setattr(module, "time", clock)
        patch.setattr(device, "ThreadPoolExecutor", lambda *_: InTurn(clock))
        patch.setattr(device, "RETRY_EVERY_S", 0)
        (_step_lsl if protocol == "lsl" else _step_serial_ports)(patch, clock)
        simulator.step(clock.now_s)
        yield clock


def receive(feed, protocol, *faults, seconds, options="", channels=None, **setup):
    """What the driver makes of some seconds of the simulator. Times count from its opening."""
    with (
        lockstep(feed, protocol, *faults, **setup) as clock,
        closing(device_source(clock.simulator.source + options, channels=channels)) as source,
    ):
        return Capture(source.open(), clock).read(source, seconds)
