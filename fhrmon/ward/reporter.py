"""What a bed has to tell the broker. There is no network here."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from fhrmon.chart.chart import Chart
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.ward.messages import Message, page_topic, status_topic
from fhrmon.ward.pages import SLOTS, cut_pages, encode_page, last_hour
from fhrmon.ward.status import Presence, Status, encode_status

STATUS_EVERY_S = 0.5
"""Half of the second in which an alarm must reach the station."""
CHART_EVERY_S = 1.0
_EMPTY = 0
_WEEK_S = 7 * 86400


class Followed(Protocol):
    """What a bed needs of a `Session`."""

    @property
    def chart(self) -> Chart: ...
    @property
    def case_id(self) -> str: ...
    @property
    def case_ended(self) -> bool: ...
    def snapshot(self) -> Snapshot: ...
    def report(self, kind: AlarmKind, detail: str | None, /) -> None: ...


def _has_no_case(session: Followed) -> bool:
    """After a case the window holds an empty session, which waits for the next patient."""
    is_waiting = not session.chart.spans and session.snapshot().phase is Phase.ENDED
    return session.case_ended or is_waiting


class Reporter:
    """Remembers what the broker holds, and returns the messages that bring it up to date."""

    def __init__(
        self, bed: str, with_label: bool = False, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.bed = bed
        self.sender = secrets.token_hex(8)
        self._with_label = with_label
        self._clock = clock
        self._running_s = 0.0
        self._clocks = (clock(), time.time())
        self.start_over()

    def start_over(self) -> None:
        """Assume nothing of the broker. It may have lost everything, or hold an earlier case."""
        self._held: dict[str, int] = {}
        self._chart_of: tuple[str, range] | None = None
        self._status_at = self._chart_at = -math.inf

    def due(self, session: Followed) -> list[Message]:
        """Return what should be sent now, the status first."""
        now = self._clock()
        if now - self._status_at < STATUS_EVERY_S:
            return []
        self._status_at = now
        if _has_no_case(session):
            return self.farewell(session)
        status = self._status(session, Presence.OPEN)
        self._held.pop(status_topic(self.bed), None)
        messages = [Message(status_topic(self.bed), encode_status(status))]
        end_s = status.snapshot.time_s
        chart_of = (status.case, last_hour(end_s))
        if chart_of != self._chart_of or now - self._chart_at >= CHART_EVERY_S:
            self._chart_of, self._chart_at = chart_of, now
            messages += self._changed_pages(session.chart, end_s, status.case)
        return messages

    def farewell(self, session: Followed) -> list[Message]:
        """Tell the stations that nothing is monitored here, and leave nothing on the broker."""
        status = self._status(session, Presence.ENDED if _has_no_case(session) else Presence.CLOSED)
        status = replace(status, label="", snapshot=Snapshot(not_live=status.snapshot.not_live))
        topic = status_topic(self.bed)
        cleared = self._clear([topic, *(page_topic(self.bed, slot) for slot in range(SLOTS))])
        return [Message(topic, encode_status(status), retained=False), *cleared]

    def _status(self, session: Followed, presence: Presence) -> Status:
        chart = session.chart
        snapshot = replace(session.snapshot(), time_s=chart.end_s, start_time=chart.start_time)
        label = chart.label if self._with_label else ""
        return Status(self.sender, self._sent_s(), session.case_id, presence, label, snapshot)

    def _sent_s(self) -> float:
        """Running fast does no harm, but a count that lags makes every status look held up.

        So it follows the time of day wherever that gains, as the steady clock may stop in sleep.
        """
        (steady_s, wall_s), self._clocks = self._clocks, (self._clock(), time.time())
        self._running_s += max(self._clocks[0] - steady_s, min(self._clocks[1] - wall_s, _WEEK_S))
        return self._running_s

    def _changed_pages(self, chart: Chart, end_s: float, case: str) -> list[Message]:
        """Comparing every page costs little, and also catches a seek or a corrected mark."""
        pages = cut_pages(chart, end_s, self.sender, case, self._with_label)
        messages = []
        for page in pages:
            topic, fingerprint = page_topic(self.bed, page.number % SLOTS), page.fingerprint
            if self._held.get(topic) != fingerprint:
                self._held[topic] = fingerprint
                messages.append(Message(topic, encode_page(page)))
        unused = [page_topic(self.bed, slot) for slot in range(len(pages), SLOTS)]
        return messages + self._clear(unused)

    def _clear(self, topics: list[str]) -> list[Message]:
        messages = [Message(topic) for topic in topics if self._held.get(topic) != _EMPTY]
        self._held.update(dict.fromkeys(topics, _EMPTY))
        return messages
