"""One source in a session: the thread that opens it, watches it by the clock, and clears up."""

import math
import threading
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.replay import Replay
from drivers.source import Source, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.events import Event, EventKind
from fhrmon.chart.scores import Times
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import MonitorError, describe
from fhrmon.live.chart_time import ChartTime
from fhrmon.live.keeping import Keeping
from fhrmon.live.opening import OpenSource, open_source
from fhrmon.live.options import MonitorOptions
from fhrmon.live.outlets import Outlets
from fhrmon.live.playback import Playback
from fhrmon.live.snapshot import Phase, Snapshot, Strip
from fhrmon.live.threads import Threads
from fhrmon.live.traces import RecentTraces
from fhrmon.live.watchdog import Watchdog
from fhrmon.results import Output
from fhrmon.store.bdf import BdfFile

_TICK_S = 0.05
_STOP_S = 15.0
"""Longer than a run can take to stop when every one of its threads is stuck."""
_STOP_STARTING_S = 0.5
"""Compiling and connecting cannot be interrupted, so they are left to end by themselves."""


@dataclass(frozen=True)
class Shared:
    """What outlasts a source."""

    findings: Findings
    keeping: Keeping
    outlets: Outlets
    time: ChartTime


class Lifecycle:
    """Any thread may call any method, and steer a replay by `speed` and `paused`."""

    def __init__(
        self, options: MonitorOptions, shared: Shared, source: Source | OpenSource | None
    ) -> None:
        self.phase = Phase.STARTING
        self.run: Threads | None = None
        self.playback: Playback | None = None
        self.open_error: Exception | None = None
        self.last_running: Snapshot | None = None
        self.speed = options.speed
        self.paused = False
        self.finished = threading.Event()
        self._options = options
        self._shared = shared
        self._findings = shared.findings
        self._stop_at: int | None = None
        self._given = source
        self._not_live = ""
        self._may_sleep = False
        self._seek_to_s: float | None = None
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        """Held while a run begins or ends, and by whatever must not come in between."""
        self._thread = threading.Thread(target=self._main, name="fhrmon lifecycle", daemon=True)

    def start(self) -> None:
        """Open the source and run."""
        self._thread.start()

    def stop(self) -> None:
        """End the source, and wait for its files."""
        with self._lock:
            self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_S if self.run else _STOP_STARTING_S)
        if self.phase is not Phase.FAILED:
            self.phase = Phase.ENDED

    @property
    def _is_in_file(self) -> bool:
        return self.playback is not None and self._shared.keeping.case is None

    def now_s(self) -> float:
        """The present on the chart, which goes on while stopped unless it is a file's own time."""
        if self.run and (self.phase is Phase.RUNNING or self._is_in_file):
            return self.run.time_s
        return self._shared.time.now_s()

    def snapshot(self) -> Snapshot:
        """Say how things stand."""
        findings, phase, run, playback = self._findings, self.phase, self.run, self.playback
        error, running = findings.error or self.open_error, phase is Phase.RUNNING
        speed, paused = self._pace(run.info) if run else (1.0, False)
        snapshot = Snapshot(
            phase=phase,
            failure=describe(error) if error else None,
            start_time=findings.chart.start_time,
            not_live=self._not_live,
            settings=findings.settings,
            time_s=findings.chart.end_s,
            alarms=findings.alarms.alarms(),
            audio_paused_s=findings.alarms.audio_paused_s,
            label=findings.chart.label,
            unusual_limits=findings.settings.alarms != self._options.usual_alarms,
            may_sleep=running and self._may_sleep,
            paused=paused,
            speed=speed,
            length_s=playback.end_s if playback else None,
            can_seek=self._can_seek,
            f1=playback.f1 if playback else None,
        )
        snapshot = self._shared.keeping.describe(snapshot, run if running else None)
        snapshot = run.describe(snapshot, running) if run else snapshot
        if running or self._is_in_file:
            return snapshot
        latest_s = max((mark.time_s for mark in findings.events.marks()), default=0.0)
        return replace(snapshot, time_s=max(snapshot.time_s, latest_s))  # A mark made since shows.

    @property
    def traces(self) -> RecentTraces:
        """The pipeline's inner signals."""
        return self.run.traces if self.run else RecentTraces()

    @property
    def reference_times(self) -> Times | None:
        """The marks of a replayed file."""
        return self.playback.reference if self.playback else None

    def strip(self, name: str, seconds: float) -> Strip | None:
        """Copy the newest `seconds` of one signal."""
        return self.run.strip(name, seconds) if self.run else None

    def start_recording(self, path: Path) -> None:
        """Record into a new file."""
        with self._lock:
            run = self.run
            if run is None or self.phase is not Phase.RUNNING or self._seek_to_s is not None:
                raise MonitorError("There is nothing to record: start a source first.")
            if run.recording:
                raise MonitorError(f"{run.recording.path} is being recorded: stop that first.")
            run.record(BdfFile(path))
        self._findings.events.add(run.time_s, EventKind.NOTICE, "Recording started.")

    def stop_recording(self) -> None:
        """End the user's recording, if there is one."""
        if self.run and (recorder := self.run.recording):
            self._findings.events.add(self.run.time_s, EventKind.NOTICE, "Recording stopped.")
            recorder.stop()

    @property
    def _can_seek(self) -> bool:
        is_free = self.run is not None and not (self.run.recording or self._shared.keeping.case)
        return self.playback is not None and is_free and not self._stopping.is_set()

    def seek(self, time_s: float) -> None:
        """Go on from another time in a file."""
        if self.playback is None or not self._can_seek or math.isnan(time_s):
            raise MonitorError("Only a file that is not being recorded can be sought in.")
        self._seek_to_s = min(max(0.0, time_s), self.playback.end_s)
        self.finished.clear()

    def _pace(self, info: SourceInfo) -> tuple[float, bool]:
        """Return the speed, and whether it is paused. A device can be neither hurried nor held."""
        return (1.0, False) if info.live else (self.speed, self.paused)

    def _main(self) -> None:
        try:
            with ExitStack() as clearing_up:
                run = self._begin(clearing_up)
                while run:
                    self._supervise(run)
                    run = self._await_seek(run)
        except Exception as error:
            self._fail(error)
        finally:
            if self.phase is not Phase.FAILED:
                self.phase = Phase.ENDED
            self.finished.set()

    def _fail(self, error: Exception) -> None:
        findings, time_s = self._findings, self.now_s()
        if self.run:
            findings.fail(time_s, error)
            self.run.stop()
        elif not self._stopping.is_set():
            self.open_error = error
            findings.events.add(time_s, EventKind.FAILURE, describe(error))
        if findings.chart.spans and not self._stopping.is_set():  # Somebody relies on it.
            kind = AlarmKind.PROCESSING_DEAD if self.run else AlarmKind.SOURCE_STALLED
            findings.alarms.report(kind, describe(error), time_s)
        self.phase = Phase.FAILED

    def _begin(self, clearing_up: ExitStack) -> Threads | None:
        opened, shared, findings = self._open(), self._shared, self._findings
        if opened is None:
            return None
        with self._lock, ExitStack() as unless_started:
            unless_started.callback(opened.source.close)
            if self._stopping.is_set():
                return None
            goes_on = bool(findings.chart.spans)
            start = self._join_chart(opened)
            run = self._new_run(opened.source, opened.info, start)
            clearing_up.enter_context(closing(shared.outlets)).open(self._options, opened.info)
            findings.chart.begin(run.start_s, opened.info.name, opened.not_live)
            self.run = run
            findings.events.listeners.append(self._record_event)
            clearing_up.callback(findings.events.listeners.remove, self._record_event)
            shared.keeping.begin(run, self._options, goes_on)
            unless_started.pop_all()
        if opened.journal.settings_at(0):
            sentence = "Using the recording's own settings."
            findings.events.add(run.start_s, EventKind.SETTINGS, sentence)
        return run

    def _open(self) -> OpenSource | None:
        if isinstance(self._given, OpenSource):
            return self._given

        def compiling() -> None:
            if not self._stopping.is_set():
                self.phase = Phase.COMPILING

        def still_wanted() -> bool:
            self.phase = Phase.ENDED if self._stopping.is_set() else Phase.STARTING
            return not self._stopping.is_set()

        if (record := self._shared.keeping.record) and not self._findings.chart.spans:
            BdfFile(record).close()  # Only a trial, so that Ctrl-C leaves no empty file.
        return open_source(self._options, self._given, compiling, still_wanted)

    def _join_chart(self, opened: OpenSource) -> int:
        """Return the source's first sample. Outside a case, a file keeps its own time."""
        findings, info = self._findings, opened.info
        if opened.file and self._shared.keeping.case is None:
            findings.start_at(0.0)
        start = self._shared.time.place(opened)
        findings.go_on_at(start / info.fs)
        findings.settings = opened.journal.settings_at(0) or findings.settings
        self._not_live = opened.not_live
        self.playback = Playback(opened.file, findings, start) if opened.file else None
        duration_s = self._options.duration_s
        ends = [opened.journal.end, None if duration_s is None else round(duration_s * info.fs)]
        self._stop_at = min((start + end for end in ends if end is not None), default=None)
        return start

    def _new_run(self, source: Source, info: SourceInfo, start: int) -> Threads:
        self._source = source
        self._steer_source(info)
        changes = self.playback.changes_from(start) if self.playback else []
        return Threads(
            source,
            info,
            self._findings,
            self._send,
            start=start,
            stop_at=self._stop_at,
            changes=changes,
        )

    def _supervise(self, run: Threads) -> None:
        run.start()
        self.phase = Phase.RUNNING
        shared = self._shared
        with closing(Watchdog(run, shared.findings, shared.keeping, shared.outlets)) as watchdog:
            while not run.over and self._seek_to_s is None and not self._stopping.wait(_TICK_S):
                self._steer_source(run.info)
                shared.keeping.follow(run)
                self._check(run, watchdog)
        with self._lock:
            was_stopped = self._stopping.is_set()
            if was_stopped and (run.info.live or self._shared.keeping.case):
                self._findings.events.add(run.time_s, EventKind.NOTICE, "Monitoring was stopped.")
            run.stop()
            self._check(run, watchdog)
            if self._seek_to_s is None:
                self.last_running = self.snapshot()
                self._shared.time.stop(run.time_s)
                self.phase = Phase.FAILED if run.failed else Phase.ENDED
                if was_stopped:
                    self._findings.alarms.suspend()
                elif not self._findings.error:
                    self._findings.alarms.clear()
                self.finished.set()

    def _steer_source(self, info: SourceInfo) -> None:
        if not info.live:
            self._source.speed, self._source.paused = self.speed, self.paused  # type: ignore[attr-defined]

    def _check(self, run: Threads, watchdog: Watchdog) -> None:
        watchdog.check(speed=self._pace(run.info)[0])
        self._may_sleep = watchdog.may_sleep
        if self.playback:
            self.playback.score(run.start_s, run.time_s)

    def _await_seek(self, last: Threads) -> Threads | None:
        """A file that has ended can still be sought in."""
        if self.playback is None:
            return None
        while self._seek_to_s is None and not self._stopping.wait(_TICK_S):
            pass
        with self._lock:
            time_s, self._seek_to_s = self._seek_to_s, None
            if time_s is None or self._stopping.is_set():
                return None
            self.finished.clear()
            findings, start = self._findings, round(time_s * last.info.fs)
            findings.settings = self.playback.settings_after_seek(
                findings.settings, last.position, start
            )
            self.playback.stop_filling()
            findings.start_at(time_s)
            findings.chart.begin(time_s, last.info.name, self._not_live)
            self.playback.fill_in_before(time_s)
            source = Replay(self.playback.file.recording, self.speed, time_s)
            source.open()
            self.run = self._new_run(source, last.info, start)
            self.phase = Phase.RUNNING
            return self.run

    def _send(self, output: Output, time_s: float) -> None:
        self._shared.outlets.send(output, time_s, bool(self.run and self.run.rate_trusted))

    def _record_event(self, event: Event) -> None:
        if self.run:
            self.run.log_event(event)
