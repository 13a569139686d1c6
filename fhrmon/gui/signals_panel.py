"""The lower half of the window: the leads, and the inner signals that tuning acts on."""

import math
import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QPushButton, QScrollArea, QStackedLayout, QWidget

from drivers.source import SourceInfo
from fhrmon.gui import theme
from fhrmon.gui.detection_plot import DetectionPlot
from fhrmon.gui.frozen import Frozen, FrozenBar
from fhrmon.gui.lead_rows import LeadRows, View, roles_text
from fhrmon.gui.look_controls import LookControls, switch
from fhrmon.gui.spectrum_plot import SpectrumPlot
from fhrmon.gui.strips import SPARE_S, ScrollClock, is_flowing
from fhrmon.gui.template_plot import TemplatePlot
from fhrmon.gui.trace_plot import TracePlot
from fhrmon.gui.widgets import Card, Line, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot

FETCH_EVERY_S = 0.2
"""Between fetches the same lines only slide along, which is far cheaper."""
BLURRED_SPEED = 10
"""Faster than this nobody can follow the scrolling, so the time goes to the pipeline."""


class SignalsPanel(Card):
    """Every lead in one of three views, one lead through the canceller, or a page of tuning."""

    def __init__(self) -> None:
        super().__init__()
        self.view = View.RAW
        self.leads = TracePlot()
        self.detection = DetectionPlot()
        self.template = TemplatePlot()
        self.spectrum = SpectrumPlot()
        self.controls = LookControls(self._rearrange)
        self.roles = Line("", theme.MUTED, 12)
        self.roles.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.frozen_bar = FrozenBar(self._fetch_soon)
        self._group = QButtonGroup(self)
        self.view_buttons = {view: self._view_button(view) for view in View}
        self.page_buttons: dict[QWidget, QPushButton] = {}
        self._source: tuple[Session, SourceInfo | None] | None = None
        self._clock = ScrollClock()
        self._drawn_at = time.monotonic()
        self._fetched_at = self._fetched_s = -math.inf
        self._lay_out()
        self.set_view(View.RAW)

    def _view_button(self, view: View) -> QPushButton:
        made = switch(view, lambda: self.set_view(view))
        self._group.addButton(made)
        return made

    def _lay_out(self) -> None:
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(self.leads)
        # The leads' scroll bar takes some of their width; beats must stay under their complexes.
        scroller.verticalScrollBar().rangeChanged.connect(
            lambda _, most: self.detection.setContentsMargins(0, 0, 12 if most else 0, 0)
        )
        self._plots = column(scroller, self.detection, spacing=8)
        self._plots.setStretch(0, 7)
        self._leads_page = QWidget()
        plots = row(self._plots, self.template, self.spectrum)
        self._leads_page.setLayout(column(self.frozen_bar, plots, spacing=4))
        self._pages = QStackedLayout()
        self._pages.addWidget(self._leads_page)
        self._tabs = row(*self.view_buttons.values(), spacing=4)
        self.fill(column(row(self._tabs, self.roles, self.controls), self._pages, spacing=4))

    def set_view(self, view: View) -> None:
        """Switch what the rows show."""
        self.view = view
        self.view_buttons[view].setChecked(True)
        self._turn_to(self._leads_page)

    def add_page(self, name: str, page: QWidget) -> None:
        """Take a page that can stand in place of the leads."""
        tab = self.page_buttons[page] = switch(name, lambda: self._turn_to(page))
        tab.hide()
        self._group.addButton(tab)
        self._tabs.addWidget(tab)
        self._pages.addWidget(page)

    def open_page(self, page: QWidget) -> None:
        """Show a page, with a button to come back to it."""
        self.page_buttons[page].show()
        self.page_buttons[page].click()

    def close_page(self, page: QWidget) -> None:
        """Take a page's button away, and go back to the leads if it is being shown."""
        self.page_buttons[page].hide()
        if self._pages.currentWidget() is page:
            self.set_view(self.view)

    def _turn_to(self, page: QWidget) -> None:
        self._pages.setCurrentWidget(page)
        self.controls.setVisible(page is self._leads_page)
        self._rearrange()

    def _rearrange(self) -> None:
        controls, is_canceller = self.controls, self.view is View.CANCELLER
        has_spectrum = controls.spectrum.isChecked()
        controls.lead.setVisible(is_canceller or has_spectrum)
        self.spectrum.setVisible(has_spectrum)
        self.template.setVisible(is_canceller and not has_spectrum)
        if not controls.freeze.isChecked():
            self.frozen_bar.release()
        self._plots.setStretch(1, 4 if is_canceller else 2)
        self.leads.scale_uv = controls.gain.currentData()
        self.leads.canvas.shown_s = self.detection.canvas.shown_s = controls.time_base.currentData()
        self._fetch_soon()

    def _fetch_soon(self) -> None:
        self._fetched_at = -math.inf

    def draw_frame(self, session: Session, snapshot: Snapshot) -> None:
        """Scroll on by one frame, with new samples if it is time for them."""
        now = time.monotonic()
        is_due = now - self._fetched_at >= FETCH_EVERY_S
        if snapshot.speed > BLURRED_SPEED and not is_due:
            return
        if (session, snapshot.info) != self._source:
            self._show_source(session, snapshot.info)
        playing = snapshot.phase is Phase.RUNNING and not snapshot.paused
        edge_s = self._clock.advance(
            now - self._drawn_at, snapshot.speed if playing else 0.0, snapshot.time_s
        )
        self._drawn_at = now
        frozen = None
        if self.controls.freeze.isChecked():
            frozen = self.frozen_bar.hold(session, snapshot, edge_s, self.leads.canvas.shown_s)
            edge_s = frozen.edge_s
        if self._pages.currentWidget() is not self._leads_page:
            return
        if is_due or abs(snapshot.time_s - self._fetched_s) > 2 * FETCH_EVERY_S:
            self._fetched_at, self._fetched_s = now, snapshot.time_s
            self._fetch(frozen or session, snapshot)
        self.leads.canvas.scroll_to(edge_s)
        self.detection.canvas.scroll_to(edge_s)

    def catch_up(self, session: Session, snapshot: Snapshot) -> None:
        """Jump to the very latest."""
        self._clock, self._fetched_at = ScrollClock(), -math.inf
        self.draw_frame(session, snapshot)

    def _fetch(self, signals: Session | Frozen, snapshot: Snapshot) -> None:
        self.detection.show_session(signals)
        lead = self.controls.lead.currentIndex()
        if snapshot.info is None:
            self.leads.show_rows([])
            self.spectrum.show_rows([])
            self.template.show_lead(None, 0)
            return
        contact = snapshot.contact if is_flowing(snapshot) else ()
        rows = LeadRows(signals, snapshot.info, self.leads.canvas.shown_s + SPARE_S, contact)
        self.leads.show_rows(rows.of_view(self.view, lead), 2 if self.view is View.CANCELLER else 0)
        if self.controls.spectrum.isChecked():
            self.spectrum.show_rows(rows.of_spectrum(lead))
        elif self.view is View.CANCELLER:
            self.template.show_lead(signals.template, lead)

    def _show_source(self, session: Session, info: SourceInfo | None) -> None:
        self._source = session, info
        self.controls.lead.show_leads(info)
        self.controls.freeze.setChecked(False)
        self.roles.setText(roles_text(info) if info else "")
        self._rearrange()
