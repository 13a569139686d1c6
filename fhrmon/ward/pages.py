"""The last hour of a chart as pages. Each is sent whole, so late beats and outages need no care."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fhrmon.chart.chart import Chart, Span
from fhrmon.chart.events import EventKind, EventLog
from fhrmon.ward.messages import LATEST_S, decoding, encode, number, text

PAGE_S = 180
"""Longer pages are more to repeat each second, and shorter ones more to compare and to fetch."""
SLOTS = 3600 // PAGE_S + 1
"""An hour, and the page being written. Pages take turns in these, which bounds the broker."""
_DECIMALS = {
    "fetal": (3, 1, 2),
    "maternal": (3, 1, 2),
    "inserted": (3, 1, 2),
    "uterine": (3, 1),
    "contractions": (3, 3, 3),
}
_MOST_MARKS = 20
_UNTOLD_MARK = "Mark"

Rows = NDArray[np.float64]


@dataclass(frozen=True)
class Page:
    """The stretch of a chart from `number * PAGE_S` seconds."""

    sender: str
    case: str
    number: int
    rows: dict[str, Rows]
    spans: list[Span]
    marks: list[tuple[float, str]]

    @property
    def fingerprint(self) -> int:
        """Changes when the page does."""
        rows = (each.tobytes() for each in self.rows.values())
        return hash((self.case, self.number, *rows, *self.spans, *self.marks))


def last_hour(end_s: float) -> range:
    """The numbers of the pages that are kept, the newest first."""
    newest = int(end_s // PAGE_S)
    return range(newest, max(newest - SLOTS, -1), -1)


def _bounds(page: int) -> tuple[float, float]:
    return page * PAGE_S, (page + 1) * PAGE_S


def cut_pages(chart: Chart, end_s: float, sender: str, case: str, notes: bool) -> list[Page]:
    """Return the last hour. Sources' names stay behind, and without `notes` the marks' words."""
    marks = [(m.time_s, text(m.text) if notes else _UNTOLD_MARK) for m in chart.events.marks()]
    histories, pages = chart.histories, []
    for page in last_hour(end_s):
        start_s, stop_s = _bounds(page)
        rows = {name: histories[name].rows(start_s, stop_s) for name in _DECIMALS}
        spans = [
            Span(max(span.start_s, start_s), min(span.stop_s, stop_s), "", span.not_live)
            for span in chart.spans
            if span.start_s < stop_s and span.stop_s > start_s
        ]
        its_marks = [mark for mark in marks if start_s <= mark[0] < stop_s][-_MOST_MARKS:]
        pages.append(Page(sender, case, page, rows, spans, its_marks))
    return pages


def encode_page(page: Page) -> bytes:
    """Write a page. Its histories go by column, which is quicker to read."""
    last_s = _bounds(page.number)[1] - 0.001  # Or rounding could move a row onto the next page.
    fields: dict[str, Any] = {"sender": page.sender, "case": page.case, "page": page.number}
    for name, decimals in _DECIMALS.items():
        columns = np.array(list(map(np.round, page.rows[name].T, decimals)))
        columns[0] = np.minimum(columns[0], last_s)
        fields[name] = np.where(np.isfinite(columns), columns, np.array(None)).tolist()
    spans = [(span.start_s, span.stop_s, span.not_live) for span in page.spans]
    return encode({**fields, "spans": spans, "marks": page.marks})


def decode_page(payload: bytes) -> Page:
    """Read a page. Raises `Malformed`."""
    with decoding(payload) as fields:
        page = int(number(fields["page"], 0, LATEST_S / PAGE_S))
        bounds = _bounds(page)
        rows = {name: _rows(name, fields[name], *bounds) for name in _DECIMALS}
        spans = [
            Span(number(start_s, *bounds), number(stop_s, start_s, bounds[1]), "", text(not_live))
            for start_s, stop_s, not_live in fields["spans"]
        ]
        marks = [(number(at_s, *bounds), text(note)) for at_s, note in fields["marks"]]
        sender, case = text(fields["sender"]), text(fields["case"])
        return Page(sender, case, page, rows, spans, marks[-_MOST_MARKS:])


def _rows(name: str, columns: Any, start_s: float, stop_s: float) -> Rows:
    rows = np.array(columns, dtype=np.float64).T
    if rows.shape[1:] != (len(_DECIMALS[name]),):
        raise ValueError
    if not len(rows):
        return rows
    times, known = rows[:, 0], rows[~np.isnan(rows)]
    if not np.all((known >= 0) & (known <= LATEST_S)):
        raise ValueError
    is_in_place = np.all((times >= start_s) & (times < stop_s)) and np.all(np.diff(times) >= 0)
    is_usable = name == "uterine" or not np.any(rows[:, 1] < 1)  # A rate is 60,000 over this.
    is_whole = name != "contractions" or known.size == rows.size
    if not (is_in_place and is_usable and is_whole):
        raise ValueError
    return rows


class ChartCopy:
    """The last hour of one case, put together from pages in any order."""

    def __init__(self) -> None:
        self.chart = Chart()
        self._wanted = range(0)
        self._spans: dict[int, list[Span]] = {}
        self._marks: dict[int, list[tuple[float, str]]] = {}

    def move_to(self, end_s: float) -> None:
        """Drop the pages that the bed has dropped: old ones, or those a replay went back from."""
        self._wanted = last_hour(end_s)
        for page in [page for page in self._spans if page not in self._wanted]:
            self._put(page, {}, [], [])
            del self._spans[page], self._marks[page]

    def take(self, page: Page) -> None:
        """Put a page in place of its last version."""
        if page.number in self._wanted:
            self._put(page.number, page.rows, page.spans, page.marks)

    def _put(
        self, page: int, rows: dict[str, Rows], spans: list[Span], marks: list[tuple[float, str]]
    ) -> None:
        for name, history in self.chart.histories.items():
            history.replace(*_bounds(page), rows.get(name, ()))
        self._spans[page] = spans
        self.chart.spans = _joined([s for each in sorted(self._spans) for s in self._spans[each]])
        has_changed, self._marks[page] = marks != self._marks.get(page, []), marks
        if has_changed:
            events = EventLog()
            for time_s, note in sorted(mark for each in self._marks.values() for mark in each):
                events.add(time_s, EventKind.MARK, note)
            self.chart.events = events


def _joined(spans: list[Span]) -> tuple[Span, ...]:
    """Undo the cuts at the edges of pages."""
    joined: list[Span] = []
    for span in spans:
        if joined and (joined[-1].stop_s, joined[-1].not_live) == (span.start_s, span.not_live):
            span = Span(joined.pop().start_s, span.stop_s, "", span.not_live)
        joined.append(span)
    return tuple(joined)
