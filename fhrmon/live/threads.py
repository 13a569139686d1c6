"""One unbroken pass over a source: the ring, and the threads on either side of it."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from drivers.source import Source, SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.clock import moment
from fhrmon.chart.events import Event, EventKind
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
_UNKNOWN_START = datetime(1985, 1, 1)
"""How an EDF header says that it has no date."""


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
        self.leads: Recorder | None = None
        self._started = False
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
        self._started = True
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
    def keeps_leads(self) -> bool:
        """Whether the samples go to a case's file of leads."""
        return self.leads is not None and "leads" not in self._failures

    @property
    def failed(self) -> bool:
        """Whether monitoring broke down. A failed recording alone does not stop it."""
        return "reader" in self._failures or "worker" in self._failures

    @property
    def rate_trusted(self) -> bool:
        """False while the source's true sample rate makes every heart rate wrong."""
        return self.worker.rate_trusted

    @property
    def gives_rates(self) -> bool:
        """Whether the latest beats can stand for the present."""
        return self.worker.rate_trusted and not self.failed and not self.reader.stall

    @property
    def over(self) -> bool:
        """Whether nothing is left to do. A recording outlives a failed pipeline."""
        records = (self.recording or self.keeps_leads) and self._reading.is_alive()
        return not self._working.is_alive() and not records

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
            above_range=latest.above_range,
            contact=findings.contact(self.info),
            overruns=self.worker.overruns,
            missing_samples=self.reader.missing_samples,
            recording=recorder.path if recorder else None,
        )

    def record(self, file: BdfFile) -> None:
        """Start the user's recording, a little in the past."""
        fs, position = self.info.fs, self.worker.position
        earliest = max(position - PRE_ROLL_S * fs, self.ring.oldest, self.worker.trust_changed_at)
        origin = round(math.ceil(earliest / fs) * fs)  # The header's clock has whole seconds.
        if "worker" not in self._failures:
            origin = min(origin, position)
        self.recorder = self._start_recorder("recorder", file, origin, exactly=True)

    def keep_leads(self, file: BdfFile) -> float:
        """Start a case's file of leads from now, and return that time."""
        # Only at the start: later, a fresh pipeline would forget what it has learnt.
        self.leads = self._start_recorder("leads", file, self.position, not self._started)
        return self.leads.origin / self.info.fs

    def _start_recorder(self, name: str, file: BdfFile, origin: int, exactly: bool) -> Recorder:
        fs, start_time = self.info.fs, self._findings.chart.start_time or _UNKNOWN_START
        if start_time.tzinfo:  # A header has the local time, under today's daylight saving.
            start_time = start_time.astimezone(moment(start_time, origin / fs).tzinfo)
        recorder = Recorder(file, self.ring, self.info, origin, start_time, self._warn)
        for mark in self._findings.events.marks():
            if origin / fs <= mark.time_s <= self.time_s:
                recorder.log_event(mark)
        self._failures.pop(name, None)
        self.worker.follow(recorder, exactly)
        self._recording = [thread for thread in self._recording if thread.is_alive()]
        self._recording.append(self._thread(name, recorder.run))
        self._recording[-1].start()
        return recorder

    def log_event(self, event: Event) -> None:
        """Add an event to the recordings, whose log cannot take a mark back."""
        if event.corrects:
            event = replace(event, text=f"Correction: {event.text or 'withdrawn'}")
        for recorder in filter(None, (self.recorder, self.leads)):
            recorder.log_event(event)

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
            AlarmKind.RECORDING_FAILED: self._failures.get("leads")
            or self._failures.get("recorder"),
        }

    def stop(self) -> None:
        """End every thread, the recorder last so that it gets the final events."""
        self.reader.stop()
        self.worker.stop()
        for thread in (self._reading, self._working):
            if thread.is_alive():
                thread.join(_JOIN_S)
        for recorder in filter(None, (self.recorder, self.leads)):
            recorder.stop()
        for thread in self._recording:
            thread.join(_JOIN_S)
