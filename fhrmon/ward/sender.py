"""What a station knows of one run of one monitor, and how old that is."""

import math
from collections import deque

from fhrmon.ward.pages import ChartCopy, Page
from fhrmon.ward.status import Presence, Status

_TRANSITS = 600
"""Five minutes of statuses: longer than a hold-up, and too short for two clocks to drift apart."""


class Sender:
    """Times are by the station's own clock."""

    def __init__(self, status: Status, now: float) -> None:
        self.status = status
        self.copy = ChartCopy()
        self.heard: Status | None = None
        """The last status of this case that did not come from the broker's store."""
        self.heard_at = now
        """When that left the bed, or until there is one, when the waiting for it began."""
        self.first_heard_at = math.inf
        self._transits: deque[float] = deque(maxlen=_TRANSITS)

    def take_status(self, status: Status, is_retained: bool, now: float) -> None:
        """Take a status, unless a newer one is here."""
        if status.sent_s < self.status.sent_s:
            return
        if status.case != self.status.case or status.presence is Presence.ENDED:
            self.copy, self.heard = ChartCopy(), None
        self.status = status
        if status.presence is Presence.OPEN:
            self.copy.chart.label = status.label
            self.copy.chart.start_time = status.snapshot.start_time
            self.copy.move_to(status.snapshot.time_s)
        # The two clocks share no zero, but a status that took longer than the quickest was held up
        # on the way, and is older by that much. A retained one sets the pace for the first.
        self._transits.append(now - status.sent_s)
        if not is_retained:
            self.heard, self.heard_at = status, status.sent_s + min(self._transits)
            self.first_heard_at = min(self.first_heard_at, now)

    def take_page(self, page: Page) -> None:
        """Take a page, unless it is of another case."""
        if page.case == self.status.case:
            self.copy.take(page)

    def overlaps(self, other: "Sender") -> bool:
        """Whether both have run at one time, unlike a monitor and its restart."""
        return self.heard_at > other.first_heard_at and other.heard_at > self.first_heard_at
