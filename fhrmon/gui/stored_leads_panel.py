"""The raw leads at a chosen moment of a stored chart, with zoom."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from drivers.source import Samples
from fhrmon.analysis.stored_leads import Excerpt, StoredLeads
from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import time_text
from fhrmon.errors import USER_ERRORS, describe
from fhrmon.gui import theme
from fhrmon.gui.background import Job
from fhrmon.gui.stored_leads_view import LeadsView
from fhrmon.gui.strips import without_drift
from fhrmon.gui.widgets import Card, Label, Line, button, column, row, toggle
from fhrmon.live.snapshot import Strip

SPANS_S = (1, 2, 4, 8, 15, 30, 60)
NO_LEADS = "No leads were kept at this moment."
_FIRST_SPAN_S = 8
_MOST_GAIN = 32
_MARGIN_S = 1.0
"""Read beyond each edge, where the filters go wrong."""
_MAINS_HZ, _MAINS_REACH_HZ, _HIGHEST_HZ = (50, 60), 2.0, 95.0


class StoredLeadsPanel(Card):
    """Reads in the background, as a moment late in a text file takes long to reach."""

    moved = Signal(float)
    """Gives the moment in its middle."""

    def __init__(self, chart: Chart, leads: StoredLeads) -> None:
        super().__init__()
        self.time_s = 0.0
        self._chart, self._leads = chart, leads
        self._span_s = _FIRST_SPAN_S
        self._pressed_at = (0.0, 0.0)
        self._is_stale = False
        self._job = Job(self, self._take)
        self.view = LeadsView(chart)
        self.title, self.span = Line("", bold=True), Label("", theme.MUTED, 12)
        self.earlier = button("«", partial(self._move, -0.5), "Earlier", small=True)
        self.later = button("»", partial(self._move, 0.5), "Later", small=True)
        self.zoom_out = button("–", partial(self._zoom, 1), "More seconds (-)", small=True)
        self.zoom_in = button("+", partial(self._zoom, -1), "Fewer seconds (+)", small=True)
        self.zoom_out.setShortcut("-")
        self.zoom_in.setShortcut("+")
        self.flatter = button("–", partial(self._magnify, 0.5), small=True)
        self.taller = button("+", partial(self._magnify, 2), small=True)
        tip = f"Take out 50 Hz, 60 Hz and all above {_HIGHEST_HZ:g} Hz, on the screen only"
        self.filtered = toggle("Without mains", lambda _: self._read(), tip)
        self.filtered.setProperty("small", True)
        controls = row(
            row(self.earlier, self.later),
            row(self.span, self.zoom_out, self.zoom_in),
            row(Label("Height", theme.MUTED, 12), self.flatter, self.taller),
            self.filtered,
            spacing=18,
        )
        self.fill(column(row(self.title, controls), self.view, spacing=3))

    @property
    def busy(self) -> bool:
        """Whether the leads of the chosen moment are still to come."""
        return self._job.busy

    def show_moment(self, time_s: float) -> None:
        """Put a moment in the middle."""
        self.time_s = max(0.0, time_s)
        self.moved.emit(self.time_s)
        self._read()

    def _move(self, spans: float) -> None:
        self.show_moment(self.time_s + spans * self._span_s)

    def _zoom(self, steps: int) -> None:
        self._span_s = SPANS_S[min(max(0, SPANS_S.index(self._span_s) + steps), len(SPANS_S) - 1)]
        self._read()

    def _magnify(self, factor: float) -> None:
        self.view.gain = min(max(1.0, self.view.gain * factor), _MOST_GAIN)
        self.view.update()

    def _read(self) -> None:
        """What is on the screen moves to its new place at once, so it is never at a wrong time."""
        start_s, stop_s = self.time_s - self._span_s / 2, self.time_s + self._span_s / 2
        self.title.setText(f"Leads at {time_text(self._chart.start_time, self.time_s)}")
        self.span.setText(f"{self._span_s} s across")
        self.view.show_stretch(start_s, stop_s)
        self._is_stale = self._job.busy
        if not self._job.busy:
            self._job.start(
                partial(_for_screen, self._leads, start_s, stop_s, self.filtered.isChecked())
            )

    def _take(self, future: Future[Excerpt | None]) -> None:
        try:
            self.view.show_excerpt(future.result(), NO_LEADS)
        except USER_ERRORS as error:
            self.view.show_excerpt(None, describe(error))
        if self._is_stale:
            self._read()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(-int(np.sign(event.angleDelta().y())))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = (event.position().x(), self.time_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, time_s = self._pressed_at
        self.show_moment(time_s - (event.position().x() - x) / self.view.pixels_per_s)


def _for_screen(
    leads: StoredLeads, start_s: float, stop_s: float, filtered: bool
) -> Excerpt | None:
    excerpt = leads.read(start_s - _MARGIN_S, stop_s + _MARGIN_S)
    if excerpt is None:
        return None
    samples = without_drift(Strip(excerpt.start_s, excerpt.fs, excerpt.samples)).values
    return replace(excerpt, samples=_without_mains(samples, excerpt.fs) if filtered else samples)


def _without_mains(samples: Samples, fs: float) -> Samples:
    """Filtering the spectrum shifts no peak, and spares review the wait for scipy."""
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    clearance_hz = np.min([*(abs(hz - mains) for mains in _MAINS_HZ), _HIGHEST_HZ - hz], axis=0)
    gains = np.clip(clearance_hz / _MAINS_REACH_HZ - 0.5, 0, 1)[:, np.newaxis]
    smooth = np.fft.irfft(np.fft.rfft(np.nan_to_num(samples), axis=0) * gains, len(samples), axis=0)
    return np.where(np.isnan(samples), np.nan, smooth)
