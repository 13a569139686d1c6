"""CTG paper on the screen. Its proportions are locked, so a wider window shows more minutes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from fhrmon.chart.events import Event
from fhrmon.clinical.paper import NORMAL_BPM, Line, Paper
from fhrmon.clinical.summary import Episode, Summary
from fhrmon.errors import printable
from fhrmon.gui import theme

_LEFT_MARGIN, _TOP_MARGIN, _BOTTOM_MARGIN = 32, 7, 19
_PEN_OFFSETS = ((-0.3, -0.3), (0.3, 0.3))
"""A thin line drawn twice reads as a thick one, which would take a hundred times as long."""
_NOTE_WIDTH, _NOTE_HEIGHT, _NOTE_ROWS = 170, 17, 3
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Sheet:
    """What is on the paper, from `start_s` at its left edge."""

    start_s: float = 0.0
    start_time: datetime | None = None
    fetal: Line | None = None
    maternal: Line | None = None
    summary: Summary | None = None
    marks: Sequence[Event] = field(default_factory=tuple)
    watermark: str = ""


class PaperView(QWidget):
    """Draws a sheet."""

    def __init__(self, paper: Paper) -> None:
        super().__init__()
        self.paper = paper
        self.sheet = Sheet()
        self.setFont(theme.font(12))
        self.setMinimumSize(300, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def area(self) -> QRectF:
        """The grid, without its labels."""
        return QRectF(self.rect()).adjusted(_LEFT_MARGIN, _TOP_MARGIN, -1, -_BOTTOM_MARGIN)

    @property
    def pixels_per_bpm(self) -> float:
        """The vertical scale, which follows from the height."""
        return self.area.height() / (self.paper.high_bpm - self.paper.low_bpm)

    @property
    def pixels_per_s(self) -> float:
        """The horizontal scale, which follows from the vertical one."""
        return self.pixels_per_bpm / self.paper.seconds_per_bpm

    @property
    def span_s(self) -> float:
        """How much time fits across."""
        return self.area.width() / self.pixels_per_s

    def point(self, time_s: float, bpm: float) -> QPointF:
        """Where a rate is drawn."""
        return QPointF(self._x(time_s), self._y(bpm))

    def show_sheet(self, sheet: Sheet) -> None:
        """Draw this in place of the last."""
        self.sheet = sheet
        self.update()

    def _x(self, time_s: Any) -> Any:
        return self.area.left() + (time_s - self.sheet.start_s) * self.pixels_per_s

    def _y(self, bpm: Any) -> Any:
        return self.area.bottom() - (bpm - self.paper.low_bpm) * self.pixels_per_bpm

    def paintEvent(self, event: QPaintEvent) -> None:
        sheet = self.sheet
        with QPainter(self) as painter:
            self._draw_grid(painter)
            painter.setClipRect(self.area.adjusted(0, -1, 0, 1))
            self._draw_watermark(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if sheet.summary:
                self._draw_summary(painter, sheet.summary)
            for line, colour in ((sheet.maternal, theme.MATERNAL), (sheet.fetal, theme.FETAL)):
                if line:
                    self._draw_rate(painter, line, colour)
                    self._draw_off_scale(painter, line, colour)
            self._draw_marks(painter)

    def _draw_grid(self, painter: QPainter) -> None:
        area, start_s = self.area, self.sheet.start_s
        rates = self.paper.rate_lines()
        times = self.paper.time_lines(start_s, start_s + self.span_s, self.sheet.start_time)
        low, high = map(self._y, NORMAL_BPM)
        painter.fillRect(area, QColor(theme.BACKGROUND))
        painter.fillRect(QRectF(area.left(), high, area.width(), low - high), QColor(theme.BAND))
        for colour, bpms, seconds in (
            (theme.tinted(theme.MUTED, 0.10), rates.light, times.light),
            (theme.tinted(theme.MUTED, 0.26), rates.heavy, times.heavy),
        ):
            painter.setPen(colour)
            painter.drawLines([QLineF(area.left(), y, area.right(), y) for y in self._y(bpms)])
            painter.drawLines([QLineF(x, area.top(), x, area.bottom()) for x in self._x(seconds)])

        painter.setPen(theme.MUTED)
        for bpm, text in rates.labels:
            painter.drawText(QRectF(0, self._y(bpm) - 8, _LEFT_MARGIN - 5, 16), _RIGHT, text)
        for time_s, text in times.labels:
            if self._x(time_s) < self.width() - 18:
                box = QRectF(self._x(time_s) - 40, area.bottom() + 3, 80, 16)
                painter.drawText(box, _CENTRE, text)

    def _draw_watermark(self, painter: QPainter) -> None:
        painter.setFont(theme.font(round(self.area.height() / 11), bold=True))
        painter.setPen(theme.tinted(theme.TEXT, 0.2))
        corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        painter.drawText(self.area.adjusted(0, 4, -12, 0), corner, self.sheet.watermark)
        painter.setFont(self.font())

    def _draw_summary(self, painter: QPainter, summary: Summary) -> None:
        for episode in (*(summary.accelerations or ()), *(summary.decelerations or ())):
            self._draw_episode(painter, episode)
        x, y = self._x(summary.baseline_times), self._y(summary.baseline_trace)
        painter.setPen(QPen(theme.tinted(theme.TEXT, 0.8), 1, Qt.PenStyle.DashLine))
        painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))

    def _draw_episode(self, painter: QPainter, episode: Episode) -> None:
        """Shade its time, and write its height or depth at the foot."""
        area, left, right = self.area, self._x(episode.start_s), self._x(episode.stop_s)
        shade = theme.tinted(theme.TEXT, 0.07)
        painter.fillRect(QRectF(left, area.top(), right - left, area.height()), shade)
        painter.setPen(theme.TEXT)
        text = f"{'▲' if episode.change_bpm > 0 else '▼'}{abs(episode.change_bpm):.0f}"
        painter.drawText(QRectF((left + right) / 2 - 30, area.bottom() - 17, 60, 16), _CENTRE, text)

    def _draw_rate(self, painter: QPainter, line: Line, colour: str) -> None:
        x, y = self._x(line.times), self._y(line.bpm)
        path = pg.arrayToQPath(x, y, connect="finite")
        # A single rate between two gaps makes no line, so it gets a dot.
        known = np.pad(np.isfinite(y), 1)
        for at in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]):
            path.addEllipse(QPointF(x[at], y[at]), 0.5, 0.5)
        painter.setPen(pg.mkPen(colour))
        for dx, dy in _PEN_OFFSETS:
            painter.drawPath(path.translated(dx, dy))

    def _draw_off_scale(self, painter: QPainter, line: Line, colour: str) -> None:
        """An arrowhead at the edge stands for rates beyond it."""
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        area = self.area
        for times, y, length in ((line.above, area.top(), 9), (line.below, area.bottom(), -9)):
            for x in np.unique(np.round(self._x(times) / 8)) * 8:
                corners = QPointF(x, y), QPointF(x - 4, y + length), QPointF(x + 4, y + length)
                painter.drawPolygon(QPolygonF(corners))
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_marks(self, painter: QPainter) -> None:
        area, size = self.area, self.fontMetrics()
        for mark in self.sheet.marks:
            x = self._x(mark.time_s)
            note = size.elidedText(printable(mark.text), Qt.TextElideMode.ElideRight, _NOTE_WIDTH)
            width = size.horizontalAdvance(note) + 10
            # Notes take turns among a few rows, so that neighbours do not cover each other.
            top = area.top() + 12 + mark.number % _NOTE_ROWS * (_NOTE_HEIGHT + 1)
            flag = QRectF(x if x + width < area.right() else x - width, top, width, _NOTE_HEIGHT)
            painter.setPen(QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x, top, x, area.bottom()))
            painter.fillRect(flag, QColor(theme.SELECTED))
            painter.setPen(theme.TEXT)
            painter.drawText(flag, _CENTRE, note)
