"""Opens the real window for a benchmark, and measures what it draws and costs."""

import time
from collections.abc import Callable
from typing import NamedTuple

import psutil
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer

from fhrmon.errors import describe
from fhrmon.gui.app import application
from fhrmon.gui.window import MainWindow
from fhrmon.live.options import MonitorOptions
from fhrmon.live.snapshot import Phase

_POLL_MS = 100


class Reading(NamedTuple):
    """The counters at one moment."""

    clock_s: float
    process_cpu_s: float
    window_cpu_s: float
    frames: int
    memory_mb: float
    signal_s: float


class WindowMeter(QObject):
    """A frame counts when the leads are really painted."""

    def __init__(self, options: MonitorOptions, size: tuple[int, int]) -> None:
        self._app = application()
        super().__init__()
        self.window = MainWindow(options)
        self.session = self.window.monitor.session
        self._frames = 0
        self.window.signals.leads.canvas.installEventFilter(self)
        self.window.resize(*size)
        self.window.show()
        self.window.start()
        print(f"{options.source}, {size[0]}x{size[1]}, Qt platform {self._app.platformName()}")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self._frames += event.type() is QEvent.Type.Paint
        return False

    def read(self) -> Reading:
        """Take the counters."""
        memory_mb = psutil.Process().memory_info().rss / 1e6
        clocks = time.monotonic(), time.process_time(), time.thread_time()
        return Reading(*clocks, self._frames, memory_mb, self.session.snapshot().time_s)

    def run_to(self, signal_s: float) -> list[Reading]:
        """Let the window run until this much signal has passed, with a reading now and then."""
        readings = [self.read()]

        def is_there() -> bool:
            readings.append(self.read())
            return readings[-1].signal_s >= signal_s or self.session.snapshot().phase is Phase.ENDED

        run_until(lambda: is_there() or self.session.error is not None)
        if self.session.error:
            raise SystemExit(describe(self.session.error))
        return readings

    def settle(self, seconds: float) -> None:
        """Let the window run until it has shown no more than real time for this long."""
        while True:
            readings = self.run_to(self.read().signal_s + seconds)
            if readings[-1].clock_s - readings[0].clock_s > 0.9 * seconds:
                return


def run_until(condition: Callable[[], bool], poll_ms: int = _POLL_MS) -> None:
    """Let the window run until the condition is true."""
    loop, timer = QEventLoop(), QTimer(interval=poll_ms)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()


def frame_ms(readings: list[Reading]) -> float:
    """The processor time of the window's thread, per frame."""
    first, last = readings[0], readings[-1]
    return 1000 * (last.window_cpu_s - first.window_cpu_s) / max(last.frames - first.frames, 1)


def frames_per_s(readings: list[Reading]) -> float:
    """How often the leads were painted."""
    first, last = readings[0], readings[-1]
    return (last.frames - first.frames) / (last.clock_s - first.clock_s)


def cores_used(readings: list[Reading]) -> float:
    """The load of the whole process."""
    first, last = readings[0], readings[-1]
    return (last.process_cpu_s - first.process_cpu_s) / (last.clock_s - first.clock_s)


def parse_size(text: str) -> tuple[int, int]:
    """Read a size such as 1366x768."""
    width, height = text.split("x")
    return int(width), int(height)


def judge(targets: dict[str, bool]) -> None:
    """Print each target, and exit with 1 if one was missed."""
    for text, is_met in targets.items():
        print(f"{'met   ' if is_met else 'MISSED'}  {text}")
    raise SystemExit(0 if all(targets.values()) else 1)
