"""The log of alarms, marks, settings changes and notices."""

from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QPlainTextEdit

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import moment, time_text
from fhrmon.chart.events import KEPT_EVENTS, EventKind
from fhrmon.errors import printable
from fhrmon.export.log import Entry, log_of
from fhrmon.gui.tuning_panel import WIDTH
from fhrmon.gui.widgets import Card, Label, column

_PREFIXES: dict[str, str] = {EventKind.MARK: "Mark: ", EventKind.FAILURE: "Failure: "}

_Line = tuple[float, str]


class LogPanel(Card):
    """In order of time, with the latest at the bottom. The text can be selected and copied."""

    chosen = Signal(float)
    """Gives the time of the line that was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.lines = QPlainTextEdit(readOnly=True)
        self.lines.setPlaceholderText("Nothing yet")
        self.lines.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.lines.cursorPositionChanged.connect(self._choose)
        self.fill(column(Label("Log", pixels=16, bold=True), self.lines))
        self.setFixedWidth(WIDTH)
        self._shown: list[_Line] = []
        self._shown_of: tuple[Chart, int] | None = None
        self._newest = self._n_appended = 0

    def show_chart(self, chart: Chart) -> None:
        """Follow a chart's log. News that comes in order is appended, which costs little."""
        news = chart.events.since(self._newest)
        times_s = [time_s for time_s, _ in self._shown[-1:]] + [event.time_s for event in news]
        self._n_appended += len(news)
        with QSignalBlocker(self.lines):
            if (
                self._shown_of != (chart, len(chart.spans))
                or times_s != sorted(times_s)
                or any(event.corrects for event in news)
                or self._n_appended > KEPT_EVENTS  # So that what the chart forgets goes here too.
            ):
                self._fill(chart)
            elif news:
                entries = [Entry(e.time_s, e.kind, printable(e.text), e.number) for e in news]
                lines = _lines(entries, chart.start_time, self._shown[-1][0] if self._shown else 0)
                self.lines.appendPlainText("\n".join(text for _, text in lines))
                self._shown += lines
                self._newest = news[-1].number

    def _fill(self, chart: Chart) -> None:
        self._shown_of, self._n_appended = (chart, len(chart.spans)), 0
        newest = max((event.number for event in chart.events.since()), default=0)
        entries = [entry for entry in log_of(chart) if entry.number <= newest]
        self._shown, self._newest = _lines(entries, chart.start_time, 0), newest
        bar = self.lines.verticalScrollBar()
        place = bar.value() if bar.value() < bar.maximum() else None
        self.lines.setPlainText("\n".join(text for _, text in self._shown))
        bar.setValue(bar.maximum() if place is None else place)

    def _choose(self) -> None:
        if (number := self.lines.textCursor().blockNumber()) < len(self._shown):
            self.chosen.emit(self._shown[number][0])


def _lines(entries: list[Entry], start_time: datetime | None, after_s: float) -> list[_Line]:
    """Each entry with its time. A new day gets a line of its own."""
    lines = []
    last_day = start_time and moment(start_time, after_s).date()
    for entry in entries:
        if start_time and (day := moment(start_time, entry.time_s).date()) != last_day:
            lines.append((entry.time_s, f"— {day} —"))
            last_day = day
        when = time_text(start_time, entry.time_s)
        lines.append((entry.time_s, f"{when}  {_PREFIXES.get(entry.kind, '')}{entry.text}"))
    return lines
