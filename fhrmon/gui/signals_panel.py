"""The lower half of the window: the leads, and the inner signals that tuning acts on."""

import math
import time
from enum import StrEnum

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QPushButton, QScrollArea

from drivers.source import Role, SourceInfo
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.detection_plot import DetectionPlot
from fhrmon.gui.strips import FETCHED_S, SHOWN_S, ScrollClock, without_drift
from fhrmon.gui.template_plot import TemplatePlot
from fhrmon.gui.trace_plot import Row, TracePlot
from fhrmon.gui.widgets import Card, Choice, Line, button, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot, Strip

FETCH_EVERY_S = 0.2
"""Between fetches the same lines only slide along, which is far cheaper."""
BLURRED_SPEED = 10
"""Faster than this nobody can follow the scrolling, so the time goes to the pipeline."""


class View(StrEnum):
    """What the rows show."""

    RAW = "Raw"
    ESTIMATE = "Maternal estimate"
    RESIDUAL = "Residual"
    CANCELLER = "Canceller"


_TRACES = {View.ESTIMATE: ("estimate", theme.MATERNAL), View.RESIDUAL: ("residual", theme.FETAL)}
_CANCELLER_ROWS = (
    ("Target", "target", theme.LEAD),
    ("Estimate", "estimate", theme.MATERNAL),
    ("Difference", "residual", theme.FETAL),
)


class SignalsPanel(Card):
    """Every lead in one of three views, or one lead on its way through the canceller."""

    def __init__(self) -> None:
        super().__init__()
        self.view = View.RAW
        self.leads = TracePlot()
        self.detection = DetectionPlot()
        self.template = TemplatePlot()
        self.roles = Line("", theme.MUTED, 12)
        self.roles.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.lead_choice = Choice()
        self.lead_choice.setMaximumWidth(130)
        self.lead_choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._group = QButtonGroup(self)
        self.view_buttons = {view: self._view_button(view) for view in View}
        self._info: SourceInfo | None = None
        self._clock = ScrollClock()
        self._drawn_at = time.monotonic()
        self._fetched_at = self._fetched_s = -math.inf

        scroller = QScrollArea(widgetResizable=True)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(self.leads)
        # The leads' scroll bar takes some of their width; beats must stay under their complexes.
        scroller.verticalScrollBar().rangeChanged.connect(
            lambda _, most: self.detection.setContentsMargins(0, 0, 12 if most else 0, 0)
        )
        self._plots = column(scroller, self.detection, spacing=8)
        self._plots.setStretch(0, 7)
        heading = row(*self.view_buttons.values(), self.lead_choice, self.roles, spacing=4)
        self.fill(column(heading, row(self._plots, self.template), spacing=4))
        self.set_view(View.RAW)

    def _view_button(self, view: View) -> QPushButton:
        made = button(view, lambda: self.set_view(view), small=True)
        made.setCheckable(True)
        self._group.addButton(made)
        return made

    def set_view(self, view: View) -> None:
        """Switch what the rows show."""
        self.view = view
        self.view_buttons[view].setChecked(True)
        self.lead_choice.setVisible(view is View.CANCELLER)
        self.template.setVisible(view is View.CANCELLER)
        self._plots.setStretch(1, 4 if view is View.CANCELLER else 2)
        self._fetched_at = -math.inf

    def draw_frame(self, session: Session, snapshot: Snapshot) -> None:
        """Scroll on by one frame, with new samples if it is time for them."""
        now = time.monotonic()
        is_due = now - self._fetched_at >= FETCH_EVERY_S
        if snapshot.speed > BLURRED_SPEED and not is_due:
            return
        if is_due or abs(snapshot.time_s - self._fetched_s) > 2 * FETCH_EVERY_S:
            self._fetched_at, self._fetched_s = now, snapshot.time_s
            self._fetch(session, snapshot)
        playing = snapshot.phase is Phase.RUNNING and not snapshot.paused
        edge_s = self._clock.advance(
            now - self._drawn_at, snapshot.speed if playing else 0.0, snapshot.time_s
        )
        self._drawn_at = now
        self.leads.canvas.scroll_to(edge_s)
        self.detection.canvas.scroll_to(edge_s)

    def catch_up(self, session: Session, snapshot: Snapshot) -> None:
        """Jump to the very latest."""
        self._clock, self._fetched_at = ScrollClock(), -math.inf
        self.draw_frame(session, snapshot)

    def _fetch(self, session: Session, snapshot: Snapshot) -> None:
        if snapshot.info != self._info:
            self._show_source(snapshot.info)
        self.detection.show_session(session)
        # With no samples coming, the last word on a lead's contact is no longer true.
        is_stalled = any(alarm.kind is AlarmKind.SOURCE_STALLED for alarm in snapshot.alarms)
        contact = () if is_stalled or snapshot.phase is not Phase.RUNNING else snapshot.contact
        if snapshot.info is None:
            self.leads.show_rows([])
            self.template.show_lead(session, 0)
        elif self.view is View.CANCELLER:
            lead = self.lead_choice.currentIndex()
            self.leads.show_rows(_canceller_rows(session, lead), alike=2)
            self.template.show_lead(session, lead)
        elif self.view is View.RAW:
            self.leads.show_rows(_raw_rows(session, snapshot.info, contact))
        else:
            self.leads.show_rows(_inner_rows(session, snapshot.info, contact, self.view))

    def _show_source(self, info: SourceInfo | None) -> None:
        self._info = info
        self.lead_choice.clear()
        self.roles.setText(f"{roles_text(info)}  ·  {SHOWN_S:g} s across" if info else "")
        if info:
            self.lead_choice.addItems([printable(info.labels[at]) for at in _abdominal(info)])


def roles_text(info: SourceInfo) -> str:
    """Say which leads are used for what."""
    count = len(_abdominal(info))
    parts = [f"{count} abdominal lead{'' if count == 1 else 's'}"]
    for role in (Role.CHEST, Role.IGNORED):
        labels = [label for label, its in zip(info.labels, info.roles, strict=True) if its is role]
        if labels:
            parts.append(f"{role}: {', '.join(labels)}")
    return "  ·  ".join(parts)


def _abdominal(info: SourceInfo) -> list[int]:
    return [at for at, role in enumerate(info.roles) if role is Role.ABDOMINAL]


def _raw_rows(session: Session, info: SourceInfo, contact: tuple[str, ...]) -> list[Row]:
    strip = session.trace("raw", FETCHED_S)
    if strip is not None:
        strip = without_drift(Strip(strip.start_s, strip.fs, strip.values[:, info.used]))
    colours = [theme.MATERNAL if role is Role.CHEST else theme.LEAD for role in info.roles]
    return [
        Row(info.labels[lead], strip, at, colours[lead], contact[lead] if contact else "")
        for at, lead in enumerate(info.used)
    ]


def _inner_rows(
    session: Session, info: SourceInfo, contact: tuple[str, ...], view: View
) -> list[Row]:
    trace, colour = _TRACES[view]
    strip = session.trace(trace, FETCHED_S)
    return [
        Row(info.labels[lead], strip, at, colour, contact[lead] if contact else "")
        for at, lead in enumerate(_abdominal(info))
    ]


def _canceller_rows(session: Session, lead: int) -> list[Row]:
    return [
        Row(name, session.trace(trace, FETCHED_S), lead, colour)
        for name, trace, colour in _CANCELLER_ROWS
    ]
