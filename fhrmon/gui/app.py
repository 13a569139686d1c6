"""Opens the window and runs it until it closes."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from fhrmon.gui import theme
from fhrmon.gui.window import MainWindow
from fhrmon.live.options import MonitorOptions

_NO_WINDOW = (
    "The window cannot open: check the display and that Qt's system libraries are installed "
    "(the README lists them), or run `fhrmon monitor SOURCE --headless`."
)
_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_UNSEEN_SIZE = (1366, 768)


def run_window(options: MonitorOptions) -> BaseException | None:
    """Monitor in a window until it closes. Return the first failure, if there was one."""
    app = application()
    is_unseen = app.platformName() in _UNSEEN_PLATFORMS
    is_timed = options.duration_s is not None or options.screenshot is not None
    window = MainWindow(options, closes_by_itself=is_unseen or is_timed)
    if is_unseen:
        window.resize(*_UNSEEN_SIZE)
    else:
        window.fill_screen()
    window.show()
    # Loading the kernels would slow the first drawing down, so it comes second.
    app.processEvents()
    with _watched(window):
        window.start()
        app.exec()
    return window.monitor.error


def application() -> QApplication:
    """Return Qt's application, in the monitor's look."""
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        earlier_handler = qInstallMessageHandler(_exit_if_fatal)
        app = QApplication(["fhrmon"])
        qInstallMessageHandler(earlier_handler)
    theme.apply_theme(app)
    return app


def _exit_if_fatal(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    """With no usable display, Qt would abort with a page of advice meant for developers."""
    if kind is QtMsgType.QtFatalMsg:
        print(_NO_WINDOW, file=sys.stderr, flush=True)
        os._exit(1)


@contextmanager
def _watched(window: MainWindow) -> Iterator[None]:
    """Close on Ctrl-C, and put an exception on the screen, which Qt would only print."""

    def close_soon(*_: object) -> None:
        QTimer.singleShot(0, window.close)  # A signal may come in the middle of a painting.

    handlers = {each: signal.signal(each, close_soon) for each in (signal.SIGINT, signal.SIGTERM)}
    hook, sys.excepthook = sys.excepthook, lambda _, error, __: window.show_failure(error)
    try:
        yield
    finally:
        sys.excepthook = hook
        for each, handler in handlers.items():
            signal.signal(each, handler)
