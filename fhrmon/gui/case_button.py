"""Whose chart this is and whether it is being saved, with what can be done to the case."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton

from fhrmon.clinical.alarms import Priority
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.controls import Controls
from fhrmon.live.snapshot import Snapshot

NOT_RECORDING = "NOT RECORDING"
LOW_SPACE_HOURS = 12
"""A labour may well outlast this."""
_WIDTH = 190
_WARNING = f"QPushButton {{ color: {theme.BACKGROUND}; background: {theme.ALARM[Priority.LOW]}; }}"


class CaseButton(QPushButton):
    """It opens a menu."""

    def __init__(self, controls: Controls) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFont(theme.font(14, bold=True))
        self.setFixedSize(_WIDTH, 52)
        menu = QMenu(self)
        self.label = menu.addAction("Label…", controls.ask_for_label)
        self.new = menu.addAction("New case…", controls.new_case)
        self.end = menu.addAction("End case…", controls.end_case)
        menu.addSeparator()
        self.cases = menu.addAction("Review or resume a case…", controls.show_cases)
        self.setMenu(menu)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the session."""
        name = printable(snapshot.label) or "No case"
        name = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _WIDTH - 20)
        keeping, warns = _keeping(snapshot)
        text = f"{name.replace('&', '&&')} ▾\n{keeping}".strip()
        if text != self.text():
            self.setText(text)
            self.setStyleSheet(_WARNING if warns else "")
        self.end.setEnabled(snapshot.time_s > 0)


def _keeping(snapshot: Snapshot) -> tuple[str, bool]:
    """How the signal is being saved, and whether that needs attention."""
    if snapshot.not_recording:
        return NOT_RECORDING, True
    if snapshot.case and snapshot.free_hours is not None:
        hours = snapshot.free_hours
        return f"Saved · {hours:.{0 if hours >= 10 else 1}f} h free", hours < LOW_SPACE_HOURS
    return ("Recording" if snapshot.recording else ""), False
