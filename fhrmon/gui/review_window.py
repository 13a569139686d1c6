"""A stored chart, whole: the overview, the paper, the log, and the leads at any moment."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from fhrmon.analysis.subject import Subject
from fhrmon.chart.chart import Span
from fhrmon.chart.clock import elapsed
from fhrmon.clinical.paper import date_and_clock
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.chart_panel import ChartPanel
from fhrmon.gui.charting_bar import ChartingBar
from fhrmon.gui.export_button import ExportMenu
from fhrmon.gui.log_panel import LogPanel
from fhrmon.gui.overview import Overview
from fhrmon.gui.status_line import RESEARCH_USE
from fhrmon.gui.stored_leads_panel import StoredLeadsPanel
from fhrmon.gui.widgets import Card, Label, Line, Paragraph, column, row, toggle

_FRAME_MS = 40
_GROWTH_EVERY_S = 1.0
"""While a file is charted, the overview and the log follow this often."""
_LOG_WIDTH = 290


class ReviewWindow(QWidget):
    """It changes nothing on the disk, and shows no present rate."""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.subject = subject
        self._grown_at = 0.0
        self._is_placed = False
        self._make_panels()
        self._lay_out()
        self.setWindowTitle(f"Review: {printable(subject.name)} – fhrmon".replace("[*]", ""))
        self._frames = QTimer(self, interval=_FRAME_MS)
        self._frames.timeout.connect(self._draw_frame)
        self._show_growth()

    def _make_panels(self) -> None:
        subject = self.subject
        self.name, self.dates = Line("", pixels=18, bold=True), Line("", theme.MUTED, 12)
        self.name.setText(subject.name)
        self.news, self.problem = Line("", theme.MUTED, 12), Paragraph(pixels=14)
        self.news.setText(subject.remark)
        self.charting = ChartingBar(subject)
        self.export = ExportMenu(
            lambda: (subject.printout(self.chart.paper), subject.leads.fs),
            self._tell,
            self._show_problem,
        )
        self.overview, self.log = Overview(), LogPanel()
        self.chart = ChartPanel(for_review=True)
        self.leads = StoredLeadsPanel(subject.chart, subject.leads)
        self.log_button = toggle("Log", self.log.setVisible, "Alarms, marks and changes")
        self.charting.finished.connect(self._charted)
        self.overview.chosen.connect(self.go_to)
        self.log.chosen.connect(self.go_to)
        self.chart.clicked.connect(self.leads.show_moment)
        self.leads.moved.connect(self._follow_leads)

    def _lay_out(self) -> None:
        badge = Label("REVIEW\nNOT LIVE", theme.BACKGROUND, 13, bold=True)
        badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        colours = f"color: {theme.BACKGROUND}; background: {theme.TEXT}"
        badge.setStyleSheet(f"{colours}; border-radius: 6px; padding: 3px 9px")
        names = column(self.name, self.dates, spacing=0)
        heading = row(badge, names, self.charting, self.export, self.log_button, spacing=10)
        heading.setStretch(1, 1)
        self._problem_card, overview = Card(), Card()
        self._problem_card.fill(row(self.problem))
        self._problem_card.setStyleSheet(f"QFrame#card {{ border: 2px solid {theme.TEXT}; }}")
        overview.fill(row(self.overview))
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        halves.addWidget(self.chart)
        halves.addWidget(self.leads)
        halves.setSizes([1300, 700])
        self.log.setFixedWidth(_LOG_WIDTH)
        foot = row(self.news, Label(RESEARCH_USE, theme.MUTED, 12))
        layout = column(heading, self._problem_card, overview, row(halves, self.log), foot)
        layout.setStretch(3, 1)
        layout.setContentsMargins(8, 8, 8, 4)
        self.setLayout(layout)
        self.log_button.setChecked(True)
        self._show_problem("")
        self.setFocus()

    @property
    def is_settled(self) -> bool:
        """Whether the chart is whole, and the leads have been read."""
        return self._is_placed and not self.charting.busy and not self.leads.busy

    def go_to(self, time_s: float) -> None:
        """Bring a moment to the middle of the paper, and show its leads."""
        self.chart.scroller.centre_on(time_s)
        self.leads.show_moment(time_s)

    def catch_up(self) -> None:
        """Draw all that is known, however long that takes."""
        self.chart.show_at_once(self.subject.chart, self._end_s, self.subject.chart.not_live)
        self._draw_frame()

    def show_failure(self, sentence: str) -> None:
        """Add to what is wrong with the chart."""
        if sentence and sentence not in self.subject.problems:
            self.subject.problems.append(sentence)
        self._show_problem("")

    def _draw_frame(self) -> None:
        chart, is_growing = self.subject.chart, self.charting.busy
        if is_growing and time.monotonic() - self._grown_at > _GROWTH_EVERY_S:
            self._show_growth()
        self.charting.renew()
        self.export.offer(bool(chart.end_s or chart.events.since()))
        self.chart.show_chart(chart, self._end_s, chart.not_live, is_growing)
        self.overview.show_page(self.chart.view.sheet.start_s, self.chart.view.sheet.stop_s)

    def _show_growth(self) -> None:
        self._grown_at = time.monotonic()
        chart = self.subject.chart
        self._end_s = self.subject.printout(self.chart.paper).end_s
        self.overview.show_chart(chart, self.subject.length_s, self._end_s)
        self.log.show_chart(chart)
        ends = (date_and_clock(time_s, chart.start_time) for time_s in (0, self._end_s))
        when = " to ".join(ends) if chart.start_time else f"{elapsed(self._end_s)}, in elapsed time"
        sources = [source for source in chart.sources if source != self.subject.name]
        self.dates.setText("  ·  ".join(filter(None, [when, *sources, chart.not_live])))

    def _charted(self, problem: str) -> None:
        warnings = (each for part in self.subject.parts for each in part.file.recording.warnings)
        self.news.setText(" ".join([self.subject.remark, *warnings]).strip())
        self.show_failure(problem)
        self._show_growth()
        self.leads.view.update()

    def _follow_leads(self, time_s: float) -> None:
        sheet, self.chart.view.cursor_s = self.chart.view.sheet, time_s
        if not sheet.start_s <= time_s <= sheet.stop_s:
            self.chart.scroller.centre_on(time_s)

    def _tell(self, news: str) -> None:
        self.news.setText(news)
        self._show_problem("")

    def _show_problem(self, passing: str) -> None:
        """What is wrong with the chart stays. A failed export shows until the next one."""
        self.problem.setText(printable(" ".join([*self.subject.problems, passing]).strip()))
        self._problem_card.setVisible(bool(self.problem.text()))

    def showEvent(self, event: QShowEvent) -> None:
        self._frames.start()
        was_placed, self._is_placed = self._is_placed, True
        self._draw_frame()
        if not was_placed:
            spans = (span for span in self.subject.chart.spans if span.stop_s > span.start_s + 1)
            whole = Span(0.0, self._end_s)
            first = whole if self.charting.busy else next(spans, whole)
            self.go_to(
                first.start_s + min(self.chart.view.span_s, first.stop_s - first.start_s) / 2
            )
            self.log.lines.verticalScrollBar().setValue(0)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._frames.stop()
        self.charting.cancel()
