"""Paints a sheet's two grids, and what is on them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from fhrmon.clinical.paper import NORMAL_BPM, UTERINE_LINES, Grid, Line, Paper
from fhrmon.clinical.sheet import NOT_ANALYSED, NOT_JUDGED, Sheet, Stretch, lagged_episodes
from fhrmon.clinical.summary import Episode, Summary
from fhrmon.gui import theme

UTERINE_COLOUR = "#d9b99b"
_PEN_OFFSETS = ((-0.3, -0.3), (0.3, 0.3))
"""A thin line drawn twice reads as a thick one, which would take a hundred times as long."""
_CLOSEST_LINES = 4
"""In pixels. Lines any closer would only grey the paper."""
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Frame:
    """The two grids on a widget, and where a time or a value lies in them."""

    paper: Paper
    start_s: float
    rates: QRectF
    uterine: QRectF

    @property
    def pixels_per_bpm(self) -> float:
        """The vertical scale, which follows from the height."""
        return self.rates.height() / (self.paper.high_bpm - self.paper.low_bpm)

    @property
    def pixels_per_s(self) -> float:
        """The horizontal scale, which follows from the vertical one."""
        return self.pixels_per_bpm / self.paper.seconds_per_bpm

    def x(self, time_s: Any) -> Any:
        """Of one time or many."""
        return self.rates.left() + (time_s - self.start_s) * self.pixels_per_s

    def y(self, bpm: Any) -> Any:
        """Of one rate or many."""
        return self.rates.bottom() - (bpm - self.paper.low_bpm) * self.pixels_per_bpm

    def uterine_y(self, activity: Any) -> Any:
        """Of one value from 0 to 100, or many."""
        return self.uterine.bottom() - activity / 100 * self.uterine.height()

    def time_at(self, x: float) -> float:
        """The reverse of `x`."""
        return self.start_s + (x - self.rates.left()) / self.pixels_per_s

    def across(self, area: QRectF, stretch: Stretch) -> QRectF:
        """The part of a grid that a stretch of time covers."""
        left, right = map(self.x, stretch)
        return QRectF(left, area.top(), right - left, area.height()).intersected(area)


def draw_hatched(painter: QPainter, area: QRectF, text: str) -> None:
    """Cover a place of which nothing is known, and say why if there is room."""
    painter.fillRect(area, QColor(theme.PANEL))
    painter.fillRect(area, QBrush(theme.tinted(theme.MUTED, 0.3), Qt.BrushStyle.BDiagPattern))
    words = painter.boundingRect(area, _CENTRE, text).adjusted(-4, 0, 4, 0)
    if text and area.contains(words):
        painter.fillRect(words, QColor(theme.PANEL))
        painter.setPen(theme.MUTED)
        painter.drawText(area, _CENTRE, text)


@dataclass(frozen=True)
class Drawing:
    """One painting of a sheet."""

    painter: QPainter
    frame: Frame
    sheet: Sheet

    def draw(self, cursor_s: float | None) -> None:
        """Paint everything, from the back to the front."""
        painter, frame, sheet = self.painter, self.frame, self.sheet
        self._grids()
        painter.setClipRect(frame.rates.united(frame.uterine).adjusted(0, -1, 0, 1))
        for stretch in sheet.unjudged:
            draw_hatched(painter, frame.across(frame.uterine, stretch), NOT_JUDGED)
        for stretch in sheet.unanalysed:
            draw_hatched(painter, frame.across(frame.rates, stretch), NOT_ANALYSED)
            draw_hatched(painter, frame.across(frame.uterine, stretch), "")
        self._watermark()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if sheet.summary:
            self._summary(sheet.summary)
        for line, colour in ((sheet.maternal, theme.MATERNAL), (sheet.fetal, theme.FETAL)):
            if line:
                self._trace(frame.x(line.times), frame.y(line.bpm), colour)
                self._off_scale(line, colour)
        self._uterus()
        if cursor_s is not None:
            x = frame.x(cursor_s)
            painter.setPen(theme.TEXT)
            painter.drawLine(QLineF(x, frame.rates.top(), x, frame.uterine.bottom()))

    def _grids(self) -> None:
        painter, frame, area = self.painter, self.frame, self.frame.rates
        rates = frame.paper.rate_lines()
        stop_s = frame.time_at(area.right())
        times = frame.paper.time_lines(frame.start_s, stop_s, self.sheet.start_time)
        low, high = map(frame.y, NORMAL_BPM)
        for each in (area, frame.uterine):
            painter.fillRect(each, QColor(theme.BACKGROUND))
        painter.fillRect(QRectF(area.left(), high, area.width(), low - high), QColor(theme.BAND))
        self._rule(area, frame.x(times.light), frame.y(rates.light), 0.10)
        self._rule(area, frame.x(times.heavy), frame.y(rates.heavy), 0.26)
        self._rule(frame.uterine, frame.x(times.heavy), np.empty(0), 0.26)
        self._rule(frame.uterine, np.empty(0), frame.uterine_y(np.array(UTERINE_LINES)), 0.10)
        self._labels(rates, times)

    def _rule(self, area: QRectF, xs: NDArray[Any], ys: NDArray[Any], opacity: float) -> None:
        across = [QLineF(area.left(), y, area.right(), y) for y in ys]
        down = [QLineF(x, area.top(), x, area.bottom()) for x in xs]
        self.painter.setPen(theme.tinted(theme.MUTED, opacity))
        for lines, room in ((across, area.height()), (down, area.width())):
            if lines and room / len(lines) >= _CLOSEST_LINES:
                self.painter.drawLines(lines)

    def _labels(self, rates: Grid, times: Grid) -> None:
        """Where they would touch, as in a tile, only every few are written."""
        painter, frame, size = self.painter, self.frame, self.painter.fontMetrics()
        painter.setPen(theme.MUTED)
        every = math.ceil(size.height() / (frame.paper.bpm_per_cm * frame.pixels_per_bpm))
        beside = [(frame.y(bpm), text) for bpm, text in rates.labels[::every]]
        if frame.uterine.height() > 2 * size.height():
            beside += [(frame.uterine.top() + 5, "100"), (frame.uterine.bottom() - 5, "0")]
        for y, text in beside:
            painter.drawText(QRectF(0, y - 8, frame.rates.left() - 5, 16), _RIGHT, text)
        step_s = times.labels[1][0] - times.labels[0][0] if times.labels[1:] else math.inf
        room = size.horizontalAdvance("00:00   ")
        every = max(1, math.ceil(room / (step_s * frame.pixels_per_s)))
        for time_s, text in times.labels:
            x = frame.x(time_s)
            # Counted from time zero, so that the same ones stay as the paper moves.
            if time_s // step_s % every == 0 and x < frame.rates.right() - 18:
                painter.drawText(QRectF(x - 40, frame.rates.bottom() + 1, 80, 16), _CENTRE, text)

    def _watermark(self) -> None:
        painter, frame, usual = self.painter, self.frame, self.painter.font()
        painter.setFont(theme.font(max(10, round(frame.rates.height() / 11)), bold=True))
        painter.setPen(theme.tinted(theme.TEXT, 0.2))
        corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        painter.drawText(frame.rates.adjusted(0, 4, -12, 0), corner, self.sheet.watermark)
        painter.setFont(usual)

    def _summary(self, summary: Summary) -> None:
        for episode, lag in lagged_episodes(summary, self.sheet.start_s, self.sheet.stop_s):
            self._episode(episode, lag)
        x, y = self.frame.x(summary.baseline_times), self.frame.y(summary.baseline_trace)
        self.painter.setPen(QPen(theme.tinted(theme.TEXT, 0.8), 1, Qt.PenStyle.DashLine))
        self.painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))

    def _episode(self, episode: Episode, lag: str) -> None:
        """Shade its time, and write its height or depth at the foot."""
        area = self.frame.across(self.frame.rates, (episode.start_s, episode.stop_s))
        self.painter.fillRect(area, theme.tinted(theme.TEXT, 0.07))
        self.painter.setPen(theme.TEXT)
        text = f"{'▲' if episode.change_bpm > 0 else '▼'}{abs(episode.change_bpm):.0f}{lag}"
        foot = QRectF(area.center().x() - 60, area.bottom() - 17, 120, 16)
        self.painter.drawText(foot, _CENTRE, text)

    def _uterus(self) -> None:
        """The trace, with a bar under each contraction and a tick at its peak."""
        frame, (times, activity) = self.frame, self.sheet.uterine.T
        self._trace(frame.x(times), frame.uterine_y(activity), UTERINE_COLOUR)
        foot = frame.uterine.adjusted(0, frame.uterine.height() - 3, 0, 0)
        for each in self.sheet.contractions:
            bar = frame.across(foot, (each.start_s, each.stop_s))
            self.painter.fillRect(bar, theme.tinted(UTERINE_COLOUR, 0.5))
            x = frame.x(each.peak_s)
            self.painter.drawLine(QLineF(x, foot.bottom(), x, foot.top() - 5))

    def _trace(self, x: NDArray[np.float64], y: NDArray[np.float64], colour: str) -> None:
        path = pg.arrayToQPath(x, y, connect="finite")
        # A single value between two gaps makes no line, so it gets a dot.
        known = np.pad(np.isfinite(y), 1)
        for at in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:]):
            path.addEllipse(QPointF(x[at], y[at]), 0.5, 0.5)
        self.painter.setPen(pg.mkPen(colour))
        for dx, dy in _PEN_OFFSETS:
            self.painter.drawPath(path.translated(dx, dy))

    def _off_scale(self, line: Line, colour: str) -> None:
        """An arrowhead at the edge stands for rates beyond it."""
        painter, area = self.painter, self.frame.rates
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        for times, y, length in ((line.above, area.top(), 9), (line.below, area.bottom(), -9)):
            for x in np.unique(np.round(self.frame.x(times) / 8)) * 8:
                corners = QPointF(x, y), QPointF(x - 4, y + length), QPointF(x + 4, y + length)
                painter.drawPolygon(QPolygonF(corners))
        painter.setBrush(Qt.BrushStyle.NoBrush)
