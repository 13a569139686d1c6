"""The log of alarms, marks, settings changes and notices."""

from datetime import datetime

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QPlainTextEdit

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import moment, time_text
from fhrmon.chart.events import EventKind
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
        self._newest = 0

    def show_chart(self, chart: Chart) -> None:
        """Follow a chart's log. This costs nothing while there is no news."""
        if self._shown_of == (chart, len(chart.spans)) and not chart.events.since(self._newest):
            return
        self._shown_of = (chart, len(chart.spans))
        self._newest = max((event.number for event in chart.events.since()), default=0)
        lines, bar = _lines(log_of(chart), chart.start_time), self.lines.verticalScrollBar()
        with QSignalBlocker(self.lines):
            if self._shown and lines[: len(self._shown)] == self._shown:
                for _, text in lines[len(self._shown) :]:
                    self.lines.appendPlainText(text)
            else:
                place = bar.value() if bar.value() < bar.maximum() else None
                self.lines.setPlainText("\n".join(text for _, text in lines))
                bar.setValue(bar.maximum() if place is None else place)
        self._shown = lines

    def _choose(self) -> None:
        if (number := self.lines.textCursor().blockNumber()) < len(self._shown):
            self.chosen.emit(self._shown[number][0])


def _lines(entries: list[Entry], start_time: datetime | None) -> list[_Line]:
    """Each entry with its time. A new day gets a line of its own."""
    lines = []
    last_day = start_time and moment(start_time, 0).date()
    for entry in entries:
        if start_time and (day := moment(start_time, entry.time_s).date()) != last_day:
            lines.append((entry.time_s, f"— {day} —"))
            last_day = day
        when = time_text(start_time, entry.time_s)
        lines.append((entry.time_s, f"{when}  {_PREFIXES.get(entry.kind, '')}{entry.text}"))
    return lines
