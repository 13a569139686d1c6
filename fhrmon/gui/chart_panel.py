"""The CTG: its summary, the paper, and the means to move along it."""

import math
import time
from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent, QShowEvent, QWheelEvent

from fhrmon.chart.chart import Chart
from fhrmon.clinical.paper import SCALES_BPM, SPEEDS_CM_MIN, Paper
from fhrmon.clinical.summary import RECENT_S, Summary, summarise
from fhrmon.gui.background import Job
from fhrmon.gui.paper_scroller import PaperScroller
from fhrmon.gui.paper_view import PaperView
from fhrmon.gui.summary_bar import SummaryBar
from fhrmon.gui.widgets import Card, Choice, button, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot

FIRST_PAPER = Paper(cm_per_min=3)
"""A screen is about half as high as paper, so the fastest speed is the easiest to read."""
SUMMARY_STEP_S = 5.0
"""While a chart grows, the summary is renewed when it has moved on by this much."""
REDRAW_EVERY_S = 0.4
_BACK = "Back to live  »"
_CLICK_PIXELS = 4
"""A press that moves further than this is a drag."""


class ChartPanel(Card):
    """Follows the newest beat unless it is scrolled back. `for_review` it stays where it is put."""

    clicked = Signal(float)
    """Gives the time that was clicked."""

    def __init__(self, for_review: bool = False) -> None:
        super().__init__()
        self.summary = SummaryBar(for_review)
        self.view = PaperView(FIRST_PAPER)
        self.mark_clicked = self.view.lane.mark_clicked
        self.scroller = PaperScroller(follows=not for_review)
        self.back = button(_BACK, self.scroller.reset, "Follow the newest beat (End)", small=True)
        self.back.setProperty("urgent", True)
        self.speed, self.scale = Choice(), Choice()
        self.speed.addItems([f"{speed} cm/min" for speed in SPEEDS_CM_MIN])
        self.scale.addItems([f"{low}–{high} bpm" for low, high in SCALES_BPM])
        self.speed.setCurrentIndex(SPEEDS_CM_MIN.index(FIRST_PAPER.cm_per_min))
        for choice in (self.speed, self.scale):
            choice.currentIndexChanged.connect(self._change_paper)
        controls = row(self.speed, self.scale, self.scroller, self.back)
        controls.setStretch(2, 1)
        self.fill(column(self.summary, self.view, controls, spacing=3))
        self.back.setHidden(for_review)
        self._summarising = Job(self, self._take_summary)
        self._pressed_at = (0.0, 0)
        self.clear()

    @property
    def paper(self) -> Paper:
        """The chosen speed and scale."""
        return self.view.paper

    def clear(self) -> None:
        """Forget the last chart."""
        self._summarising.cancel()
        self._summary: Summary | None = None
        self._summarised = (-math.inf, 0.0)
        self._drawn_at = -math.inf
        self._drawn: tuple[object, ...] = ()
        self.scroller.reset()
        self.summary.show_summary(None, None)

    def show_session(self, session: Session, snapshot: Snapshot, not_live: str) -> None:
        """Follow a session. Once it has stopped, the paper moves on only to a later mark."""
        end_s, is_running = snapshot.time_s, snapshot.phase is Phase.RUNNING
        if not is_running:
            now_s = session.now_s
            end_s = max([end_s, *(m.time_s for m in session.events.marks() if m.time_s <= now_s)])
        self.show_chart(session.chart, end_s, not_live, is_running)

    def catch_up(self, session: Session, snapshot: Snapshot, not_live: str) -> None:
        """Show the very latest of a session."""
        self.show_at_once(session.chart, snapshot.time_s, not_live)

    def show_chart(self, chart: Chart, end_s: float, not_live: str, is_growing: bool) -> None:
        """Draw the paper up to `end_s` anew, if that is due. Call it on a timer."""
        view, scroller = self.view, self.scroller
        start_s = scroller.fit(chart, view.newest_start_s(end_s), view.span_s)
        self.back.setText("Back to now  »" if not_live else _BACK)
        self.back.setEnabled(scroller.is_looking_back)

        # What the user does shows at once. New beats can wait a moment.
        looks = (chart, scroller.held_s, view.size(), self.paper, view.cursor_s, not_live)
        if looks == self._drawn and time.monotonic() - self._drawn_at < REDRAW_EVERY_S:
            return
        self._drawn, self._drawn_at = looks, time.monotonic()
        watermark = f"{not_live}  LOOKING BACK" if scroller.is_looking_back else not_live
        view.show_chart(chart, start_s, end_s=end_s, summary=self._summary, watermark=watermark)
        self.summary.show_summary(self._summary, chart.start_time)
        self._renew_summary(chart, end_s, SUMMARY_STEP_S if is_growing else 0.0)

    def show_at_once(self, chart: Chart, end_s: float, not_live: str) -> None:
        """Draw the paper with its summary, however long that takes."""
        self._summarising.cancel()
        self.scroller.fit(chart, self.view.newest_start_s(end_s), self.view.span_s)
        self._summary = summarise(chart, end_s, *self._span(end_s))
        self._drawn = ()
        self.show_chart(chart, end_s, not_live, is_growing=False)

    def _span(self, end_s: float) -> tuple[float, float]:
        """The hour up to the right edge, or all that is on the paper if that is more."""
        start_s = self.scroller.start_s
        stop_s = min(start_s + self.view.span_s, end_s)
        return max(0.0, min(start_s, stop_s - RECENT_S)), stop_s

    def _renew_summary(self, chart: Chart, end_s: float, step_s: float) -> None:
        """It is due when the paper has moved, or a part of it has been analysed since."""
        start_s, stop_s = self._span(end_s)
        state = (stop_s, sum(to_s - from_s for from_s, to_s in chart.unanalysed(start_s, stop_s)))
        if math.dist(state, self._summarised) > step_s and not self._summarising.busy:
            self._summarised = state
            self._summarising.start(partial(summarise, chart, end_s, start_s, stop_s))

    def _take_summary(self, future: Future[Summary]) -> None:
        self._summary, self._drawn = None, ()  # If it has failed, the last one must not stay up.
        self._summary = future.result()

    def _change_paper(self) -> None:
        speed, scale = self.speed.currentIndex(), self.scale.currentIndex()
        self.view.paper = Paper(SPEEDS_CM_MIN[speed], SCALES_BPM[scale])
        self._summarised = (-math.inf, 0.0)

    def showEvent(self, event: QShowEvent) -> None:
        self.window().installEventFilter(self.scroller)

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().x() or event.angleDelta().y()) / 120
        self.scroller.step(-notches / 10)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = (event.position().x(), self.scroller.value())
        self.window().setFocus()  # The keys then move the chart.

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, start_s = self._pressed_at
        if abs(pixels := event.position().x() - x) > _CLICK_PIXELS:
            self.scroller.setValue(start_s - round(pixels / self.view.frame.pixels_per_s))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, frame = self.view.mapFrom(self, event.position()), self.view.frame
        is_click = abs(event.position().x() - self._pressed_at[0]) <= _CLICK_PIXELS
        if is_click and frame.rates.united(frame.uterine).contains(at):
            self.clicked.emit(frame.time_at(at.x()))
