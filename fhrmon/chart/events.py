"""The log of what happened during a session."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import takewhile

KEPT_EVENTS = 1000
"""Older notices leave memory, so that it stays flat. A recording or a case keeps them all."""


class EventKind(StrEnum):
    """Where an event came from."""

    MARK = "mark"
    ALARM = "alarm"
    SETTINGS = "settings"
    SOURCE = "source"
    NOTICE = "notice"
    FAILURE = "failure"


@dataclass(frozen=True, slots=True)
class Event:
    """One line of the log."""

    number: int
    """Counts from 1."""
    time_s: float
    kind: EventKind
    text: str
    corrects: int | None = None
    """The number of the mark that this one replaces. With no text, it withdraws that mark."""


LASTING = (EventKind.MARK, EventKind.ALARM, EventKind.SETTINGS)
"""The kinds that belong on the chart, and stay in memory however old they are."""


class EventLog:
    """The latest `kept` events, or all for None, and the lasting ones. Any thread may use it."""

    def __init__(self, kept: int | None = KEPT_EVENTS) -> None:
        self.listeners: list[Callable[[Event], None]] = []
        self._lock = threading.Lock()
        self._events: deque[Event] = deque(maxlen=kept)
        self._lasting: list[Event] = []
        self._count = 0

    def add(self, time_s: float, kind: EventKind, text: str, corrects: int | None = None) -> Event:
        """Log an event."""
        with self._lock:
            event = Event(self._count + 1, time_s, kind, text, corrects)
            self._keep(event)
        for listener in list(self.listeners):
            listener(event)
        return event

    def restore(self, events: Iterable[Event]) -> None:
        """Take stored events, with their numbers, in the order of those."""
        with self._lock:
            for event in events:
                self._keep(event)

    def _keep(self, event: Event) -> None:
        self._count = event.number
        self._events.append(event)
        if event.kind in LASTING:
            self._lasting.append(event)

    def correct(self, mark: Event, text: str, time_s: float | None = None) -> None:
        """Replace a mark on the chart, or with no text withdraw it. The log keeps the original."""
        self.add(mark.time_s if time_s is None else time_s, EventKind.MARK, text, mark.number)

    def since(self, number: int = 0) -> list[Event]:
        """Return the kept events that came after the one with this number."""
        with self._lock:
            newer = takewhile(lambda event: event.number > number, reversed(self._events))
            return list(newer)[::-1]

    def on_chart(self) -> list[Event]:
        """Return the marks as corrected, the alarms and the changes of settings, by time."""
        with self._lock:
            events = list(self._lasting)
        replaced = {event.corrects for event in events}
        standing = (event for event in events if event.number not in replaced and event.text)
        return sorted(standing, key=lambda event: event.time_s)

    def marks(self) -> list[Event]:
        """Return the marks as corrected, by time."""
        return [event for event in self.on_chart() if event.kind is EventKind.MARK]
