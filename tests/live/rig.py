"""A hand-driven amplifier and other parts that the tests of a session share."""

import math
import queue
import time

import numpy as np

from drivers.source import Block, Role, SourceInfo
from fhrmon.chart.events import EventKind
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from firmware_sim.demo import FS, LABELS
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

PATIENCE_S = 300
"""Long enough to compile the kernels on a busy machine."""


def wait_until(condition):
    """Return the condition's value once it is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


class Amplifier:
    """A live source that sends a scenario only when the test says so."""

    def __init__(self, scenario="labour"):
        self.simulation = Simulation(SCENARIOS[scenario])
        self.sent = 0
        self.closed = False
        self._blocks = queue.Queue()

    def send(self, seconds, **news):
        self.send_samples(self.simulation.read(round(seconds * FS)), **news)

    def lose(self, seconds, **news):
        self.send_samples(self.simulation.read(round(seconds * FS)) * np.nan, **news)

    def send_samples(self, samples, **news):
        self.sent += len(samples)
        self._blocks.put(Block(samples, **news))

    def end(self, error=None):
        self._blocks.put(error)

    def open(self):
        return SourceInfo("amplifier", FS, LABELS, (Role.ABDOMINAL,) * len(LABELS), live=True)

    def read(self):
        try:
            block = self._blocks.get(timeout=0.01)
        except queue.Empty:
            return Block(np.empty((0, len(LABELS))))
        if isinstance(block, Exception):
            raise block
        return block

    def close(self):
        self.closed = True


def caught_up(session, amplifier):
    """Return the snapshot once the pipeline has taken all that was sent."""
    run = wait_until(lambda: session._lifecycle.run or session.error)
    wait_until(
        lambda: session.error or run.worker.position == round(run.start_s * FS) + amplifier.sent
    )
    return session.snapshot()


def played(source, speed=math.inf, **options):
    """Return a session that has played a file or a demo to its end."""
    session = Session(MonitorOptions(source=str(source), speed=speed, **options))
    session.start()
    assert session.wait(PATIENCE_S)
    session.close()
    return session


def alarm(session, kind):
    """The alarm of this kind, if it is up."""
    return next((each for each in session.snapshot().alarms if each.kind is kind), None)


def logged(session, kind=EventKind.ALARM):
    return [event.text for event in session.events.since() if event.kind is kind]
