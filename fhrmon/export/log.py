"""A chart's log in order of time, as the window, the terminal and the exports give it."""

from typing import NamedTuple

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import moment, time_text
from fhrmon.chart.events import Event
from fhrmon.clinical.paper import date_and_clock
from fhrmon.clinical.sheet import NOT_ANALYSED, unanalysed
from fhrmon.errors import printable

GAP = "gap"
"""The kind of an entry that stands for a stretch which nothing looked at."""


class Entry(NamedTuple):
    """One line of the log."""

    time_s: float
    kind: str
    text: str
    number: int = 0
    """That of its event, if it has one."""


def log_of(chart: Chart, end_s: float = 0.0) -> list[Entry]:
    """Return every event, and each unanalysed stretch up to the chart's end or a later `end_s`.

    A mark that was corrected or withdrawn keeps its line, which says so.
    """
    events = {event.number: event for event in (*chart.events.on_chart(), *chart.events.since())}
    corrections = {event.corrects: event for event in events.values() if event.corrects}

    def text_of(event: Event) -> str:
        notes = []
        if original := events.get(event.corrects or 0):
            notes.append(
                f'in place of {time_text(chart.start_time, original.time_s)} "{original.text}"'
            )
        if correction := corrections.get(event.number):
            notes.append("corrected later" if correction.text else "withdrawn")
        return printable(f"{event.text} ({'; '.join(notes)})" if notes else event.text)

    entries = [Entry(e.time_s, e.kind, text_of(e), e.number) for e in events.values() if e.text]
    for from_s, to_s in unanalysed(chart, 0, max(end_s, chart.end_s)):
        start = chart.start_time
        days = {moment(start, time_s).date() for time_s in (from_s, to_s)} if start else set()
        until = date_and_clock(to_s, start) if len(days) > 1 else time_text(start, to_s)
        entries.append(Entry(from_s, GAP, f"{NOT_ANALYSED} until {until}"))
    return sorted(entries, key=lambda entry: (entry.time_s, entry.kind == GAP, entry.number))
