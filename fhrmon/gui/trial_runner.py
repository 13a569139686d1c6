"""Runs trials in the background, on a copy of the last minute. The session is only read."""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future

from PySide6.QtCore import QObject

from fhrmon.analysis.kernels import kernels_ready
from fhrmon.analysis.trial import SHORTEST_S, TRIAL_S, Excerpt, Trial, run_trial
from fhrmon.chart.clock import time_text
from fhrmon.errors import describe
from fhrmon.gui.background import Job
from fhrmon.live.session import Session
from fhrmon.settings import Settings

_LOADING_POLL_S = 0.05


class TrialRunner:
    """Tries each of `candidates` on one excerpt, and calls `on_trial` in the window's thread."""

    def __init__(
        self, parent: QObject, candidates: Iterable[Settings], on_trial: Callable[[Trial], None]
    ) -> None:
        self.excerpt: Excerpt | None = None
        """None until there is enough signal."""
        self.times = ""
        """When the excerpt starts and ends."""
        self.status = f"Waiting for {SHORTEST_S:g} s of signal to try it on."
        """Why the trials are not all there yet."""
        self._waiting = list(candidates)
        self._on_trial = on_trial
        self._job = Job(parent, self._take)
        self._cancelled = threading.Event()

    @property
    def busy(self) -> bool:
        """Whether a trial is running."""
        return self._job.busy

    def start_if_possible(self, session: Session) -> None:
        """Begin, unless it has begun or the signal is still too short."""
        if self.excerpt:
            return
        snapshot, strip = session.snapshot(), session.recent_signal(TRIAL_S)
        info, marks = snapshot.info, session.reference_times
        if info and strip and strip.end_s - strip.start_s >= SHORTEST_S:
            marks = None if marks is None else marks - strip.start_s
            self.excerpt = Excerpt(info, strip.values, marks)
            ends = (time_text(snapshot.start_time, at_s) for at_s in (strip.start_s, strip.end_s))
            self.times = " to ".join(ends)
            self.status = "Trying it on the last minute…"
            self._start_next()

    def cancel(self) -> None:
        """Give up for good."""
        self._cancelled.set()
        self._job.cancel()
        self._job.deleteLater()

    def _start_next(self) -> None:
        if self._waiting and (excerpt := self.excerpt):
            settings = self._waiting.pop(0)
            self._job.start(lambda: self._run(excerpt, settings), finish_on_exit=True)

    def _run(self, excerpt: Excerpt, settings: Settings) -> Trial:
        while not kernels_ready(settings):
            self._end_if_unwanted()
            time.sleep(_LOADING_POLL_S)
        return run_trial(excerpt, settings, checkpoint=self._end_if_unwanted)

    def _end_if_unwanted(self) -> None:
        if self._cancelled.is_set() or not threading.main_thread().is_alive():
            raise CancelledError

    def _take(self, future: Future[Trial]) -> None:
        if error := future.exception():
            self.status = f"The trial failed. {describe(error)}"
        else:
            self._on_trial(future.result())
            self._start_next()
