"""A bed's link to the ward. It reads the session from its own thread, so it holds nothing up."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fhrmon.clinical.alarms import AlarmKind
from fhrmon.ward.broker import Broker
from fhrmon.ward.connection import Connection, Lost, keep_connected
from fhrmon.ward.messages import Malformed, Message, status_topic
from fhrmon.ward.reporter import Followed, Reporter
from fhrmon.ward.status import decode_status

SLOW_S = 2.0
"""By then the station has turned this bed's rates to dashes."""
RIVAL_GONE_S = 2.0
CLOSE_S = 1.5
_MOST_UNCONFIRMED = 2
"""The rest waits here, where news can still take its place."""


@dataclass(frozen=True)
class BedOptions:
    """A checked `--ward` and `--bed`."""

    broker: Broker
    name: str
    with_label: bool = False
    """Whether the case's label and the words of marks may leave the bed."""


class Bed:
    """Publishes whichever session is the present one, from now until `close`."""

    def __init__(self, options: BedOptions, session: Callable[[], Followed]) -> None:
        self._options = options
        self._session = session
        self._reporter = Reporter(options.name, options.with_label)
        self._topic = status_topic(options.name)
        self._waiting: dict[tuple[str, bool], Message] = {}
        self._rival_at: float | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="fhrmon ward", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Take this bed off the broker, if that can be done at once."""
        self._closing.set()
        self._thread.join(CLOSE_S)

    def _run(self) -> None:
        broker = self._options.broker
        keep_connected(broker, self._topic, self._take, self._publish, self._lost, self._closing)

    def _lost(self, problem: Lost) -> None:
        self._session().report(AlarmKind.WARD_LOST, str(problem))

    def _publish(self, connection: Connection) -> None:
        self._waiting.clear()
        self._reporter.start_over()
        while not self._closing.is_set():
            self._send(connection, self._reporter.due(self._session()))
            self._judge(connection)
        self._send(connection, self._reporter.farewell(self._session()))
        while self._waiting or connection.unconfirmed:
            self._send(connection, [])

    def _send(self, connection: Connection, messages: list[Message]) -> None:
        self._waiting.update({(each.topic, each.retained): each for each in messages})
        room = _MOST_UNCONFIRMED - len(connection.unconfirmed)
        for key in sorted(self._waiting, key=lambda key: key[0] != self._topic)[:room]:
            connection.publish(self._waiting.pop(key))
        connection.pump()

    def _judge(self, connection: Connection) -> None:
        """Say whether the station can see this bed."""
        now, problem = time.monotonic(), None
        if self._rival_at is not None and now - self._rival_at > RIVAL_GONE_S:
            self._rival_at = None
            self._reporter.start_over()  # It has written over this bed's pages.
        if self._rival_at is not None:
            problem = f"another monitor is also called {self._options.name}; rename one of them"
        elif now - min(connection.unconfirmed.values(), default=math.inf) > SLOW_S:
            problem = f"{self._options.broker} is slow to answer; check the network and the broker"
        if problem or connection.has_delivered:
            self._session().report(AlarmKind.WARD_LOST, problem)

    def _take(self, message: Message) -> None:
        """A bed reads only its own status, and only to notice another of its name."""
        with suppress(Malformed):
            sender = decode_status(message.payload).sender
            if sender != self._reporter.sender and not message.retained:
                self._rival_at = time.monotonic()
