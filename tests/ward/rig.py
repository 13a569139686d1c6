"""Parts that the ward's tests share."""

import time
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np

from fhrmon.ward.connection import Connection
from fhrmon.ward.demo import simulated_chart
from fhrmon.ward.playback import Playback
from fhrmon.ward.reporter import STATUS_EVERY_S, Reporter
from fhrmon.ward.station import Station

CALM, FALLING = 0, 1
"""Stories of the demo. In the second the rate is low from about 15 s to 120 s."""
story = cache(simulated_chart)


def playback(number=CALM, from_s=4000.0, **options):
    return Playback(story(number), from_s, **options)


def wait_for(condition, within_s=10.0):
    """Return what the condition gives once that is true."""
    deadline = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def seen(station, name="bed1"):
    return next((bed for bed in station.view().beds if bed.name == name), None)


def rate(station, name="bed1"):
    bed = seen(station, name)
    return bed and bed.snapshot.fetal_bpm


def kinds(alarms):
    return [alarm.kind for alarm in alarms]


def has_the_hour(copy, chart, end_s):
    """Whether the copy holds the hour before `end_s`, as exactly as it is sent."""
    for name, history in chart.histories.items():
        stop_s = end_s - 100 * (name == "contractions")  # Each comes only once it is over.
        ours, theirs = (each.rows(end_s - 3600, stop_s) for each in (history, copy.histories[name]))
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, 0, 0.051, equal_nan=True):
            return False
    return not copy.unanalysed(max(0, end_s - 3600), end_s)


def send(login, *messages):
    with closing(Connection(login, lambda _: None)) as connection:
        connection.open("unused")
        for message in messages:
            connection.publish(message)
        while connection.unconfirmed:
            connection.pump()


def retained(login):
    """What the broker hands a newcomer."""
    messages = []
    with closing(Connection(login, messages.append)) as connection:
        connection.open("fhrmon/#")
        until = time.monotonic() + 0.3
        while time.monotonic() < until:
            connection.pump()
    return [message for message in messages if message.retained]


class Bench:
    """Beds and a station with no network between them, on a clock that the test moves."""

    def __init__(self):
        self.now = 5000.0
        self.bed_slept_s = 0.0
        self.station = Station(lambda: self.now + self.bed_slept_s)
        self.beds = {}
        self.sent = []

    def clock(self):
        return self.now

    def add(self, name="bed1", number=CALM, from_s=4000.0, **options):
        reporter = Reporter(name, clock=self.clock, **options)
        self.beds[reporter] = playback(number, from_s, clock=self.clock)
        return reporter, self.beds[reporter]

    def deliver(self, messages):
        for message in messages:
            self.station.take(replace(message, retained=False))

    def run(self, seconds, is_delivered=True):
        """Let time pass, and return the messages of that time."""
        first = len(self.sent)
        for _ in range(round(seconds / STATUS_EVERY_S)):
            self.now += STATUS_EVERY_S
            for reporter, session in self.beds.items():
                self.sent += (messages := reporter.due(session))
                self.deliver(messages if is_delivered else [])
            self.station.view()
        return self.sent[first:]
