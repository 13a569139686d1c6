"""Charts a file in the background, and shows how far that has come."""

import threading
from concurrent.futures import Future

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from fhrmon.analysis.subject import Subject
from fhrmon.errors import describe
from fhrmon.gui import theme
from fhrmon.gui.background import Job
from fhrmon.gui.widgets import Label, button, row

_STOP_S = 1.0
"""Compiling cannot be interrupted, so it is left to end by itself."""


class ChartingBar(QWidget):
    """Starts at once, and is hidden unless there is work under way."""

    finished = Signal(str)
    """Gives what went wrong, if anything."""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.words = Label("Charting", theme.MUTED, 12)
        self.progress = QProgressBar()
        self.progress.setFixedWidth(160)
        self.stop = button("Stop", self.cancel, "Leave the rest not analysed", small=True)
        self.setLayout(row(self.words, self.progress, self.stop))
        self._share, self._has_compiled = 0.0, False
        self._cancelled, self._idle = threading.Event(), threading.Event()
        self._job = Job(self, self._take)
        if subject.parts:
            self._job.start(lambda: self._work(subject))
        else:
            self.hide()

    @property
    def busy(self) -> bool:
        """Whether the chart is still growing."""
        return self._job.busy

    def renew(self) -> None:
        """Show the progress."""
        is_compiling = self._has_compiled and not self._share
        self.words.setText("Compiling, once only" if is_compiling else "Charting")
        self.progress.setValue(int(100 * self._share))

    def cancel(self) -> None:
        """Keep the chart as far as it has come."""
        self._cancelled.set()
        if self.busy:
            self._idle.wait(_STOP_S)

    def _work(self, subject: Subject) -> None:
        def advance(share: float) -> None:
            self._share = share

        def note_compiling() -> None:
            self._has_compiled = True

        try:
            subject.analyse(advance, note_compiling, self._cancelled.is_set)
        finally:
            self._idle.set()

    def _take(self, future: Future[None]) -> None:
        self.hide()
        error = future.exception()
        self.finished.emit(f"The rest is not analysed. {describe(error)}" if error else "")
