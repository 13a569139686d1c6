"""The enhanced fetal signal, with the detector's threshold and the beats it found."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fhrmon.gui import theme
from fhrmon.gui.canvas import Canvas
from fhrmon.gui.frozen import Frozen
from fhrmon.gui.strips import SPARE_S, thinned
from fhrmon.gui.trace_plot import LEGEND_WIDTH, Row
from fhrmon.gui.widgets import STRETCH, Label, column, row
from fhrmon.live.session import Session

_DRAWN = (-0.35, 1.15)
"""The part of the signal that is drawn, in typical beat heights."""
_MARK_HEIGHT = 1.3


class DetectionPlot(QWidget):
    """A measured beat is a solid dot. A beat that a method filled in is a grey ring."""

    def __init__(self) -> None:
        super().__init__()
        self.canvas = Canvas()
        self.canvas.plot.box.setYRange(_DRAWN[0], _MARK_HEIGHT + 0.15, padding=0)
        self.curve = self.canvas.plot.add_curve(theme.FETAL)
        self.threshold = self.canvas.plot.add_curve(theme.TEXT)
        self.threshold.setPen(pg.mkPen(theme.TEXT, style=Qt.PenStyle.DashLine))
        self.measured = pg.ScatterPlotItem(size=8, pen=None, brush=theme.TEXT)
        self.inserted = pg.ScatterPlotItem(size=8, pen=theme.MUTED, brush=None)
        self.canvas.plot.box.addItem(self.measured, ignoreBounds=True)
        self.canvas.plot.box.addItem(self.inserted, ignoreBounds=True)
        self._scale = math.nan

        self.key = Label("", theme.MUTED, 12)
        legend = QWidget()
        legend.setFixedWidth(LEGEND_WIDTH)
        title = Label("Enhanced fetal signal", theme.FETAL)
        legend.setLayout(column(STRETCH, title, self.key, STRETCH, spacing=1))
        self.setLayout(row(legend, self.canvas, spacing=0))
        self.setMinimumHeight(52)

    def show_session(self, session: Session | Frozen) -> None:
        """Draw the newest stretch."""
        self.canvas.renew()
        strip = session.trace("enhanced", self.canvas.shown_s + SPARE_S)
        if strip is None:
            for item in (self.curve, self.threshold, self.measured, self.inserted):
                item.setData([], [])
            return
        threshold = session.threshold or 0.0
        peak = max(Row("", strip, 0, "").peak, threshold)
        if not 0.7 * self._scale <= peak <= _DRAWN[1] * self._scale:
            self._scale = peak or 1.0
        times, values = thinned(strip, 0, self.canvas.shown_s)
        self.curve.setData(times, np.clip(values / self._scale, *_DRAWN))
        self.threshold.setData([strip.start_s, strip.end_s], [threshold / self._scale] * 2)

        measured = session.fetal.between(strip.start_s, strip.end_s).times
        inserted = session.inserted.between(strip.start_s, strip.end_s).times
        self.measured.setData(measured, np.full(len(measured), _MARK_HEIGHT))
        self.inserted.setData(inserted, np.full(len(inserted), _MARK_HEIGHT))
        filled_in = "\n○ filled in, not measured" if len(session.inserted) else ""
        self.key.setText(f"● beat   - - threshold {threshold:.3g}{filled_in}")
