"""A whole chart in one strip, on which a click or a drag chooses what the paper shows."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import moment
from fhrmon.clinical.lane import flags_of
from fhrmon.clinical.paper import NORMAL_BPM, clock
from fhrmon.clinical.sheet import NOT_ANALYSED, unanalysed
from fhrmon.gui import theme
from fhrmon.gui.lane_view import flag_colour
from fhrmon.gui.paper_drawing import UTERINE_COLOUR, draw_hatched

_FLAGS, _RATES, _UTERUS, _TIMES = 5, 42, 14, 15
"""The height of each part, from the top."""
_SCALE_BPM = (50, 210)
_WIDEST_PAUSE = 0.1
"""As a share of all that was analysed. A longer pause is drawn no wider than this."""
_LABEL_STEPS_MIN = (1, 2, 5, 10, 30, 60, 120, 180, 360, 720, 1440)
_LABEL_PIXELS = 70

Values = NDArray[np.float64]


class Overview(QWidget):
    """Each column spans the lowest to the highest value in it, so that no deceleration is lost."""

    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(_FLAGS + _RATES + _UTERUS + _TIMES)
        self.setFont(theme.font(11))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._picture = QPixmap()
        self._page_s = (0.0, 0.0)
        self.show_chart(Chart(), 0.0, 0.0)

    def show_chart(self, chart: Chart, length_s: float, end_s: float) -> None:
        """Draw the chart anew. It may grow to `length_s`, and a pause follows up to `end_s`."""
        self._chart, self._length_s, self._end_s = chart, max(length_s, 1.0), max(end_s, 1.0)
        pauses = [*unanalysed(chart, 0, chart.end_s), (self._length_s, self._end_s)]
        self._knots_s = np.array([0, *np.ravel(pauses), self._end_s])
        widths = np.diff(self._knots_s)
        widths[1::2] = widths[1::2].clip(max=_WIDEST_PAUSE * max(widths[::2].sum(), 1.0))
        self._knots_x = np.cumsum([0, *widths]) / widths.sum() * self.width()
        self._picture = QPixmap()
        self.update()

    def show_page(self, start_s: float, stop_s: float) -> None:
        """Frame the part that is on the paper."""
        if (start_s, stop_s) != self._page_s:
            self._page_s = (start_s, stop_s)
            self.update()

    def x_of(self, times_s: Values | tuple[float, ...]) -> Values:
        """Where times lie."""
        return np.interp(times_s, self._knots_s, self._knots_x)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_chart(self._chart, self._length_s, self._end_s)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.chosen.emit(np.interp(event.position().x(), self._knots_x, self._knots_s))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture.isNull():
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(QColor(theme.PANEL))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                self._draw_chart(painter)
                self._draw_times(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(theme.TEXT)
            painter.setBrush(theme.tinted(theme.TEXT, 0.12))
            painter.drawRect(
                self._across(*self._page_s, 0, self.height() - _TIMES).adjusted(0, 0, -1, 0)
            )

    def _across(self, start_s: float, stop_s: float, top: float, height: float) -> QRectF:
        left, right = self.x_of((start_s, stop_s))
        return QRectF(min(left, self.width() - 2), top, max(right - left, 2), height)

    def _draw_chart(self, painter: QPainter) -> None:
        chart, foot = self._chart, _FLAGS + _RATES

        def y_of(bpm: Values | tuple[int, int]) -> Values:
            return np.interp(bpm, _SCALE_BPM, (foot, _FLAGS))

        low, high = y_of(NORMAL_BPM)
        painter.fillRect(0, _FLAGS, self.width(), _RATES + _UTERUS, QColor(theme.BACKGROUND))
        painter.fillRect(QRectF(0, high, self.width(), low - high), QColor(theme.BAND))
        for gap in unanalysed(chart, 0, self._end_s):
            draw_hatched(painter, self._across(*gap, _FLAGS, _RATES + _UTERUS), NOT_ANALYSED)
        fetal = chart.fetal.between()
        self._draw_columns(painter, fetal.times, y_of(fetal.bpm), theme.FETAL)
        times_s, activity = chart.uterine.rows().T
        self._draw_columns(painter, times_s, foot + _UTERUS * (1 - activity / 100), UTERINE_COLOUR)
        for flag in sorted(flags_of(chart), key=lambda flag: flag.priority or 0):
            bar = self._across(flag.time_s, flag.stop_s, 0, _FLAGS - 1)
            painter.fillRect(bar, flag_colour(flag))

    def _draw_columns(self, painter: QPainter, times_s: Values, y: Values, colour: str) -> None:
        known = np.isfinite(y)
        columns, firsts = np.unique(self.x_of(times_s[known]).astype(int), return_index=True)
        if len(columns):
            tops, feet = (each.reduceat(y[known], firsts) for each in (np.minimum, np.maximum))
            width = max(1, math.ceil(self.width() / self._length_s))  # A value each second.
            for x, top, foot in zip(columns.tolist(), tops, feet, strict=True):
                painter.fillRect(QRectF(x, top, width, max(1, foot - top)), QColor(colour))

    def _draw_times(self, painter: QPainter) -> None:
        """Round times within each part that is drawn to scale."""
        start_time, parts_s = self._chart.start_time, self._knots_s.reshape(-1, 2)
        least_s = np.ptp(parts_s, axis=1).sum() / self.width() * _LABEL_PIXELS
        step_s = next((60 * m for m in _LABEL_STEPS_MIN if 60 * m >= least_s), 86_400)
        painter.setPen(theme.MUTED)
        free_x = 15.0
        for from_s, to_s in parts_s:
            past_s = from_s
            if start_time:
                local = moment(start_time, from_s)
                past_s = (local - local.replace(hour=0, minute=0, second=0)).total_seconds()
            for time_s in np.arange(from_s + -past_s % step_s, to_s, step_s):
                [x] = self.x_of((time_s,))
                if free_x <= x <= self.width() - 15:
                    box = QRectF(x - 30, self.height() - _TIMES, 60, _TIMES)
                    text = clock(math.ceil(time_s), start_time)
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                    free_x = x + _LABEL_PIXELS / 2
