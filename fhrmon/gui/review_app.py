"""Opens a review window, or the list of cases, and runs until all is closed."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from fhrmon.analysis.subject import Subject
from fhrmon.errors import describe
from fhrmon.gui.app import application, show_window
from fhrmon.gui.cases_dialog import CasesDialog
from fhrmon.gui.review_window import ReviewWindow
from fhrmon.gui.screenshot import save_screenshot

_POLL_MS = 50


def run_review(subject: Subject, screenshot: Path | None, stop_requests: Sequence[int]) -> None:
    """With `screenshot`, close once the chart is whole. Failures join `subject.problems`."""
    app = application()
    window = ReviewWindow(subject)

    def take_screenshot() -> None:
        if screenshot and window.is_settled and window.isVisible():
            try:
                window.catch_up()
                save_screenshot(window, screenshot)
            finally:
                window.close()

    # Qt would only print an exception, and go on.
    hook, sys.excepthook = sys.excepthook, lambda _, error, __: window.show_failure(describe(error))
    try:
        show_window(window)
        _run(app, stop_requests, take_screenshot)
    finally:
        sys.excepthook = hook


def run_cases(stop_requests: Sequence[int]) -> None:
    """Let the user choose cases to review."""
    app = application()
    dialog = CasesDialog(None)
    dialog.show()
    _run(app, stop_requests)


def _run(
    app: QApplication, stop_requests: Sequence[int], poll: Callable[[], None] = lambda: None
) -> None:
    timer = QTimer(interval=_POLL_MS)
    timer.timeout.connect(lambda: app.closeAllWindows() if stop_requests else poll())
    timer.start()
    app.exec()
    timer.stop()
