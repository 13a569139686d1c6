"""The strip across the top: live or not, the most urgent alarm, and the means to answer it."""

import math
import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fhrmon.clinical.alarms import Alarm, Priority
from fhrmon.gui import theme
from fhrmon.gui.alarm_keys import AlarmKeys
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.widgets import STRETCH, Label, Line, button, column, duration_text, row
from fhrmon.live.snapshot import COMPILING_MESSAGE, Phase, Snapshot

FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.6, Priority.LOW: 0.0}
"""As on other patient monitors (IEC 60601-1-8)."""

_PHASE_TEXT = {
    Phase.STARTING: "Starting…",
    Phase.COMPILING: COMPILING_MESSAGE,
    Phase.RUNNING: "No alarms",
    Phase.ENDED: "Not monitoring",
    Phase.FAILED: "Not monitoring",
}
_LARGE, _SMALL = 22, 14
_BADGE_STYLE = "QLabel {{ color: {}; background: {}; border-radius: 8px; padding: 0 14px; }}"


class AlarmStrip(QWidget):
    """Filled and flashing until an alarm is acknowledged; then outlined in its colour."""

    def __init__(self) -> None:
        super().__init__()
        self.headline = Line("", pixels=_LARGE, bold=True)
        self.others = Line("", pixels=13, bold=True)
        self.fill = self.outline = theme.PANEL
        self.setLayout(column(STRETCH, self.headline, self.others, STRETCH, spacing=0))
        self.setContentsMargins(14, 0, 14, 0)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Show the alarms, or with none what the monitor is doing."""
        # An alarm that nobody has seen goes before one that has been acknowledged.
        alarms = sorted(snapshot.alarms, key=lambda alarm: alarm.acknowledged)
        self.others.setText("     ".join(map(_short_text, alarms[1:])))
        self.others.setVisible(len(alarms) > 1)
        if alarms:
            self._show_alarm(alarms[0])
            return
        is_calm = snapshot.phase is Phase.RUNNING and not snapshot.paused
        is_paused = snapshot.phase is Phase.RUNNING and snapshot.paused
        self._say("Paused" if is_paused else _PHASE_TEXT[snapshot.phase])
        self._colour(theme.DISABLED if is_calm else theme.TEXT, theme.PANEL, theme.PANEL)

    def _show_alarm(self, alarm: Alarm) -> None:
        colour = theme.ALARM[alarm.priority]
        is_lit = time.monotonic() * FLASH_HZ[alarm.priority] % 1 < 0.55
        self._say(alarm.text + ("  ✓" if alarm.acknowledged else ""))
        if is_lit and not alarm.acknowledged:
            self._colour(theme.BACKGROUND, colour, colour)
        else:
            self._colour(colour, theme.PANEL, colour)

    def _say(self, text: str) -> None:
        """A long message often ends with its remedy, so it shrinks before it is cut short."""
        self.headline.setText(text)
        width = QFontMetrics(theme.font(_LARGE, bold=True)).horizontalAdvance(text)
        pixels = _LARGE * self.headline.width() // max(width, 1)
        self.headline.setFont(theme.font(min(max(pixels, _SMALL), _LARGE), bold=True))

    def _colour(self, text: str, fill: str, outline: str) -> None:
        self.headline.set_colour(text)
        self.others.set_colour(text)
        if (fill, outline) != (self.fill, self.outline):
            self.fill, self.outline = fill, outline
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for inset, colour in ((0, self.outline), (3, self.fill)):
                painter.setBrush(QColor(colour))
                area = self.rect().adjusted(inset, inset, -inset, -inset)
                painter.drawRoundedRect(area, 8 - inset, 8 - inset)


def _short_text(alarm: Alarm) -> str:
    ended = "" if alarm.active else f" ({alarm.why_over})"
    return f"{'*' * alarm.priority} {alarm.kind}{ended}{' ✓' if alarm.acknowledged else ''}"


class Banner(QWidget):
    """The badge, the case, the alarm strip and its two buttons."""

    def __init__(self, monitor: Monitor, case: QWidget) -> None:
        super().__init__()
        self._monitor = monitor
        self.badge = Label(pixels=18, bold=True)
        self.badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.strip = AlarmStrip()
        self.acknowledge = button("Acknowledge", self._acknowledge, "Silence the alarms shown (F2)")
        self.pause_sound = button("", self._toggle_sound, "The pause ends by itself (F3)")
        self.pause_sound.setCheckable(True)
        for each in (self.acknowledge, self.pause_sound):
            each.setFont(theme.font(14, bold=True))
            each.setFixedSize(134, 52)
        layout = row(self.badge, case, self.strip, self.acknowledge, self.pause_sound)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.setFixedHeight(52)
        self.keys = AlarmKeys(
            self, {Qt.Key.Key_F2: self._acknowledge, Qt.Key.Key_F3: self._toggle_sound}
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the session."""
        not_live = self._monitor.not_live()
        self.strip.show_snapshot(snapshot)
        self.acknowledge.setEnabled(any(not alarm.acknowledged for alarm in snapshot.alarms))
        self._show_pause(snapshot.audio_paused_s)
        is_live = not not_live and snapshot.phase is Phase.RUNNING
        text = f"{not_live}\nNOT LIVE" if not_live else "LIVE" if is_live else ""
        self.badge.setVisible(bool(text))
        if text != self.badge.text():
            colours = (theme.FETAL, theme.PANEL) if is_live else (theme.BACKGROUND, theme.TEXT)
            self.badge.setText(text)
            self.badge.setStyleSheet(_BADGE_STYLE.format(*colours))

    def _show_pause(self, left_s: float) -> None:
        text = f"Sound paused\n{duration_text(math.ceil(left_s))}" if left_s else "Pause sound"
        self.pause_sound.setChecked(left_s > 0)
        if text != self.pause_sound.text():
            self.pause_sound.setText(text)

    def _acknowledge(self) -> None:
        self._monitor.session.acknowledge()

    def _toggle_sound(self) -> None:
        session = self._monitor.session
        if session.snapshot().audio_paused_s:
            session.resume_audio()
        else:
            session.pause_audio()
