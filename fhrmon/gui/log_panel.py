"""The log of alarms, marks, settings changes and notices."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit

from fhrmon.chart.events import KEPT_EVENTS, Event
from fhrmon.gui.tuning_panel import WIDTH
from fhrmon.gui.widgets import Card, Label, column, event_text
from fhrmon.live.snapshot import Snapshot


class LogPanel(Card):
    """The newest line is at the bottom. The text can be selected and copied."""

    def __init__(self) -> None:
        super().__init__()
        self.lines = QPlainTextEdit(readOnly=True, maximumBlockCount=KEPT_EVENTS)
        self.lines.setPlaceholderText("Nothing yet")
        self.lines.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.fill(column(Label("Log", pixels=16, bold=True), self.lines))
        self.setFixedWidth(WIDTH)

    def add(self, event: Event, snapshot: Snapshot) -> None:
        """Append one event."""
        self.lines.appendPlainText(event_text(event, snapshot.start_time))
