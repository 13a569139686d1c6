"""The lane of marks, alarms and changes of settings above the paper's grid."""

import html

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from fhrmon.chart.clock import time_text
from fhrmon.chart.events import Event, EventKind
from fhrmon.clinical.lane import Flag, place
from fhrmon.clinical.sheet import Sheet
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.paper_drawing import Frame

ROW_PIXELS = 16
_WIDEST, _NARROWEST = 190, 14
_BAR_PIXELS = 3
_NEAR_PIXELS = 12


class LaneView(QWidget):
    """Each flag has a stem down to its moment, and an alarm a bar for as long as it lasted."""

    mark_clicked = Signal(Event)

    def __init__(self, parent: QWidget, n_rows: int) -> None:
        super().__init__(parent)
        self.n_rows = n_rows
        self.boxes: list[tuple[Flag, QRectF]] = []
        self._sheet = Sheet()
        self._pixels_per_s = 1.0
        self.setFont(theme.font(11))

    def show_sheet(self, sheet: Sheet, frame: Frame) -> None:
        """Take the room above the grid, and lay the sheet's flags out in it."""
        self._sheet, self._pixels_per_s = sheet, frame.pixels_per_s
        area, size = frame.rates.toRect(), self.fontMetrics()
        self.setGeometry(area.left(), 0, area.width(), area.top() - 1)
        flags = sheet.flags if self.n_rows else ()
        wanted = (
            (f, self._x(f.time_s), min(size.horizontalAdvance(f.text) + 10, _WIDEST)) for f in flags
        )
        boxes = place(wanted, self.n_rows, self.width(), _NARROWEST)
        bottom = (self.n_rows - 1) * ROW_PIXELS
        self.boxes = [
            (flag, QRectF(b.left, bottom - b.row * ROW_PIXELS, b.right - b.left, ROW_PIXELS - 1))
            for flag, b in zip(flags, boxes, strict=True)
        ]
        self.update()

    def _x(self, time_s: float) -> float:
        return (time_s - self._sheet.start_s) * self._pixels_per_s

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for flag in sorted(self._sheet.flags, key=lambda flag: flag.priority or 0):
                x, width = self._x(flag.time_s), (flag.stop_s - flag.time_s) * self._pixels_per_s
                bar = QRectF(x - 1, self.height() - _BAR_PIXELS, max(width, 3), _BAR_PIXELS)
                painter.fillRect(bar, flag_colour(flag))
            for flag, box in self.boxes:
                stem = QRectF(self._x(flag.time_s), box.top(), 1, self.height())
                painter.fillRect(stem, flag_colour(flag))
            for flag, box in self.boxes:
                self._draw_text(painter, flag, box.adjusted(1, 0, -1, 0))

    def _draw_text(self, painter: QPainter, flag: Flag, box: QRectF) -> None:
        is_mark = flag.event.kind is EventKind.MARK
        painter.fillRect(box, QColor(theme.SELECTED if is_mark else theme.CONTROL))
        painter.setPen(flag_colour(flag))
        room = round(box.width()) - 4
        text = self.fontMetrics().elidedText(flag.text, Qt.TextElideMode.ElideRight, room)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def event(self, event: QEvent) -> bool:
        """The tooltip has the whole text of each flag near the pointer."""
        if not isinstance(event, QHelpEvent):
            return super().event(event)
        lines = [
            html.escape(printable(f"{time_text(self._sheet.start_time, f.time_s)}  {f.event.text}"))
            for f, box in self.boxes
            if box.contains(event.pos()) or abs(self._x(f.time_s) - event.x()) < _NEAR_PIXELS
        ]
        QToolTip.showText(event.globalPos(), "".join(f"<p>{line}</p>" for line in lines), self)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for flag, box in self.boxes:
            if flag.event.kind is EventKind.MARK and box.contains(event.position()):
                self.mark_clicked.emit(flag.event)
        event.ignore()  # The paper may be dragged from here too.


def flag_colour(flag: Flag) -> QColor:
    """An alarm has the colour of its priority."""
    if flag.priority:
        return QColor(theme.ALARM[flag.priority])
    return QColor(theme.TEXT if flag.event.kind is EventKind.MARK else theme.MUTED)
