"""Draws a few seconds of stored leads, with the beats that the chart has there."""

import math

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from fhrmon.analysis.stored_leads import Excerpt
from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import time_text
from fhrmon.errors import printable
from fhrmon.gui import theme

_LEGEND, _NAME_WIDTH, _BEATS, _TIMES = 150, 92, 12, 15
_MOST_TIME_LABELS = 8
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

Values = NDArray[np.float64]


class LeadsView(QWidget):
    """A row for each lead, as high as the microvolts beside it."""

    def __init__(self, chart: Chart) -> None:
        super().__init__()
        self.excerpt: Excerpt | None = None
        self.message = ""
        self.gain = 1.0
        self.start_s, self.stop_s = 0.0, 1.0
        self._chart = chart
        self.setFont(theme.font(11))
        self.setMinimumHeight(90)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def pixels_per_s(self) -> float:
        """The horizontal scale."""
        return (self.width() - _LEGEND) / (self.stop_s - self.start_s)

    def show_stretch(self, start_s: float, stop_s: float) -> None:
        """Choose the times at the edges."""
        self.start_s, self.stop_s = start_s, stop_s
        self.update()

    def show_excerpt(self, excerpt: Excerpt | None, why_not: str) -> None:
        """Draw these leads, or say why there are none."""
        self.excerpt, self.message = excerpt, "" if excerpt else printable(why_not)
        self.update()

    def _x(self, times_s: Values) -> Values:
        return _LEGEND + (times_s - self.start_s) * self.pixels_per_s

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRectF(self.rect()).adjusted(_LEGEND, _BEATS, 0, -_TIMES)
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(theme.BACKGROUND))
            self._draw_times(painter, area)
            painter.drawText(
                area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.message
            )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_beats(painter)
            if self.excerpt:
                self._draw_leads(painter, area, self.excerpt)

    def _draw_times(self, painter: QPainter, area: QRectF) -> None:
        step_s = math.ceil((self.stop_s - self.start_s) / _MOST_TIME_LABELS)
        start_time = self._chart.start_time
        late_s = start_time.microsecond / 1e6 if start_time else 0.0
        first_s = step_s * math.ceil((max(0.0, self.start_s) + late_s) / step_s) - late_s
        times_s = np.arange(first_s, self.stop_s, step_s)
        for time_s, x in zip(times_s, self._x(times_s), strict=True):
            painter.setPen(theme.tinted(theme.MUTED, 0.15))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            painter.setPen(theme.MUTED)
            if x < self.width() - 28:
                box = QRectF(x - 40, area.bottom(), 80, _TIMES)
                painter.drawText(
                    box, Qt.AlignmentFlag.AlignCenter, time_text(start_time, time_s + 0.5)
                )
        painter.setPen(theme.MUTED)

    def _draw_beats(self, painter: QPainter) -> None:
        for name, history, colour, left, y in (
            ("● fetal", self._chart.fetal, theme.FETAL, 0, 3),
            ("● maternal", self._chart.maternal, theme.MATERNAL, 55, 9),
        ):
            painter.setPen(colour)
            painter.drawText(QRectF(left, 0, 80, _BEATS), _LEFT, name)
            painter.setBrush(QColor(colour))
            for x in self._x(history.between(self.start_s, self.stop_s).times):
                painter.drawEllipse(QPointF(x, y), 2, 2)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_leads(self, painter: QPainter, area: QRectF, excerpt: Excerpt) -> None:
        x = self._x(excerpt.start_s + np.arange(len(excerpt.samples)) / excerpt.fs)
        seen = (x >= area.left()) & (x <= area.right())
        height, size = area.height() / len(excerpt.labels), self.fontMetrics()
        for index, (label, lead) in enumerate(
            zip(excerpt.labels, excerpt.samples[seen].T, strict=True)
        ):
            legend = QRectF(0, area.top() + index * height, _LEGEND - 5, height)
            row_uv = _row_uv(lead) / self.gain
            if height >= size.ascent() or index % 4 == 0:
                painter.setPen(theme.MUTED)
                name = size.elidedText(printable(label), Qt.TextElideMode.ElideRight, _NAME_WIDTH)
                painter.drawText(legend, _LEFT | Qt.TextFlag.TextDontClip, name)
                painter.drawText(legend, _RIGHT | Qt.TextFlag.TextDontClip, f"{row_uv:.4g} µV")
            y = np.clip(legend.center().y() - lead / row_uv * height, area.top(), area.bottom())
            painter.setPen(pg.mkPen(theme.LEAD))
            painter.drawPath(pg.arrayToQPath(*_thinned(x[seen], y, area.width()), connect="finite"))


def _row_uv(lead: Values) -> float:
    """The power of two that holds all but the tips of a lead."""
    sizes_uv = np.abs(lead[np.isfinite(lead)])
    peak_uv = np.percentile(sizes_uv, 99.5) if len(sizes_uv) else 0.0
    return 2.0 ** round(math.log2(2 * peak_uv)) if peak_uv > 1e-4 else 128.0


def _thinned(x: Values, y: Values, pixels: float) -> tuple[Values, Values]:
    """The lowest and highest value at each pixel, where there are more than that."""
    size = int(len(x) / pixels)
    if size <= 2:
        return x, y
    firsts = np.arange(0, len(x), size)
    extremes = [np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)]
    return np.repeat(x[firsts], 2), np.column_stack(extremes).ravel()
