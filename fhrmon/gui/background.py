"""Slow work off the window's thread. A frozen window would go on showing an old rate."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from PySide6.QtCore import QObject, QTimer

POLL_MS = 30


class Job(QObject):
    """Runs one function at a time in a thread, and hands its future to the window's thread."""

    def __init__(self, parent: QObject, on_done: Callable[[Future[Any]], None]) -> None:
        super().__init__(parent)
        self._on_done = on_done
        self._future: Future[Any] = Future()
        # Polling, unlike a signal from the thread, is safe if the window closes first.
        self._timer = QTimer(self, interval=POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        """Whether a result is still to come."""
        return self._timer.isActive()

    def start(self, work: Callable[[], Any], finish_on_exit: bool = False) -> None:
        """Begin `work`. The result of earlier work that is still running is dropped."""
        self._future = Future()
        thread = threading.Thread(target=_run, args=(work, self._future))
        thread.daemon = not finish_on_exit
        thread.start()
        self._timer.start()

    def cancel(self) -> None:
        """Drop the result that is still to come."""
        self._timer.stop()

    def _poll(self) -> None:
        if self._future.done():
            self._timer.stop()
            self._on_done(self._future)


def _run(work: Callable[[], Any], future: Future[Any]) -> None:
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)
