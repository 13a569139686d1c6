"""One unbroken pass over a source: the ring, and the threads on either side of it."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from drivers.source import Source, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.events import EventKind
from fhrmon.chart.rate import OVERDUE_S
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import describe
from fhrmon.live.pipeline_thread import PipelineWorker
from fhrmon.live.reader_thread import Reader
from fhrmon.live.recorder_thread import Recorder
from fhrmon.live.ring import Ring
from fhrmon.live.snapshot import Snapshot, Strip
from fhrmon.live.traces import RecentTraces, newest_strip
from fhrmon.results import Output, State
from fhrmon.store.bdf import BdfFile
from fhrmon.store.journal import Change

RING_S = 120
"""How long the pipeline or the disk may be held up before a device's samples are lost."""
PRE_ROLL_S = 30
"""How far before the press of the button a recording starts."""
BEHIND_AFTER_S = 1.0
"""A backlog must last this long, as one burst of samples is soon worked off."""
DEAD_AFTER_S = 10.0
"""A pipeline that has not come back for this long is taken for dead."""
_JOIN_S = 3.0
"""A thread that is stuck, in a driver or on a disk, is left behind after this long."""


class Threads:
    """Plays an open source from sample `start`. A seek makes a new one."""

    def __init__(
        self,
        source: Source,
        info: SourceInfo,
        findings: Findings,
        on_output: Callable[[Output, float], None],
        *,
        start: int = 0,
        stop_at: int | None = None,
        changes: Iterable[Change] = (),
    ) -> None:
        self.info = info
        self.start_s = start / info.fs
        self.ring = Ring(round(RING_S * info.fs), len(info.labels), start)
        self.worker = PipelineWorker(info, self.ring, findings, changes, on_output)
        self.reader = Reader(source, info, self.ring, findings, stop_at, self.worker.schedule)
        self.recorder: Recorder | None = None
        self._findings = findings
        self._failures: dict[str, str] = {}
        self._keeping_up_at = time.monotonic()
        self._reading = self._thread("reader", self.reader.run)
        self._working = self._thread("worker", self.worker.run)
        self._recording: list[threading.Thread] = []

    def _thread(self, name: str, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._findings.fail(self.time_s, error)
                self._failures[name] = describe(error)

        return threading.Thread(target=guarded, name=f"fhrmon {name}", daemon=True)

    def start(self) -> None:
        """Start reading and processing."""
        self._working.start()
        self._reading.start()

    @property
    def position(self) -> int:
        """The present sample: a device's newest, or as far as a replay has been processed."""
        follows_ring = self.info.live or "worker" in self._failures
        return self.ring.end if follows_ring else self.worker.position

    @property
    def time_s(self) -> float:
        """The time of the present sample."""
        return self.position / self.info.fs

    @property
    def recording(self) -> Recorder | None:
        """The recorder, while it takes samples."""
        recorder = self.recorder
        return recorder if recorder and recorder.active else None

    @property
    def failed(self) -> bool:
        """Whether monitoring broke down. A failed recording alone does not stop it."""
        return "reader" in self._failures or "worker" in self._failures

    @property
    def gives_rates(self) -> bool:
        """Whether the latest beats can stand for the present."""
        return self.worker.rate_trusted and not self.failed and not self.reader.stall

    @property
    def over(self) -> bool:
        """Whether nothing is left to do. A recording outlives a failed pipeline."""
        return not self._working.is_alive() and not (self.recording and self._reading.is_alive())

    @property
    def traces(self) -> RecentTraces:
        """The pipeline's inner signals."""
        return self.worker.traces

    def strip(self, name: str, seconds: float) -> Strip | None:
        """Copy the newest `seconds` of the raw leads or of an inner signal."""
        if name == "raw":
            return newest_strip(self.ring, self.info.fs, seconds, self.position)
        return self.traces.strip(name, seconds)

    def describe(self, snapshot: Snapshot, running: bool) -> Snapshot:
        """Add what the signal says. Rates are judged fresh or stale at this call."""
        findings, time_s, speed = self._findings, self.time_s, snapshot.speed
        shown = running and self.gives_rates
        latest = findings.latest if shown else Output(state=State.SIGNAL_LOST)
        tracking = latest.state is State.TRACKING
        maternal_bpm = findings.maternal_rate.now(time_s, speed) if shown else None
        # The pipeline's last word grows stale too, when nothing reaches it or it hangs.
        overdue = tracking and findings.fetal_rate.overdue(speed)
        recorder = self.recording
        return replace(
            snapshot,
            info=self.info,
            loading_methods=running and findings.settings.chain != self.worker.chain,
            time_s=time_s,
            fetal_bpm=findings.fetal_rate.now(time_s, speed) if tracking else None,
            maternal_bpm=maternal_bpm,
            state=State.SIGNAL_LOST if overdue else latest.state,
            quality=0.0 if overdue else latest.quality,
            maternal_quality=0.0 if maternal_bpm is None else latest.maternal_quality,
            contact=findings.contact(self.info),
            overruns=self.worker.overruns,
            missing_samples=self.reader.missing_samples,
            recording=recorder.path if recorder else None,
        )

    def record(self, file: BdfFile, start_time: datetime) -> None:
        """Start recording into a new file."""
        fs, position = self.info.fs, self.worker.position
        earliest = max(position - PRE_ROLL_S * fs, self.ring.oldest, self.worker.trust_changed_at)
        origin = round(math.ceil(earliest / fs) * fs)  # The header's clock has whole seconds.
        if self._working.is_alive():
            origin = min(origin, position)
        recorder = Recorder(file, self.ring, self.info, origin, start_time, self._warn)
        for mark in self._findings.events.marks():
            if origin / fs <= mark.time_s <= self.time_s:
                recorder.log_event(mark)
        self.recorder = recorder
        self._failures.pop("recorder", None)
        self.worker.follow(recorder)
        self._recording = [thread for thread in self._recording if thread.is_alive()]
        self._recording.append(self._thread("recorder", recorder.run))
        self._recording[-1].start()

    def _warn(self, sentence: str) -> None:
        self._findings.events.add(self.time_s, EventKind.NOTICE, sentence)

    def faults(self, speed: float) -> dict[AlarmKind, str | None]:
        """Judge the threads by the clock: for each technical alarm, its cause or None."""
        now, working = time.monotonic(), self._working.is_alive()
        silent_s = now - self.worker.alive_at if working else 0.0
        backlog_s = (self.ring.end - self.worker.position) / self.info.fs if working else 0.0
        hung = "the pipeline does not answer" if silent_s > DEAD_AFTER_S else None
        if backlog_s / max(speed, 1.0) <= OVERDUE_S:
            self._keeping_up_at = now
        behind = not hung and now - self._keeping_up_at > BEHIND_AFTER_S
        return {
            AlarmKind.SOURCE_STALLED: self._failures.get("reader") or self.reader.stall,
            AlarmKind.PROCESSING_DEAD: self._failures.get("worker") or hung,
            AlarmKind.PROCESSING_BEHIND: f"by {backlog_s:.0f} s" if behind else None,
            AlarmKind.WRONG_RATE: None if self.worker.rate_trusted else "heart rates are withheld",
            AlarmKind.RECORDING_FAILED: self._failures.get("recorder"),
        }

    def stop(self) -> None:
        """End every thread, the recorder last so that it gets the final events."""
        self.reader.stop()
        self.worker.stop()
        for thread in (self._reading, self._working):
            if thread.is_alive():
                thread.join(_JOIN_S)
        if self.recorder:
            self.recorder.stop()
        for thread in self._recording:
            thread.join(_JOIN_S)
