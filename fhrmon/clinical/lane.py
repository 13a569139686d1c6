"""The lane above the grid: marks, alarms and changes of settings, where they hide no trace."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import Event, EventKind
from fhrmon.clinical.alarms import Priority
from fhrmon.errors import printable

# As `AlarmBoard` logs them. Its other lines, such as acknowledgements, are only in the log.
_RAISED = re.compile(r"(\*{1,3}) ([^:]+)")
_ENDED = re.compile(r"Ended: (.+?)( \(as recorded\))?$")


@dataclass
class Flag:
    """One event in the lane."""

    event: Event
    text: str
    """The few words that the lane shows."""
    stop_s: float
    """When an alarm's cause went. Other events last no time."""
    priority: Priority | None = None

    @property
    def time_s(self) -> float:
        """Where it points."""
        return self.event.time_s


@dataclass
class Box:
    """Where a flag's text goes, in the units of the screen or the page."""

    row: int
    left: float
    right: float
    is_mark: bool


def flags_of(chart: Chart) -> list[Flag]:
    """Return the marks as corrected, the changes of settings and each alarm once, by time."""
    flags: list[Flag] = []
    raised: dict[str, Flag] = {}
    pauses = [gap for gap in chart.unanalysed(0, math.inf) if gap[1] - gap[0] >= 1]
    for event in chart.events.on_chart():
        if event.kind is EventKind.MARK:
            flags.append(Flag(event, printable(event.text), event.time_s))
        elif event.kind is EventKind.SETTINGS:
            flags.append(Flag(event, "Settings", event.time_s))
        elif ended := _ENDED.match(event.text):
            if flag := raised.pop(ended[1], None):
                flag.stop_s = event.time_s
        elif alarm := _RAISED.match(event.text):
            stars, title = alarm.groups()
            if earlier := raised.get(title):
                earlier.stop_s = min(earlier.stop_s, event.time_s)
            # An alarm that is never logged as ended went with its source, or is still up.
            paused_s = next(from_s for from_s, to_s in pauses if to_s > event.time_s)
            stop_s = max(event.time_s, paused_s)
            raised[title] = Flag(event, printable(alarm[0]), stop_s, Priority(len(stars)))
            flags.append(raised[title])
    return flags


def place(
    wanted: Iterable[tuple[Flag, float, float]], n_rows: int, edge: float, least: float
) -> list[Box]:
    """Find room for each flag's text, given with its place and width, from left to right.

    Each takes the first free row. If there is none, the oldest neighbour is cut short, to no less
    than `least`, but a mark only by another mark. Nothing passes the right `edge`.
    """
    boxes = []
    last = [Box(row, -least - edge, -edge, False) for row in range(n_rows)]
    for flag, x, width in wanted:
        left, is_mark = max(0.0, min(x, edge - width)), flag.event.kind is EventKind.MARK
        free = (box for box in last if box.right <= left)
        neighbour = next(free, None) or min(last, key=lambda box: (box.is_mark, box.left))
        if neighbour.right > left:
            kept = math.inf if neighbour.is_mark and not is_mark else least
            left = min(neighbour.right, max(x, neighbour.left + kept), edge - least)
            neighbour.right = max(left, neighbour.left)
        last[neighbour.row] = Box(neighbour.row, left, min(left + width, edge), is_mark)
        boxes.append(last[neighbour.row])
    return boxes
