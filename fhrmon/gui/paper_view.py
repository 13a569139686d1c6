"""CTG paper on the screen. Its proportions are locked, so a wider window shows more minutes."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from fhrmon.chart.chart import Chart
from fhrmon.clinical.paper import UTERINE_TITLE, Paper
from fhrmon.clinical.sheet import Sheet, sheet_of
from fhrmon.clinical.summary import Summary
from fhrmon.gui import theme
from fhrmon.gui.lane_view import ROW_PIXELS, LaneView
from fhrmon.gui.paper_drawing import Drawing, Frame

_LEFT_MARGIN, _TOP_MARGIN = 32, 6
_TIME_LABELS, _CAPTION = 18, 15
_UTERINE_SHARE = 0.25
"""Less than on paper: its units are relative, and the heart rate needs the height."""
_PEN_ROOM = 0.02
"""The share of the paper that stays blank to the right of the newest beat."""


class PaperView(QWidget):
    """The lane, the heart rates and the uterine panel. With no `lane_rows` it suits a tile."""

    def __init__(self, paper: Paper, lane_rows: int = 2) -> None:
        super().__init__()
        self.paper = paper
        self.sheet = Sheet()
        self.cursor_s: float | None = None
        """A moment to draw a line at."""
        self.lane = LaneView(self, lane_rows)
        self.setFont(theme.font(12 if lane_rows else 10))
        self.setMinimumSize(*((300, 150) if lane_rows else (160, 80)))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def frame(self) -> Frame:
        """Where things are drawn, at the present size."""
        top = _TOP_MARGIN + self.lane.n_rows * ROW_PIXELS
        width = self.width() - _LEFT_MARGIN - 1
        height = self.height() - top - _TIME_LABELS - (_CAPTION if self.lane.n_rows else 2)
        rates = QRectF(_LEFT_MARGIN, top, width, round(height * (1 - _UTERINE_SHARE)))
        uterine = rates.translated(0, rates.height() + _TIME_LABELS)
        uterine.setHeight(height - rates.height())
        return Frame(self.paper, self.sheet.start_s, rates, uterine)

    @property
    def span_s(self) -> float:
        """How much time fits across."""
        frame = self.frame
        return frame.rates.width() / frame.pixels_per_s

    def point(self, time_s: float, bpm: float) -> QPointF:
        """Where a rate is drawn."""
        frame = self.frame
        return QPointF(frame.x(time_s), frame.y(bpm))

    def newest_start_s(self, end_s: float) -> float:
        """The left edge that puts `end_s` just inside the right one."""
        return max(0.0, end_s - self.span_s * (1 - _PEN_ROOM))

    def show_chart(
        self,
        chart: Chart,
        start_s: float | None = None,
        *,
        end_s: float | None = None,
        summary: Summary | None = None,
        watermark: str = "",
    ) -> None:
        """Draw a chart from `start_s`, or its newest part. Call it again after a resize.

        `end_s` is the present, if that is not the end of what was analysed.
        """
        if start_s is None:
            start_s = self.newest_start_s(chart.end_s if end_s is None else end_s)
        stop_s = start_s + self.span_s
        self.sheet = sheet_of(
            chart, self.paper, start_s, stop_s, end_s=end_s, summary=summary, watermark=watermark
        )
        self.lane.show_sheet(self.sheet, self.frame)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            Drawing(painter, self.frame, self.sheet).draw(self.cursor_s)
            if self.lane.n_rows:
                painter.setClipping(False)
                painter.setFont(theme.font(11))
                painter.setPen(theme.MUTED)
                painter.drawText(_LEFT_MARGIN, self.height() - 3, UTERINE_TITLE)
