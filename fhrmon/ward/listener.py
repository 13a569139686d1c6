"""A station's link to the broker."""

import threading

from fhrmon.errors import MonitorError
from fhrmon.ward.broker import Broker
from fhrmon.ward.connection import Connection, Lost, Refused, keep_connected
from fhrmon.ward.messages import page_topic, status_topic
from fhrmon.ward.station import Station

_STATUSES = status_topic("+")
_CLOSE_S = 0.5


class Listener:
    """Hands a station the broker's messages, from now until `close`."""

    def __init__(self, broker: Broker, station: Station) -> None:
        self.error: MonitorError | None = None
        """Why it has never got in, for as long as that holds."""
        self.is_refused = False
        """Whether the cause is the set-up. Later refusals are an alarm like any other loss."""
        self._station = station
        self._has_connected = False
        self._closing = threading.Event()
        arguments = (broker, _STATUSES, station.take, self._listen, self._lost, self._closing)
        self._thread = threading.Thread(
            target=keep_connected, args=arguments, name="fhrmon station", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        """Leave the broker."""
        self._closing.set()
        self._thread.join(_CLOSE_S)

    def _listen(self, connection: Connection) -> None:
        connection.pump()
        self._has_connected, self.error = True, None
        self._station.report_broker(None)
        followed: set[str] = set()
        while not self._closing.is_set():
            connection.pump()
            # One bed's chart at a time, or every rate and alarm would wait behind all the history.
            beds = self._station.names()
            followed &= beds
            if beds != followed and not connection.is_subscribing:
                followed.add(bed := min(beds - followed))
                connection.subscribe(page_topic(bed, "+"))

    def _lost(self, problem: Lost) -> None:
        self._station.report_broker(str(problem))
        if not self._has_connected:
            self.error = MonitorError(f"The station did not get in: {problem}.")
            self.is_refused = isinstance(problem, Refused)
