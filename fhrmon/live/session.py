"""One source being monitored. This is all that the window and the terminal talk to."""

import math
import threading
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.source import Source
from fhrmon.errors import MonitorError, describe
from fhrmon.live.bdf import BdfFile
from fhrmon.live.events import EventKind
from fhrmon.live.options import MonitorOptions
from fhrmon.live.run import Run
from fhrmon.live.snapshot import Phase, Snapshot, Strip
from fhrmon.live.supervisor import Supervisor
from fhrmon.live.traces import newest_strip
from fhrmon.results import Output, State
from fhrmon.settings import Settings

_STOP_S = 12.0
"""Longer than a run can take to stop when every one of its threads is stuck."""
_STOP_STARTING_S = 0.5
"""Compiling and connecting cannot be interrupted, so they are left to end by themselves."""


class Session:
    """Any thread may call any method, and none but `wait` and `stop` blocks."""

    def __init__(self, options: MonitorOptions, source: Source | None = None) -> None:
        """`source`, not yet opened, takes the place of `options.source`."""
        self.options = options
        self.last_running: Snapshot | None = None
        """How things stood at the last sample, once the stream is over. For a screenshot."""
        self._supervisor = Supervisor(options, source, self._keep_last_view)
        self._findings = self._supervisor.findings
        self._thread = threading.Thread(
            target=self._supervisor.main, name="fhrmon supervisor", daemon=True
        )
        self.fetal = self._findings.fetal
        self.maternal = self._findings.maternal
        self.inserted = self._findings.inserted
        self.events = self._findings.events

    def start(self) -> None:
        """Load the kernels, open the source and run. What goes wrong shows in `error`."""
        self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the stream has ended or failed, and say whether it has."""
        return self._supervisor.finished.wait(timeout)

    def stop(self) -> None:
        """End the session and close its files. What it found can still be read."""
        self._supervisor.stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_S if self._supervisor.run else _STOP_STARTING_S)

    @property
    def error(self) -> Exception | None:
        """The first failure in any thread."""
        return self._findings.error

    def snapshot(self) -> Snapshot:
        """Say how things stand. Rates are judged fresh or stale at this call."""
        supervisor, findings = self._supervisor, self._findings
        phase, run, playback = supervisor.phase, supervisor.run, supervisor.playback
        failure = describe(findings.error) if findings.error else None
        if run is None:
            return Snapshot(phase=phase, failure=failure, settings=findings.settings)
        shown = phase is Phase.RUNNING and run.gives_rates
        time_s, recorder = run.time_s, run.recording
        speed, paused = supervisor.pace(run.info)
        latest = findings.latest if shown else Output(state=State.SIGNAL_LOST)
        fetal_bpm = findings.fetal_rate.now(time_s, speed)
        maternal_bpm = findings.maternal_rate.now(time_s, speed) if shown else None
        # The pipeline's last word grows stale too, when nothing reaches it or it hangs.
        overdue = latest.state is State.TRACKING and findings.fetal_rate.overdue(speed)
        return Snapshot(
            phase=phase,
            failure=failure,
            info=run.info,
            start_time=supervisor.start_time,
            settings=findings.settings,
            loading_methods=phase is Phase.RUNNING and findings.settings.chain != run.worker.chain,
            time_s=time_s,
            fetal_bpm=fetal_bpm if latest.state is State.TRACKING else None,
            maternal_bpm=maternal_bpm,
            state=State.SIGNAL_LOST if overdue else latest.state,
            quality=0.0 if overdue else latest.quality,
            maternal_quality=0.0 if maternal_bpm is None else latest.maternal_quality,
            contact=findings.contact(run.info),
            alarms=findings.alarms.alarms(),
            audio_paused_s=findings.alarms.audio_paused_s,
            overruns=run.worker.overruns,
            missing_samples=run.reader.missing_samples,
            recording=recorder.path if recorder else None,
            paused=paused,
            speed=speed,
            length_s=playback.length_s if playback else None,
            can_seek=playback is not None and recorder is None,
            f1=playback.f1 if playback else None,
        )

    def _keep_last_view(self) -> None:
        self.last_running = self.snapshot()

    def trace(self, name: str, seconds: float) -> Strip | None:
        """Copy the newest "raw", "target", "estimate", "residual" or "enhanced" signal."""
        run = self._supervisor.run
        if run and name == "raw":
            return newest_strip(run.ring, run.info.fs, seconds, run.position)
        return self._findings.traces.strip(name, seconds)

    @property
    def threshold(self) -> float | None:
        """The height that a beat must reach in the enhanced signal."""
        return self._findings.traces.threshold

    @property
    def template(self) -> NDArray[np.float64] | None:
        """The mean fetal beat, shaped (samples, abdominal leads)."""
        return self._findings.traces.template

    def configure(self, settings: Settings) -> None:
        """Use these settings from the next sample. A new method first loads in the background."""
        self._findings.settings = settings

    def mark(self, note: str, time_s: float | None = None) -> None:
        """Put a note on the chart, and in the recording."""
        self.events.add(self._supervisor.time_s if time_s is None else time_s, EventKind.MARK, note)

    def acknowledge(self) -> None:
        """Silence the alarms that are up."""
        self._findings.alarms.acknowledge(self._supervisor.time_s)

    def pause_audio(self) -> None:
        """Keep alarms silent for a while."""
        seconds = self._findings.settings.alarms.audio_pause_s
        self._findings.alarms.pause_audio(seconds, self._supervisor.time_s)

    def resume_audio(self) -> None:
        """End the audio pause early."""
        self._findings.alarms.pause_audio(0, self._supervisor.time_s)

    def start_recording(self, path: Path) -> None:
        """Record into a new file, from half a minute ago. Raises `MonitorError` or `OSError`."""
        with self._supervisor.lock:
            run = self._running()
            if run.recording:
                raise MonitorError(f"{run.recording.path} is being recorded: stop that first.")
            run.record(BdfFile(Path(path)), self._supervisor.start_time)
        self.events.add(run.time_s, EventKind.NOTICE, "Recording started.")

    def stop_recording(self) -> None:
        """End the recording. Its file is complete a moment later."""
        run = self._supervisor.run
        if run and (recorder := run.recording):
            self.events.add(run.time_s, EventKind.NOTICE, "Recording stopped.")
            recorder.stop()

    def _running(self) -> Run:
        supervisor = self._supervisor
        if supervisor.run and supervisor.phase is Phase.RUNNING and supervisor.seek_to_s is None:
            return supervisor.run
        raise MonitorError("There is nothing to record: start a source first.")

    def set_paused(self, paused: bool) -> None:
        """Hold or release a file or the demo."""
        self._supervisor.paused = paused

    def set_speed(self, speed: float) -> None:
        """Play a file or the demo this many times faster than real time."""
        if not speed > 0:
            raise MonitorError(f"The speed cannot be {speed:g}: give a number above 0.")
        self._supervisor.speed = speed

    def seek(self, time_s: float) -> None:
        """Go on from another time in a file. The search for the fetus starts afresh there."""
        playback, run = self._supervisor.playback, self._supervisor.run
        if playback is None or run is None or run.recording or math.isnan(time_s):
            raise MonitorError("Only a file that is not being recorded can be sought in.")
        self._supervisor.seek_to_s = min(max(0.0, time_s), playback.length_s)
        self._supervisor.finished.clear()
