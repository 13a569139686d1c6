"""Which part of a chart is on the paper, and the keys that move it."""

import math

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QScrollBar

from fhrmon.chart.chart import Chart

_PAGES_BY_KEY: dict[int, float] = {
    Qt.Key.Key_Left: -0.1,
    Qt.Key.Key_Right: 0.1,
    Qt.Key.Key_PageUp: -0.9,
    Qt.Key.Key_PageDown: 0.9,
    Qt.Key.Key_Home: -1e9,
    Qt.Key.Key_End: 1e9,
}


class PaperScroller(QScrollBar):
    """Its value is the time at the left edge. One that `follows` moves on with a growing chart."""

    def __init__(self, follows: bool) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._follows = follows
        self._chart = Chart()
        self._newest_s = 0.0
        self.valueChanged.connect(self._hold)
        self.reset()

    @property
    def start_s(self) -> float:
        """The time at the left edge."""
        return self._newest_s if self.held_s is None else min(self.held_s, self._newest_s)

    @property
    def is_looking_back(self) -> bool:
        """Whether the user keeps it from following."""
        return self._follows and self.held_s is not None

    def reset(self) -> None:
        """Follow the newest beat again, or go to the start."""
        self.held_s: float | None = None if self._follows else 0.0

    def fit(self, chart: Chart, newest_start_s: float, span_s: float) -> float:
        """Take the chart's present length and the paper's, and return `start_s`."""
        self._chart, self._newest_s = chart, newest_start_s
        if self._follows and self.start_s >= newest_start_s:
            self.held_s = None
        if not self.isSliderDown():
            with QSignalBlocker(self):
                self.setMaximum(math.ceil(newest_start_s))
                self.setPageStep(round(span_s))
                self.setValue(math.ceil(self.start_s))
        self.setEnabled(newest_start_s > 0)
        return self.start_s

    def centre_on(self, time_s: float) -> None:
        """Bring a moment to the middle of the paper."""
        self.setValue(round(time_s - self.pageStep() / 2))

    def step(self, pages: float) -> None:
        """Move on or back, and over a pause that would leave the whole paper blank."""
        span_s = self.pageStep()
        start_s = min(max(0.0, self.value() + pages * span_s), self.maximum())
        for from_s, to_s in self._chart.unanalysed(0, self.maximum() + span_s):
            if 0 < from_s <= start_s <= to_s - span_s:
                start_s = to_s - span_s / 2 if pages > 0 else from_s - span_s / 2
        self.setValue(round(start_s))

    def _hold(self, start_s: int) -> None:
        self.held_s = None if self._follows and start_s == self.maximum() else float(start_s)

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        """Take the keys that reach the window, so that a field or a slider keeps its own."""
        is_press = isinstance(event, QKeyEvent) and event.type() is QEvent.Type.KeyPress
        if is_press and (pages := _PAGES_BY_KEY.get(event.key())):  # type: ignore[attr-defined]
            self.step(pages)
            return True
        return False
