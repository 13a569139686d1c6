"""The CTG: its summary, the paper, and the means to look back while monitoring goes on."""

import math
import time
from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from fhrmon.clinical.paper import SCALES_BPM, SPEEDS_CM_MIN, Paper
from fhrmon.clinical.summary import RECENT_S, Summary, summarise
from fhrmon.gui.background import Job
from fhrmon.gui.paper_view import PaperView, Sheet
from fhrmon.gui.summary_bar import SummaryBar
from fhrmon.gui.widgets import Card, Choice, button, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot

FIRST_PAPER = Paper(cm_per_min=3)
"""A screen is about half as high as paper, so the fastest speed is the easiest to read."""
SUMMARY_STEP_S = 5.0
"""The summary is renewed when the chart has moved on by this much."""
REDRAW_EVERY_S = 0.4
_PEN_ROOM = 0.02
"""The share of the paper that stays blank to the right of the newest beat."""
_OVERHANG_S = 5.0
"""Beats just beyond the edges are drawn too, so that the line reaches them."""


class ChartPanel(Card):
    """Follows the newest beat, unless it has been scrolled back."""

    def __init__(self) -> None:
        super().__init__()
        self.summary = SummaryBar()
        self.view = PaperView(FIRST_PAPER)
        self.scroller = QScrollBar(Qt.Orientation.Horizontal)
        self.scroller.setSingleStep(30)
        self.scroller.valueChanged.connect(self._scrolled)
        self.back = button("", self._follow, "Follow the newest beat again", small=True)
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
        self._summarising = Job(self, self._take_summary)
        self._dragged_from = (0.0, 0)
        self.clear()

    @property
    def paper(self) -> Paper:
        """The chosen speed and scale."""
        return self.view.paper

    def clear(self) -> None:
        """Forget the last source."""
        self._summarising.cancel()
        self._summary: Summary | None = None
        self._summarised_s = self._drawn_at = -math.inf
        self._drawn: tuple[object, ...] = ()
        self._held_s: float | None = None
        self.summary.show_summary(None, None)

    def show_session(self, session: Session, snapshot: Snapshot, not_live: str) -> None:
        """Draw the paper anew if that is due."""
        span_s = self.view.span_s
        newest_start_s = max(0.0, snapshot.time_s - span_s * (1 - _PEN_ROOM))
        if self._held_s is not None and self._held_s >= newest_start_s:
            self._held_s = None
        start_s = newest_start_s if self._held_s is None else self._held_s
        self._show_position(start_s, newest_start_s, not_live)

        # What the user does shows at once. New beats can wait a moment.
        marks = [each for each in session.events.marks() if each.time_s <= snapshot.time_s]
        looks = (self._held_s, span_s, self.paper, len(marks), not_live)
        if looks == self._drawn and time.monotonic() - self._drawn_at < REDRAW_EVERY_S:
            return
        self._drawn, self._drawn_at = looks, time.monotonic()
        stop_s = start_s + span_s
        fetal, maternal = (
            self.paper.line(heart.between(start_s - _OVERHANG_S, stop_s + _OVERHANG_S))
            for heart in (session.fetal, session.maternal)
        )
        marks = [each for each in marks if start_s <= each.time_s <= stop_s]
        label = not_live if self._held_s is None else f"{not_live}  LOOKING BACK"
        sheet = Sheet(start_s, snapshot.start_time, fetal, maternal, self._summary, marks, label)
        self.view.show_sheet(sheet)
        self.summary.show_summary(self._summary, snapshot.start_time)
        self._renew_summary(session, snapshot)

    def catch_up(self, session: Session, snapshot: Snapshot, not_live: str) -> None:
        """Show the very latest, however long that takes."""
        self._drawn = ()
        self.show_session(session, snapshot, not_live)
        self._summarising.cancel()
        self._summary = summarise(session.fetal, snapshot.time_s, *self._span(snapshot.time_s))
        self._drawn = ()
        self.show_session(session, snapshot, not_live)

    def _show_position(self, start_s: float, newest_start_s: float, not_live: str) -> None:
        if not self.scroller.isSliderDown():
            with QSignalBlocker(self.scroller):
                self.scroller.setMaximum(math.ceil(newest_start_s))
                self.scroller.setPageStep(round(self.view.span_s))
                self.scroller.setValue(math.ceil(start_s))
        self.scroller.setEnabled(newest_start_s > 0)
        self.back.setText("Back to now  »" if not_live else "Back to live  »")
        self.back.setEnabled(self._held_s is not None)

    def _span(self, now_s: float) -> tuple[float, float]:
        """The hour up to the right edge, or all that is on the paper if that is more."""
        start_s = self.view.sheet.start_s
        stop_s = min(start_s + self.view.span_s, now_s)
        return max(0.0, min(start_s, stop_s - RECENT_S)), stop_s

    def _renew_summary(self, session: Session, snapshot: Snapshot) -> None:
        now_s = snapshot.time_s
        start_s, stop_s = self._span(now_s)
        step_s = SUMMARY_STEP_S if snapshot.phase is Phase.RUNNING else 0.0
        has_moved = abs(stop_s - self._summarised_s) > step_s
        if has_moved and stop_s > 0 and not self._summarising.busy:
            self._summarised_s = stop_s
            self._summarising.start(partial(summarise, session.fetal, now_s, start_s, stop_s))

    def _take_summary(self, future: Future[Summary]) -> None:
        self._summary = None  # If it has failed, the last one must not stay up.
        self._summary = future.result()

    def _change_paper(self) -> None:
        speed, scale = self.speed.currentIndex(), self.scale.currentIndex()
        self.view.paper = Paper(SPEEDS_CM_MIN[speed], SCALES_BPM[scale])
        self._summarised_s = -math.inf

    def _scrolled(self, start_s: int) -> None:
        self._held_s = None if start_s == self.scroller.maximum() else float(start_s)

    def _follow(self) -> None:
        self._held_s = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().x() or event.angleDelta().y()) / 120
        self.scroller.setValue(self.scroller.value() - round(notches * self.view.span_s / 10))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged_from = (event.position().x(), self.scroller.value())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, start_s = self._dragged_from
        self.scroller.setValue(start_s - round((event.position().x() - x) / self.view.pixels_per_s))
