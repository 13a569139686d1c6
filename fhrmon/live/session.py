"""One source being monitored. This is all that the window and the terminal talk to."""

import threading
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.source import Source
from fhrmon.chart.events import EventKind
from fhrmon.errors import MonitorError
from fhrmon.live.lifecycle import Lifecycle
from fhrmon.live.options import MonitorOptions
from fhrmon.live.snapshot import Snapshot, Strip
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
        self._lifecycle = Lifecycle(options, source, self._keep_last_view)
        self._findings = self._lifecycle.findings
        self._thread = threading.Thread(
            target=self._lifecycle.main, name="fhrmon lifecycle", daemon=True
        )
        self.chart = self._findings.chart
        self.fetal = self.chart.fetal
        self.maternal = self.chart.maternal
        self.inserted = self.chart.inserted
        self.events = self._findings.events

    def start(self) -> None:
        """Load the kernels, open the source and run. What goes wrong shows in `error`."""
        self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the stream has ended or failed, and say whether it has."""
        return self._lifecycle.finished.wait(timeout)

    def stop(self) -> None:
        """End the session and close its files. What it found can still be read."""
        has_opened = self._lifecycle.stop()
        if self._thread.is_alive():
            self._thread.join(_STOP_S if has_opened else _STOP_STARTING_S)

    @property
    def error(self) -> Exception | None:
        """The first failure in any thread."""
        return self._findings.error

    def snapshot(self) -> Snapshot:
        """Say how things stand. Rates are judged fresh or stale at this call."""
        return self._lifecycle.snapshot()

    def _keep_last_view(self) -> None:
        self.last_running = self.snapshot()

    def trace(self, name: str, seconds: float) -> Strip | None:
        """Copy the newest "raw", "target", "estimate", "residual" or "enhanced" signal."""
        return self._lifecycle.strip(name, seconds)

    def recent_signal(self, seconds: float) -> Strip | None:
        """Copy up to two minutes of the newest raw samples, one column per label."""
        return self._lifecycle.strip("raw", seconds)

    @property
    def reference_times(self) -> NDArray[np.float64] | None:
        """The true fetal beats of a replayed file that has marks. For scoring only."""
        return self._lifecycle.reference_times

    @property
    def threshold(self) -> float | None:
        """The height that a beat must reach in the enhanced signal."""
        return self._lifecycle.traces.threshold

    @property
    def template(self) -> NDArray[np.float64] | None:
        """The mean fetal beat, shaped (samples, abdominal leads)."""
        return self._lifecycle.traces.template

    def configure(self, settings: Settings) -> None:
        """Use these settings from the next sample. A new method first loads in the background."""
        self._findings.settings = settings

    def mark(self, note: str, time_s: float | None = None) -> None:
        """Put a note on the chart, and in the recording."""
        self.events.add(self._lifecycle.time_s if time_s is None else time_s, EventKind.MARK, note)

    def acknowledge(self) -> None:
        """Silence the alarms that are up."""
        self._findings.alarms.acknowledge(self._lifecycle.time_s)

    def pause_audio(self) -> None:
        """Keep alarms silent for a while."""
        seconds = self._findings.settings.alarms.audio_pause_s
        self._findings.alarms.pause_audio(seconds, self._lifecycle.time_s)

    def resume_audio(self) -> None:
        """End the audio pause early."""
        self._findings.alarms.pause_audio(0, self._lifecycle.time_s)

    def start_recording(self, path: Path) -> None:
        """Record into a new file, from half a minute ago. Raises `MonitorError` or `OSError`."""
        self._lifecycle.start_recording(Path(path))

    def stop_recording(self) -> None:
        """End the recording. Its file is complete a moment later."""
        self._lifecycle.stop_recording()

    def set_paused(self, paused: bool) -> None:
        """Hold or release a file or the demo."""
        self._lifecycle.paused = paused

    def set_speed(self, speed: float) -> None:
        """Play a file or the demo this many times faster than real time."""
        if not speed > 0:
            raise MonitorError(f"The speed cannot be {speed:g}: give a number above 0.")
        self._lifecycle.speed = speed

    def seek(self, time_s: float) -> None:
        """Go on from another time in a file. The search for the fetus starts afresh there."""
        self._lifecycle.seek(time_s)
