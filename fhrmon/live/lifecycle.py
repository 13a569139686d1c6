"""The thread that sets a session up, watches its other threads by the clock, and clears up."""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

from drivers.leads import choose_channels
from drivers.replay import Replay
from drivers.source import Source, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.analysis.kernels import load_kernels
from fhrmon.analysis.sources import OpenFile, find_source, is_demo
from fhrmon.chart.events import Event, EventKind
from fhrmon.chart.scores import Times
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import MonitorError, describe
from fhrmon.live.options import MonitorOptions
from fhrmon.live.outlets import Outlets
from fhrmon.live.playback import Playback
from fhrmon.live.snapshot import Phase, Snapshot, Strip
from fhrmon.live.threads import Threads
from fhrmon.live.traces import RecentTraces
from fhrmon.results import Output
from fhrmon.store.bdf import BdfFile
from fhrmon.store.journal import Journal

_TICK_S = 0.05


class Lifecycle:
    """`main` runs in a thread of its own, and any other may call the rest."""

    def __init__(
        self, options: MonitorOptions, source: Source | None, before_end: Callable[[], None]
    ) -> None:
        self.findings = Findings(options.settings)
        self.findings.events.listeners.append(self._record_event)
        self.phase = Phase.STARTING
        self.run: Threads | None = None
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

    def snapshot(self) -> Snapshot:
        """Say how things stand."""
        findings, phase, run, playback = self.findings, self.phase, self.run, self.playback
        failure = describe(findings.error) if findings.error else None
        if run is None:
            return Snapshot(phase=phase, failure=failure, settings=findings.settings)
        speed, paused = self.pace(run.info)
        snapshot = Snapshot(
            phase=phase,
            failure=failure,
            start_time=self.start_time,
            settings=findings.settings,
            alarms=findings.alarms.alarms(),
            audio_paused_s=findings.alarms.audio_paused_s,
            paused=paused,
            speed=speed,
            length_s=playback.length_s if playback else None,
            can_seek=playback is not None and run.recording is None,
            f1=playback.f1 if playback else None,
        )
        return run.describe(snapshot, running=phase is Phase.RUNNING)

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
        with self.lock:
            run = self.run
            if run is None or self.phase is not Phase.RUNNING or self.seek_to_s is not None:
                raise MonitorError("There is nothing to record: start a source first.")
            if run.recording:
                raise MonitorError(f"{run.recording.path} is being recorded: stop that first.")
            run.record(BdfFile(path), self.start_time)
        self.findings.events.add(run.time_s, EventKind.NOTICE, "Recording started.")

    def stop_recording(self) -> None:
        """End the recording, if there is one."""
        if self.run and (recorder := self.run.recording):
            self.findings.events.add(self.time_s, EventKind.NOTICE, "Recording stopped.")
            recorder.stop()

    def seek(self, time_s: float) -> None:
        """Go on from another time in a file."""
        if self.playback is None or self.run is None or self.run.recording or math.isnan(time_s):
            raise MonitorError("Only a file that is not being recorded can be sought in.")
        self.seek_to_s = min(max(0.0, time_s), self.playback.length_s)
        self.finished.clear()

    def stop(self) -> bool:
        """Ask for the end, and say whether the source had opened."""
        self.stopping.set()
        return self.run is not None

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

    def _prepare(self) -> Threads | None:
        """Refuse what can be refused before the slow part, and open a device only after it."""
        options = self._options
        source, file = (self._source, None) if self._source else self._find_source()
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
            self.start_time = self.findings.chart.start_time = info.start_time or datetime.now()
            run = self._new_run(source, info, 0)
            self._outlets.open(options, info)
            self.run = run
            if options.record:
                run.record(BdfFile(options.record), self.start_time)
            unless_started.pop_all()
        if journal.settings_at(0):
            self.findings.events.add(0.0, EventKind.SETTINGS, "Using the recording's own settings.")
        return run

    def _find_source(self) -> tuple[Source, OpenFile | None]:
        options = self._options
        return find_source(
            options.source,
            fs=options.fs,
            channels=options.channels,
            speed=options.speed,
            logged_settings=options.logged_settings,
            lsl_network=options.lsl_network,
        )

    def _compiling(self) -> None:
        self.phase = Phase.COMPILING

    def _new_run(self, source: Source, info: SourceInfo, start: int) -> Threads:
        journal = self.playback.file.journal if self.playback else Journal()
        duration_s = self._options.duration_s
        ends = [journal.end, None if duration_s is None else round(duration_s * info.fs)]
        stop_at = min((end for end in ends if end is not None), default=None)
        self._source = source
        self._steer_source(info)
        not_live = "" if info.live else "DEMO" if is_demo(self._options.source) else "REPLAY"
        self.findings.chart.begin(start / info.fs, info.name, not_live)
        changes = journal.changes_from(start)
        return Threads(
            source, info, self.findings, self._send, start=start, stop_at=stop_at, changes=changes
        )

    def _supervise(self, run: Threads) -> None:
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

    def _check(self, run: Threads) -> None:
        faults = run.faults(speed=self.pace(run.info)[0])
        faults[AlarmKind.RECORDING_FAILED] = (
            faults[AlarmKind.RECORDING_FAILED] or self._outlets.write_failure
        )
        for kind, cause in faults.items():
            self.findings.alarms.report(kind, cause, run.time_s)
        if self.playback:
            self.playback.score(run.start_s, run.time_s)

    def _await_seek(self, last: Threads) -> Threads | None:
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
