"""One run of a station, as the window and the terminal share it."""

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING

from fhrmon.ward.broker import parse_broker
from fhrmon.ward.station import Station

if TYPE_CHECKING:
    from fhrmon.ward.demo import DemoWard
    from fhrmon.ward.listener import Listener

STATION_USER = "station"


class StationRun:
    """Checks the address, or `demo`, at once. Nothing is sent or timed before `start`."""

    def __init__(
        self,
        url: str,
        ca_file: Path | None = None,
        password_file: Path | None = None,
        duration_s: float | None = None,
    ) -> None:
        self.station = Station()
        is_demo = url == "demo"
        self.broker = None if is_demo else parse_broker(url, STATION_USER, ca_file, password_file)
        self.failure: BaseException | None = None
        """Set by whoever shows the station, if that has gone wrong."""
        self._duration_s = duration_s or math.inf
        self._ends_at = math.inf
        self._feed: Listener | DemoWard | None = None

    def start(self) -> None:
        """Connect in the background."""
        if self.broker:
            from fhrmon.ward.listener import Listener  # The demo runs without paho.

            self._feed = Listener(self.broker, self.station)
        else:
            from fhrmon.ward.demo import DemoWard

            self._feed = DemoWard(self.station)
        self._ends_at = time.monotonic() + self._duration_s

    @property
    def is_over(self) -> bool:
        """Whether the time is up, or the broker has refused the station from the start."""
        return time.monotonic() >= self._ends_at or bool(self._feed and self._feed.is_refused)

    @property
    def error(self) -> BaseException | None:
        """What the run should end with."""
        return self.failure or (self._feed.error if self._feed else None)

    def close(self) -> None:
        """Leave the broker, or stop the simulated beds."""
        if self._feed:
            self._feed.close()
