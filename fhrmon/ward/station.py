"""Every bed of a ward. It is handed messages and sends none, so it can change nothing at a bed."""

import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from fhrmon.clinical.alarms import Alarm, AlarmBoard, AlarmKind
from fhrmon.ward.messages import Malformed, Message, read_topic
from fhrmon.ward.pages import decode_page
from fhrmon.ward.remote_bed import BedView, Link, RemoteBed, urgency
from fhrmon.ward.status import Status, decode_status

MOST_BEDS = 64
"""Bounds the memory, whatever is sent."""


@dataclass(frozen=True)
class WardView:
    """All that the station shows at one moment."""

    beds: list[BedView]
    """In the order of their names, with bed2 before bed10."""
    own_alarms: tuple[Alarm, ...]
    dropped: str
    """A sentence about the messages that were dropped, if any were."""

    @property
    def alarms(self) -> list[tuple[str, Alarm]]:
        """Each alarm with the name of its bed, or none. The most urgent comes first."""
        alarms = [("", alarm) for alarm in self.own_alarms]
        alarms += [(bed.name, alarm) for bed in self.beds for alarm in bed.snapshot.alarms]
        return sorted(alarms, key=lambda pair: urgency(pair[1]))

    @property
    def sounding(self) -> Alarm | None:
        """The alarm that should be heard now."""
        return next((alarm for _, alarm in self.alarms if not alarm.acknowledged), None)


class Station:
    """Any thread may use it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.dropped = 0
        self._why_dropped = ""
        self._clock = clock
        self._lock = threading.Lock()
        self._beds: dict[str, RemoteBed] = {}
        self._own_alarms = AlarmBoard(lambda *_: None)

    def take(self, message: Message) -> None:
        """Take a message from the broker. One that is malformed is dropped and counted."""
        if not message.payload:
            return  # A bed clears a topic. Its status has said all there is to know.
        now = self._clock()
        try:
            name, is_status = read_topic(message.topic)
            content = (decode_status if is_status else decode_page)(message.payload)
            with self._lock:
                if isinstance(content, Status):
                    self._bed(name).take_status(content, message.retained, now)
                elif name in self._beds:
                    self._beds[name].take_page(content)
        except Malformed as reason:
            self.dropped, self._why_dropped = self.dropped + 1, str(reason)

    def _bed(self, name: str) -> RemoteBed:
        if name not in self._beds:
            if len(self._beds) >= MOST_BEDS:
                raise Malformed(f"more than {MOST_BEDS} beds")
            self._beds[name] = RemoteBed(name)
        return self._beds[name]

    def names(self) -> set[str]:
        """The beds that it knows of."""
        with self._lock:
            return set(self._beds)

    def report_broker(self, problem: str | None) -> None:
        """Say why the broker is lost, or that it is not."""
        self._own_alarms.report(AlarmKind.BROKER_LOST, problem, self._clock())

    def acknowledge(self, bed: str | None = None) -> None:
        """Silence the alarms of one bed, or all."""
        now = self._clock()
        if bed is None:
            self._own_alarms.acknowledge(now)
        with self._lock:
            for name, each in self._beds.items():
                if bed in (None, name):
                    each.acknowledge(now)

    def remove(self, bed: str) -> None:
        """Forget a bed that is offline. It comes back by itself with its next status."""
        with self._lock:
            view = self._beds[bed].view(self._clock()) if bed in self._beds else None
            if view and view.link is Link.OFFLINE:
                del self._beds[bed]

    def view(self) -> WardView:
        """Say how things stand. What is stale or offline is judged at this call."""
        with self._lock:
            now = self._clock()
            beds = [view for bed in self._beds.values() if (view := bed.view(now))]
            self._beds = {view.name: self._beds[view.name] for view in beds}
        beds.sort(key=lambda bed: re.sub(r"\d+", lambda run: run[0].zfill(9), bed.name.casefold()))
        dropped = f"Messages dropped: {self.dropped} (the last: {self._why_dropped})"
        return WardView(beds, self._own_alarms.alarms(), dropped if self.dropped else "")
