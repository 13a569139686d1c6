"""Signals as scrolling rows, each with its name, condition and scale."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fhrmon.clinical.alarms import Priority
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.canvas import Canvas
from fhrmon.gui.strips import steady_scale, thinned
from fhrmon.gui.widgets import row
from fhrmon.live.snapshot import Strip
from fhrmon.results import Contact

LEGEND_WIDTH = 226
MIN_ROW_HEIGHT = 18
_CONTACT_COLOURS: dict[str, str] = {Contact.GOOD: theme.MUTED, Contact.EXCLUDED: theme.DISABLED}
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Row:
    """One column of a strip, and how to present it."""

    name: str
    strip: Strip | None
    column: int
    colour: str
    contact: str = ""

    @property
    def peak(self) -> float:
        """The height of its beats. The very largest samples are left out, as they may be spikes."""
        values = np.empty(0) if self.strip is None else self.strip.values[:, self.column]
        sizes = np.abs(values[np.isfinite(values)])
        if len(sizes) == 0:
            return 0.0
        rank = len(sizes) - 1 - len(sizes) // 300
        return float(np.partition(sizes, rank)[rank])


class TracePlot(QWidget):
    """Rows of signal in microvolts."""

    def __init__(self) -> None:
        super().__init__()
        self.scale_uv: float | None = None
        """One scale for every row, or None for each to have its own."""
        self.canvas = Canvas()
        self.legend = _Legend()
        self.curves: list[pg.PlotCurveItem] = []
        self.setLayout(row(self.legend, self.canvas, spacing=0))

    def show_rows(self, rows: list[Row], alike: int = 0) -> None:
        """Draw these rows. The first `alike` of them always share a scale."""
        if _looks(rows) != _looks(self.legend.rows):
            self._arrange(rows)
        peaks = [each.peak for each in rows]
        peaks[:alike] = [max(peaks[:alike], default=0.0)] * alike
        scales = list(map(steady_scale, peaks, self.legend.scales_uv))
        scales = [self.scale_uv] * len(rows) if self.scale_uv else scales
        for at, (each, curve) in enumerate(zip(rows, self.curves, strict=False)):
            times, values = _points(each, self.canvas.shown_s)
            # A row is one unit, or two scale bars, high. It may spill a little beyond.
            curve.setData(times, np.clip(values / (2 * scales[at]), -0.7, 0.7) - at - 0.5)
        self.canvas.renew()
        self.legend.show_rows(rows, scales)

    def _arrange(self, rows: list[Row]) -> None:
        # Curves are kept for good: a dropped one could be collected in another thread, and crash.
        for each in rows[len(self.curves) :]:
            self.curves.append(self.canvas.plot.add_curve(each.colour))
        for curve, each in zip(self.curves, rows, strict=False):
            curve.setPen(each.colour)
        for curve in self.curves[len(rows) :]:
            curve.setData([], [])
        self.legend.scales_uv = [math.nan] * len(rows)
        self.canvas.plot.box.setYRange(-max(len(rows), 1), 0, padding=0)
        self.setMinimumHeight(MIN_ROW_HEIGHT * len(rows))


def _looks(rows: list[Row]) -> list[tuple[str, str]]:
    return [(each.name, each.colour) for each in rows]


def _points(each: Row, shown_s: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    return thinned(each.strip, each.column, shown_s) if each.strip else (np.empty(0), np.empty(0))


class _Legend(QWidget):
    """Left of each row: its name, its contact, and a bar as tall as so many microvolts."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(LEGEND_WIDTH)
        self.setFont(theme.font(12))
        self.rows: list[Row] = []
        self.scales_uv: list[float] = []

    def show_rows(self, rows: list[Row], scales_uv: list[float]) -> None:
        self.rows, self.scales_uv = rows, scales_uv
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        height = self.height() / max(len(self.rows), 1)
        with QPainter(self) as painter:
            for each, scale_uv in zip(self.rows, self.scales_uv, strict=True):
                self._draw_name(painter, each, height)
                self._draw_scale(painter, scale_uv, height)
                painter.translate(QPointF(0, height))

    def _draw_name(self, painter: QPainter, each: Row, height: float) -> None:
        room = 98 if each.contact else 150
        name = self.fontMetrics().elidedText(
            printable(each.name), Qt.TextElideMode.ElideMiddle, room
        )
        painter.setPen(theme.TEXT)
        painter.drawText(QRectF(0, 0, room, height), _LEFT, name)
        painter.setPen(_CONTACT_COLOURS.get(each.contact, theme.ALARM[Priority.LOW]))
        painter.drawText(QRectF(102, 0, 60, height), _LEFT, each.contact)

    def _draw_scale(self, painter: QPainter, scale_uv: float, height: float) -> None:
        if math.isnan(scale_uv):
            return
        x = self.width() - 6
        text = f"{scale_uv / 1000:g} mV" if scale_uv >= 1000 else f"{scale_uv:g} µV"
        painter.setPen(theme.MUTED)
        painter.drawText(QRectF(0, 0, x - 5, height), _RIGHT, text)
        painter.drawLine(QLineF(x, height / 4, x, 3 * height / 4))
