"""The log of what happened during a session."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

KEPT_EVENTS = 1000
"""Older events leave memory, so that it stays flat. A recording keeps them all."""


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


class EventLog:
    """The latest events and all marks. Any thread may use it."""

    def __init__(self, on_event: Callable[[Event], None] = lambda event: None) -> None:
        self._on_event = on_event
        self._lock = threading.Lock()
        self._events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self._marks: list[Event] = []
        self._count = 0

    def add(self, time_s: float, kind: EventKind, text: str) -> None:
        """Log an event."""
        with self._lock:
            self._count += 1
            event = Event(self._count, time_s, kind, text)
            self._events.append(event)
            if kind is EventKind.MARK:
                self._marks.append(event)
        self._on_event(event)

    def since(self, number: int = 0) -> list[Event]:
        """Return the kept events that came after the one with this number."""
        with self._lock:
            if number >= self._count:
                return []
            return [event for event in self._events if event.number > number]

    def marks(self) -> list[Event]:
        """Return every mark, however old."""
        with self._lock:
            return list(self._marks)
