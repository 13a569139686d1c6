"""Making marks with one touch, and correcting them."""

import math
import re
import time
from functools import partial

from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from fhrmon.chart.clock import time_text
from fhrmon.chart.events import Event
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.dialogs import LONGEST_ANSWER, present
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.widgets import STRETCH, Paragraph, button, column, row
from fhrmon.live.session import Session

COMMON = {
    "Movement": "Fetal movement",
    "Position": "Change of position",
    "Exam": "Examination",
    "Drug": "Medication",
}
_DOUBLE_CLICK_S = 1.0
_DAY_S = 86_400


class QuickMarks(QWidget):
    """A button for each common mark."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self._last = ("", -math.inf)
        self.buttons = {
            name: button(name, partial(self._mark, note), f"Mark: {note}", small=True)
            for name, note in COMMON.items()
        }
        self.correct = button("Edit…", self.correct_mark, "Correct or withdraw a mark", small=True)
        self.setLayout(row(*self.buttons.values(), STRETCH, self.correct, spacing=3))

    def _mark(self, note: str) -> None:
        now = time.monotonic()
        if note != self._last[0] or now - self._last[1] > _DOUBLE_CLICK_S:
            self._monitor.session.mark(note)
        self._last = (note, now)

    def correct_mark(self, mark: Event | None = None) -> None:
        """Offer the marks for correction, starting with this one or the latest."""
        present(CorrectionDialog(self.window(), self._monitor.session, mark))


class CorrectionDialog(QDialog):
    """The chart shows the correction, and the log keeps the original."""

    def __init__(self, parent: QWidget, session: Session, first: Event | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Correct a mark")
        self._session = session
        self._marks = session.events.marks()
        self.list = QListWidget()
        self.list.addItems([f"{self._time(mark)}  {printable(mark.text)}" for mark in self._marks])
        self.time, self.note = QLineEdit(), QLineEdit(maxLength=LONGEST_ANSWER)
        self.time.setFixedWidth(90)
        self.problem = Paragraph("The log keeps the original.", theme.MUTED, 12)
        self.withdraw = button("Withdraw", self._withdraw, "Take it off the chart")
        self.save = button("Correct", self.accept)
        self.save.setDefault(True)
        for each in (self.time, self.note, self.withdraw, self.save):
            each.setEnabled(bool(self._marks))
        buttons = row(self.withdraw, STRETCH, button("Cancel", self.reject), self.save)
        self.setLayout(column(self.list, row(self.time, self.note), self.problem, buttons))
        self.setContentsMargins(14, 14, 14, 14)
        self.resize(480, 340)
        self.list.currentRowChanged.connect(self._pick)
        self.list.setCurrentRow(
            self._marks.index(first) if first in self._marks else len(self._marks) - 1
        )

    @property
    def _mark(self) -> Event:
        return self._marks[self.list.currentRow()]

    def _time(self, mark: Event) -> str:
        return time_text(self._session.chart.start_time, mark.time_s)

    def _pick(self) -> None:
        self.time.setText(self._time(self._mark))
        self.note.setText(self._mark.text)

    def _withdraw(self) -> None:
        self._session.events.correct(self._mark, "")
        super().accept()

    def accept(self) -> None:
        mark, note = self._mark, self.note.text().strip()
        moved_s = _seconds(self.time.text()) - _seconds(self._time(mark))
        moved_s = (moved_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2  # Across midnight too.
        time_s = mark.time_s + moved_s
        if not 0 <= time_s <= max(self._session.now_s, mark.time_s):
            self.problem.setText(f"Give a time on the chart, such as {self._time(mark)}.")
            return
        if note != mark.text or moved_s:
            self._session.events.correct(mark, note or "Mark", time_s)
        super().accept()


def _seconds(text: str) -> float:
    """Read h:mm or h:mm:ss. Anything else is NaN."""
    parts = re.fullmatch(r"(\d+)[:.]([0-5]\d)(?:[:.]([0-5]\d))?", text.strip())
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0) if parts else math.nan
