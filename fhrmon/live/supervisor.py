"""The thread that sets a session up, watches its other threads by the clock, and clears up."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime

from drivers.leads import choose_channels
from drivers.replay import Replay
from drivers.source import Source, SourceInfo
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live.bdf import BdfFile
from fhrmon.live.events import Event, EventKind
from fhrmon.live.findings import Findings
from fhrmon.live.journal import Journal
from fhrmon.live.kernels import load_kernels
from fhrmon.live.options import MonitorOptions
from fhrmon.live.outlets import Outlets
from fhrmon.live.playback import Playback
from fhrmon.live.run import Run
from fhrmon.live.snapshot import Phase
from fhrmon.results import Output
from fhrmon.sources import find_source

_TICK_S = 0.05


class Supervisor:
    """Other threads read its attributes, and steer it by `speed`, `paused` and `seek_to_s`."""

    def __init__(
        self, options: MonitorOptions, source: Source | None, before_end: Callable[[], None]
    ) -> None:
        self.findings = Findings(options.settings, self._record_event)
        self.phase = Phase.STARTING
        self.run: Run | None = None
        self.playback: Playback | None = None
        self.start_time = datetime.now()
        self.speed = options.speed
        self.paused = False
        self.seek_to_s: float | None = None
        self.stopping = threading.Event()
        self.finished = threading.Event()
        self.lock = threading.Lock()
        """Held while a recording starts, so that its run cannot end in between."""
        self._options = options
        self._source = source
        self._before_end = before_end
        self._outlets = Outlets(self.findings)

    @property
    def time_s(self) -> float:
        """The present moment of the signal."""
        return self.run.time_s if self.run else 0.0

    def pace(self, info: SourceInfo) -> tuple[float, bool]:
        """Return the speed, and whether it is paused. A device can be neither hurried nor held."""
        return (1.0, False) if info.live else (self.speed, self.paused)

    def main(self) -> None:
        """Do everything, until stopped."""
        try:
            with closing(self._outlets):
                run = self._prepare()
                while run:
                    self._supervise(run)
                    run = self._await_seek(run)
        except Exception as error:
            self.findings.fail(self.time_s, error)
            self.phase = Phase.FAILED
            if self.run:
                self.run.stop()
        finally:
            if self.phase is not Phase.FAILED:
                self.phase = Phase.ENDED
            self.finished.set()

    def _prepare(self) -> Run | None:
        """Refuse what can be refused before the slow part, and open a device only after it."""
        options = self._options
        source, file = (self._source, None) if self._source else find_source(options)
        journal = file.journal if file else Journal()
        self.findings.settings = journal.settings_at(0) or self.findings.settings
        if options.record:
            BdfFile(options.record).close()  # Only a trial, so that Ctrl-C leaves no empty file.
        self.playback = Playback(file, self.findings) if file else None
        for settings in (self.findings.settings, *journal.method_changes()):
            load_kernels(settings, self._compiling)
        self.phase = Phase.STARTING
        if self.stopping.is_set():
            return None
        with ExitStack() as unless_started:
            unless_started.callback(source.close)
            opened = source.open()
            info = file.info if file else choose_channels(opened, options.channels)
            self.start_time = info.start_time or datetime.now()
            run = self._new_run(source, info, 0)
            self._outlets.open(options, info)
            self.run = run
            if options.record:
                run.record(BdfFile(options.record), self.start_time)
            unless_started.pop_all()
        if journal.settings_at(0):
            self.findings.events.add(0.0, EventKind.SETTINGS, "Using the recording's own settings.")
        return run

    def _compiling(self) -> None:
        self.phase = Phase.COMPILING

    def _new_run(self, source: Source, info: SourceInfo, start: int) -> Run:
        journal = self.playback.file.journal if self.playback else Journal()
        duration_s = self._options.duration_s
        ends = [journal.end, None if duration_s is None else round(duration_s * info.fs)]
        stop_at = min((end for end in ends if end is not None), default=None)
        self._source = source
        self._steer_source(info)
        changes = journal.changes_from(start)
        return Run(
            source, info, self.findings, self._send, start=start, stop_at=stop_at, changes=changes
        )

    def _supervise(self, run: Run) -> None:
        run.start()
        self.phase = Phase.RUNNING
        while not run.over and self.seek_to_s is None and not self.stopping.wait(_TICK_S):
            self._steer_source(run.info)
            self._check(run)
        with self.lock:
            run.stop()
            self._check(run)
            if self.seek_to_s is None:
                self._before_end()
                self.phase = Phase.FAILED if run.failed else Phase.ENDED
                if not self.findings.error:
                    self.findings.alarms.clear()
                self.finished.set()

    def _steer_source(self, info: SourceInfo) -> None:
        if not info.live:
            self._source.speed, self._source.paused = self.speed, self.paused  # type: ignore[union-attr]

    def _check(self, run: Run) -> None:
        faults = run.faults(speed=self.pace(run.info)[0])
        faults[AlarmKind.RECORDING_FAILED] = (
            faults[AlarmKind.RECORDING_FAILED] or self._outlets.write_failure
        )
        for kind, cause in faults.items():
            self.findings.alarms.report(kind, cause, run.time_s)
        if self.playback:
            self.playback.score(run.start_s, run.time_s)

    def _await_seek(self, last: Run) -> Run | None:
        """A file that has ended can still be sought in."""
        if self.playback is None:
            return None
        while self.seek_to_s is None and not self.stopping.wait(_TICK_S):
            pass
        with self.lock:
            time_s, self.seek_to_s = self.seek_to_s, None
            if time_s is None or self.stopping.is_set():
                return None
            self.finished.clear()
            start = round(time_s * last.info.fs)
            self.findings.settings = self.playback.settings_after_seek(
                self.findings.settings, last.position, start
            )
            self.findings.start_at(time_s)
            source = Replay(self.playback.file.recording, self.speed, time_s)
            source.open()
            self.run = self._new_run(source, last.info, start)
            self.phase = Phase.RUNNING
            return self.run

    def _send(self, output: Output, time_s: float) -> None:
        self._outlets.send(output, time_s, bool(self.run and self.run.worker.rate_trusted))

    def _record_event(self, event: Event) -> None:
        recorder = self.run and self.run.recorder
        if recorder:
            recorder.log_event(event)
