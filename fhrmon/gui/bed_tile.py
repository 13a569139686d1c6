"""One bed at the station, small: its name, both rates, the newest CTG and its alarms."""

import math
import time
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from fhrmon.clinical.paper import Paper
from fhrmon.gui import theme
from fhrmon.gui.banner import AlarmStrip
from fhrmon.gui.paper_view import PaperView
from fhrmon.gui.rates import DASHES, Digits, fetal_colour
from fhrmon.gui.widgets import Card, Label, Line, column, row
from fhrmon.ward.remote_bed import BedView, Link

REDRAW_EVERY_S = 2.0
"""A small paper moves by about a pixel in this time."""
SMALLEST = (250, 150)


class BedTitle(Line):
    """A bed's name, which gives way to nothing else in its row."""

    def show_bed(self, bed: BedView) -> None:
        self.setText(bed.name)
        self.setFixedWidth(min(self.fontMetrics().horizontalAdvance(self.text()) + 2, 220))


class NotLiveBadge(Label):
    """Says that a bed is a demo or a replay, and is hidden otherwise."""

    def __init__(self, pixels: int) -> None:
        super().__init__(pixels=pixels, bold=True)
        self.setStyleSheet(
            f"QLabel {{ color: {theme.BACKGROUND}; background: {theme.TEXT}; "
            "border-radius: 4px; padding: 0 4px; }"
        )

    def show_bed(self, bed: BedView) -> None:
        self.setText(f"{bed.snapshot.not_live[:20]} · NOT LIVE")
        self.setVisible(bool(bed.snapshot.not_live))


def watermark(bed: BedView) -> str:
    """The word across a bed's paper."""
    return "OFFLINE" if bed.link is Link.OFFLINE else bed.snapshot.not_live


class BedTile(Card):
    """A click, or Enter, opens the bed."""

    opened = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.title = BedTitle(pixels=16, bold=True)
        self.state = Line(colour=theme.MUTED, pixels=12)
        self.badge = NotLiveBadge(10)
        self.fetal = Digits(theme.FETAL, 1.0)
        # Always the smaller number, as at the bedside.
        self.maternal = Digits(theme.MATERNAL, 0.6)
        self.paper = PaperView(Paper(), lane_rows=0)
        self.strip = AlarmStrip()
        self.strip.setFixedHeight(30)
        self.more_alarms = Label(pixels=14, bold=True)
        self._lay_out()
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._drawn: tuple[object, ...] = ()
        self._drawn_at = -math.inf

    def _lay_out(self) -> None:
        rates = column(spacing=0)
        for name, digits, share in (("FHR", self.fetal, 3), ("MHR", self.maternal, 2)):
            digits.setMinimumSize(50, 16)
            rates.addWidget(Label(name, digits.colour, 10, bold=True))
            rates.addWidget(digits, share)
        middle, foot = row(rates, self.paper, spacing=2), row(self.strip, self.more_alarms)
        middle.setStretch(0, 1)
        middle.setStretch(1, 3)
        foot.setStretch(0, 1)
        layout = column(row(self.title, self.state, self.badge), middle, foot, spacing=1)
        layout.setStretch(1, 1)
        self.fill(layout)
        self.setMinimumSize(*SMALLEST)

    def show_bed(self, bed: BedView) -> None:
        """Bring the tile up to date."""
        now = bed.snapshot
        _show_rate(self.fetal, now.fetal_bpm, theme.FETAL, fetal_colour(now))
        _show_rate(self.maternal, now.maternal_bpm, theme.MATERNAL)
        self.title.show_bed(bed)
        self.badge.show_bed(bed)
        self.state.setText(" · ".join(filter(None, (bed.state, bed.chart.label))))
        alarms = sorted(now.alarms, key=lambda alarm: alarm.acknowledged)
        self.strip.setVisible(bool(alarms))
        self.strip.show_snapshot(replace(now, alarms=tuple(alarms[:1])))
        self.more_alarms.setVisible(len(alarms) > 1)
        self.more_alarms.setText(f"+{len(alarms) - 1}")

        starts = [span.start_s for span in bed.chart.spans]
        looks = (bed.chart, starts, self.paper.size(), watermark(bed))
        if looks != self._drawn or time.monotonic() - self._drawn_at >= REDRAW_EVERY_S:
            self._drawn, self._drawn_at = looks, time.monotonic()
            self.paper.show_chart(bed.chart, end_s=now.time_s, watermark=watermark(bed))

    def blank(self) -> None:
        """Take the rates down."""
        for digits in (self.fetal, self.maternal):
            digits.show_text(DASHES, theme.MUTED)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.opened.emit()
        else:
            super().keyPressEvent(event)


def _show_rate(digits: Digits, bpm: float | None, usual: str, alarm: str | None = None) -> None:
    if bpm is None:
        digits.show_text(DASHES, alarm or theme.MUTED)
    else:
        digits.show_text(f"{bpm:.0f}", alarm or usual)
