"""A bare plot, one with axes, and one that scrolls cheaply."""

import math

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from fhrmon.gui import theme
from fhrmon.gui.strips import SHOWN_S

_SPARE_SHARE = 0.08
"""How much is drawn beyond the right edge: enough to scroll on until the next samples come."""


class Plot(pg.GraphicsView):
    """A plot with no axes, whose range is set by its owner alone."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, background=theme.PANEL)
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.setCentralItem(self.box)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setInteractive(False)

    def add_curve(self, colour: str) -> pg.PlotCurveItem:
        """Add an empty line. It is one pixel wide, as wider ones take ten times as long to draw."""
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour), connect="finite", antialias=True)
        self.box.addItem(curve, ignoreBounds=True)
        return curve


class Graph(Plot):
    """A plot with a scale below it and at its left."""

    def __init__(self) -> None:
        super().__init__()
        self.left, self.bottom = pg.AxisItem("left"), pg.AxisItem("bottom")
        self._grid = pg.GraphicsLayout()
        self._grid.setContentsMargins(0, 4, 8, 0)
        self._grid.setSpacing(0)
        self.setCentralItem(self._grid)
        for item, *place in ((self.left, 0, 0), (self.box, 0, 1), (self.bottom, 1, 1)):
            self._grid.addItem(item, *place)
        for axis in (self.left, self.bottom):
            axis.linkToView(self.box)
            axis.setPen(theme.BORDER)
            axis.setTextPen(theme.MUTED)
            axis.setStyle(tickFont=theme.font(11), tickLength=3, maxTickLevel=0)
        self.left.setWidth(28)
        self.bottom.setHeight(20)

    def add_dots(self, colour: str, size: int = 7) -> pg.ScatterPlotItem:
        """Add an empty set of dots."""
        dots = pg.ScatterPlotItem(size=size, pen=None, brush=colour)
        self.box.addItem(dots, ignoreBounds=True)
        return dots


class Canvas(QWidget):
    """Scrolls by sliding a picture of a hidden plot, which costs a tenth of drawing it anew."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(self)
        self.plot.hide()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.shown_s = SHOWN_S
        self._picture = QPixmap()
        self._is_stale = True
        # Both count pixels from time zero. Whole pixels keep the lines from shimmering.
        self._picture_left = self._left = 0

    def renew(self) -> None:
        """Say that what is in the plot has changed."""
        self._is_stale = True

    def scroll_to(self, time_s: float) -> None:
        """Put this moment at the right edge."""
        pixels_per_s = max(self.width(), 1) / self.shown_s
        left = math.floor((time_s - self.shown_s) * pixels_per_s)
        if left == self._left and not self._is_stale:
            return
        self._left, spare = left, round(_SPARE_SHARE * self.width())
        if self._is_stale or not 0 <= left - self._picture_left <= spare:
            width = self.width() + spare
            self.plot.resize(width, self.height())
            self.plot.box.setXRange(left / pixels_per_s, (left + width) / pixels_per_s, padding=0)
            self._picture, self._picture_left, self._is_stale = self.plot.grab(), left, False
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = QPixmap()
        self.renew()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._picture.isNull():
                painter.fillRect(self.rect(), QColor(theme.PANEL))
            else:
                painter.drawPixmap(self._picture_left - self._left, 0, self._picture)
