"""Signals to send, a simulator in a thread, and a reader for any live source."""

import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from drivers.discovery import device_source
from drivers.source import Role, SourceInfo
from firmware_sim.wire.faults import parse_faults
from firmware_sim.wire.feed import Feed
from firmware_sim.wire.simulator import Simulator

FHRMON = [sys.executable, "-m", "fhrmon"]
PATIENCE_S = 90
COUNT_UV = 4.5e6 / 24 / (2**23 - 1)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.0005)


def feed_of(samples, fs, send_fs=None):
    labels = tuple(f"Abdomen_{number + 1}" for number in range(samples.shape[1]))
    info = SourceInfo("test", fs, labels, (Role.ABDOMINAL,) * len(labels))
    return Feed(info, iter(np.array_split(samples, len(samples) // 500 + 1)), send_fs)


def ramps(n_samples):
    """Eight leads of both signs, where the first is the sample's index in microvolts."""
    return np.outer(np.arange(n_samples), [1, -1, 0.5, -0.5, 0.25, -0.25, 0.1, -0.1])


@contextmanager
def playing(feed, protocol, *faults, **setup):
    stop = threading.Event()
    with Simulator(feed, protocol, parse_faults(faults, protocol), **setup) as simulator:
        thread = threading.Thread(target=simulator.run, args=[stop])
        thread.start()
        try:
            yield simulator
        finally:
            stop.set()
            thread.join()


@contextmanager
def simulating(*arguments):
    """Run `fhrmon simulate`, and yield the SOURCE that it prints and its process."""
    command = [*FHRMON, "simulate", *map(str, arguments)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            source = process.stdout.readline().strip()
            assert source, process.stderr.read()
            yield source, process
        finally:
            process.terminate()


class Capture:
    """The blocks read from an open source, and when each came."""

    def __init__(self, info, clock=time):
        self.info = info
        self.blocks = []
        self.times_s = []
        self.n_samples = 0
        self._clock = clock
        self._opened_s = clock.monotonic()

    @property
    def samples(self):
        return np.concatenate([block.samples for block in self.blocks])

    @property
    def notices(self):
        return [notice for block in self.blocks for notice in block.notices]

    @property
    def kinds(self):
        return [notice.kind for notice in self.notices]

    def told_at(self, kind):
        """When the first notice of a kind came."""
        return next(
            time_s
            for time_s, block in zip(self.times_s, self.blocks, strict=True)
            if any(notice.kind is kind for notice in block.notices)
        )

    def read(self, source, seconds):
        """Go on until there are this many seconds of signal."""
        return self.read_until(source, lambda: self.n_samples >= seconds * self.info.fs)

    def read_until(self, source, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, self.notices
            self.blocks.append(source.read())
            self.times_s.append(self._clock.monotonic() - self._opened_s)
            self.n_samples += len(self.blocks[-1].samples)
        return self


def capture(source, seconds):
    """Open the device that a SOURCE text names, and read some seconds of signal."""
    with closing(device_source(source)) as device:
        return Capture(device.open()).read(device, seconds)


def monitored(got, channels=None):
    """The monitor's session, after a source has given it these very blocks."""
    from fhrmon.live.options import MonitorOptions
    from fhrmon.live.session import Session

    blocks = iter(got.blocks)
    source = SimpleNamespace(
        open=lambda: replace(got.info, live=False),
        read=lambda: next(blocks, None),
        close=lambda: None,
    )
    session = Session(MonitorOptions(channels=channels), source)
    session.start()
    assert session.wait(10 * PATIENCE_S)  # the first one compiles
    session.stop()
    assert session.error is None
    return session
