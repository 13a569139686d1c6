"""One bed as a station sees it: what may be shown, and which alarms are up."""

from dataclasses import dataclass, replace
from enum import StrEnum

from fhrmon.chart.chart import Chart
from fhrmon.clinical.alarms import REMINDER_S, Alarm, AlarmBoard, AlarmKind, Priority
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import State
from fhrmon.ward.messages import Malformed
from fhrmon.ward.pages import Page
from fhrmon.ward.sender import Sender
from fhrmon.ward.status import Presence, Status

STALE_S = 1.8
OFFLINE_S = 3.5
"""Both leave a second for a terminal's next line, within the promised 3 s and 5 s."""
_MOST_SENDERS = 4


class Link(StrEnum):
    """How a bed stands with the station. Only a live one has rates."""

    LIVE = "live"
    WAITING = "waiting"
    OFFLINE = "offline"
    SHARED = "name in use twice"
    ENDED = "case ended"


@dataclass(frozen=True)
class BedView:
    """All that is shown of a bed at one moment."""

    name: str
    link: Link
    snapshot: Snapshot
    """Its alarms include the station's own about this bed."""
    chart: Chart

    @property
    def state(self) -> str:
        """What the bed is doing, in a word or three."""
        now = self.snapshot
        if self.link is not Link.LIVE:
            return self.link
        if now.phase is not Phase.RUNNING or now.paused:
            return "paused" if now.phase is Phase.RUNNING else now.phase
        if now.above_range:
            return "too fast to measure"
        has_gap = now.state is State.TRACKING and now.fetal_bpm is None
        return "no recent beat" if has_gap else now.state


def urgency(alarm: Alarm) -> tuple[bool, int]:
    """Sorts the most urgent first, as at the bedside."""
    return not alarm.active, -alarm.priority


class RemoteBed:
    """All that comes under one name. Times are by the station's own clock."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._senders: dict[str, Sender] = {}
        self._own_alarms = AlarmBoard(lambda *_: None)
        self._shown: set[tuple[object, ...]] = set()
        self._silenced_at: dict[tuple[object, ...], float] = {}
        self._blank = Chart()

    def take_status(self, status: Status, is_retained: bool, now: float) -> None:
        """Take a status. Raises `Malformed`."""
        if status.sender not in self._senders:
            self._forget_the_replaced(now)
            if len(self._senders) >= _MOST_SENDERS:
                raise Malformed("too many monitors with one name")
            self._senders[status.sender] = Sender(status, now)
        self._senders[status.sender].take_status(status, is_retained, now)

    def take_page(self, page: Page) -> None:
        """Take a page. One that no status has announced is left over from an earlier monitor."""
        if page.sender in self._senders:
            self._senders[page.sender].take_page(page)

    def acknowledge(self, now: float) -> None:
        """Silence the alarms that were last shown, at this station alone."""
        self._own_alarms.acknowledge(now)
        self._silenced_at = {key: self._silenced_at.get(key, now) for key in self._shown}

    def view(self, now: float) -> BedView | None:
        """Say what to show, or None once the case has ended and its monitor has left."""
        self._forget_the_replaced(now)
        newest = self._newest()
        link = self._link(newest, now)
        if link is Link.ENDED and now - newest.heard_at > OFFLINE_S:
            return None
        self._raise_own_alarms(link, newest, now)
        alarms = [*self._own_alarms.alarms(), *self._alarms_of_the_bed(link, now)]
        last = newest.status.snapshot
        if link is Link.LIVE and newest.heard:
            snapshot = newest.heard.snapshot
        else:
            phase = Phase.ENDED if link is Link.ENDED else Phase.STARTING
            snapshot = Snapshot(phase=phase, not_live=last.not_live, settings=last.settings)
        chart = self._blank if link in (Link.SHARED, Link.ENDED) else newest.copy.chart
        # The paper moves on through a silence, so that an old trace does not pass for the present.
        silent_s = now - newest.heard_at if link is Link.OFFLINE else 0.0
        snapshot = replace(
            snapshot,
            alarms=tuple(sorted(alarms, key=urgency)),
            time_s=chart.end_s + silent_s,
            start_time=chart.start_time,
        )
        return BedView(self.name, link, snapshot, chart)

    def _newest(self) -> Sender:
        """A monitor with an open case goes before one that has left, or stands idle."""
        return max(
            self._senders.values(),
            key=lambda each: each.heard_at - OFFLINE_S * (each.status.presence != Presence.OPEN),
        )

    def _forget_the_replaced(self, now: float) -> None:
        for name, sender in list(self._senders.items()):
            if now - sender.heard_at > OFFLINE_S and sender is not self._newest():
                del self._senders[name]

    def _link(self, newest: Sender, now: float) -> Link:
        presence, age_s = newest.status.presence, now - newest.heard_at
        if presence is Presence.ENDED:
            return Link.ENDED
        if presence is Presence.CLOSED or age_s > OFFLINE_S:
            return Link.OFFLINE
        others = [each for each in self._open_senders() if each is not newest]
        if any(map(newest.overlaps, others)):
            return Link.SHARED
        is_alone = all(each.heard is None or now - each.heard_at > STALE_S for each in others)
        return Link.LIVE if newest.heard and is_alone and age_s <= STALE_S else Link.WAITING

    def _open_senders(self) -> list[Sender]:
        return [each for each in self._senders.values() if each.status.presence is Presence.OPEN]

    def _raise_own_alarms(self, link: Link, newest: Sender, now: float) -> None:
        last = newest.status.snapshot
        silence = "no word from it"
        if newest.status.presence is Presence.CLOSED:
            silence = "its monitor was closed"
        elif last.alarms:
            silence += f"; last alarm: {last.alarms[0].kind}"
        is_idle = link in (Link.LIVE, Link.WAITING) and last.phase in (Phase.ENDED, Phase.FAILED)
        for kind, is_present, detail in (
            (AlarmKind.BED_OFFLINE, link is Link.OFFLINE, silence),
            (AlarmKind.NAME_SHARED, link is Link.SHARED, "give each its own --bed"),
            (AlarmKind.BED_IDLE, is_idle, "its source has stopped"),
        ):
            self._own_alarms.report(kind, detail if is_present else None, now)

    def _alarms_of_the_bed(self, link: Link, now: float) -> list[Alarm]:
        """With a shared name, those of every monitor: either may be in trouble."""
        raised = {
            (each.heard.sender, each.heard.case, alarm.kind, alarm.raised_s): alarm
            for each in self._open_senders()
            if each.heard and link is not Link.OFFLINE
            for alarm in each.heard.snapshot.alarms
        }
        self._shown = set(raised)
        for key, alarm in raised.items():
            is_urgent = alarm.active and alarm.priority is Priority.HIGH
            if is_urgent and now - self._silenced_at.get(key, now) >= REMINDER_S:
                del self._silenced_at[key]
        return [
            replace(alarm, acknowledged=True) if key in self._silenced_at else alarm
            for key, alarm in raised.items()
            if alarm.active or key not in self._silenced_at
        ]
