"""Opens the window and runs it until it closes."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from PySide6.QtCore import (
    QLoggingCategory,
    QMessageLogContext,
    Qt,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtWidgets import QApplication, QWidget

from fhrmon.gui import theme
from fhrmon.gui.window import MainWindow
from fhrmon.live.options import MonitorOptions
from fhrmon.ward.joining import publishing

if TYPE_CHECKING:
    from fhrmon.ward.bed import BedOptions

_NO_WINDOW = (
    "The window cannot open: check the display and that Qt's system libraries are installed "
    "(the README lists them), or run `fhrmon monitor SOURCE --headless`."
)
_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_UNSEEN_SIZE = (1366, 768)
_FIRST_DRAWING_MS = 50
_STOP_POLL_MS = 100


def run_window(
    options: MonitorOptions, stop_requests: Sequence[int] = (), ward: "BedOptions | None" = None
) -> BaseException | None:
    """Monitor in a window until it closes or a stop is requested. Return the first failure."""
    app = application()
    is_timed = options.duration_s is not None or options.screenshot is not None
    window = MainWindow(options, closes_by_itself=is_unseen() or is_timed)
    with _watched(window, stop_requests), publishing(ward, lambda: window.monitor.session):
        window.closed.connect(lambda: app.exit())  # Any review windows go too.
        show_window(window)
        # Loading the kernels would slow the first drawing down, so it comes second.
        QTimer.singleShot(_FIRST_DRAWING_MS, window.start)
        app.exec()
    return window.monitor.error


def is_unseen() -> bool:
    """Whether windows are drawn with no screen to see them on."""
    return QApplication.platformName() in _UNSEEN_PLATFORMS


def show_window(window: QWidget) -> bool:
    """Show a window over the whole screen, and say whether there is a screen to see it on."""
    if is_unseen():
        window.resize(*_UNSEEN_SIZE)
    else:
        window.setGeometry(window.screen().availableGeometry())  # There may be no window manager.
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()
    return not is_unseen()


def application() -> QApplication:
    """Return Qt's application, in the monitor's look."""
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        earlier_handler = qInstallMessageHandler(_exit_if_fatal)
        app = QApplication(["fhrmon"])
        qInstallMessageHandler(earlier_handler)
        if is_unseen():
            QLoggingCategory.setFilterRules("default.warning=false")  # Of what needs a screen.
    theme.apply_theme(app)
    return app


def _exit_if_fatal(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    """With no usable display, Qt would abort with a page of advice meant for developers."""
    if kind is QtMsgType.QtFatalMsg:
        print(_NO_WINDOW, file=sys.stderr, flush=True)
        os._exit(1)


@contextmanager
def _watched(window: MainWindow, stop_requests: Sequence[int]) -> Iterator[None]:
    """Close on Ctrl-C, and put an exception on the screen, which Qt would only print."""
    hook, sys.excepthook = sys.excepthook, lambda _, error, __: window.show_failure(error)
    timer = QTimer(window, interval=_STOP_POLL_MS)
    try:
        timer.timeout.connect(lambda: window.leave() if stop_requests else None)
        timer.start()
        yield
    finally:
        timer.stop()
        sys.excepthook = hook
