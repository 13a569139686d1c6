"""One chart being monitored, from one source after another. Windows and terminals talk to this."""

from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from drivers.source import Source
from fhrmon.analysis.findings import Findings
from fhrmon.chart.chart import Chart
from fhrmon.chart.events import KEPT_EVENTS, EventKind
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import MonitorError
from fhrmon.live.chart_time import ChartTime
from fhrmon.live.keeping import Keeping
from fhrmon.live.lifecycle import Lifecycle, Shared
from fhrmon.live.opening import OpenSource
from fhrmon.live.options import MonitorOptions
from fhrmon.live.outlets import Outlets
from fhrmon.live.snapshot import Phase, Snapshot, Strip
from fhrmon.settings import Settings
from fhrmon.settings.changes import differences, with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.store.case import Case


class Session:
    """Any thread may call any method. Only those that end a source block, and `wait`."""

    def __init__(self, options: MonitorOptions, source: Source | OpenSource | None = None) -> None:
        """`source` takes the place of `options.source`. A case that cannot be opened raises."""
        case = Case(options.case) if options.case else None
        self.options = _resumed(options, case) if case else options
        self.chart = (
            case.chart
            if case
            else Chart(kept_events=None if options.keeps_devices else KEPT_EVENTS)
        )
        self.chart.label = options.label or self.chart.label
        self.fetal, self.maternal = self.chart.fetal, self.chart.maternal
        self.inserted, self.events = self.chart.inserted, self.chart.events
        self.earlier_events = len(self.events.since())
        """How many events a resumed case held already."""
        self.case_id = case.facts.id if case else uuid4().hex
        self.case_ended = False
        self._findings = findings = Findings(self.options.settings, self.chart)
        self._keeping = Keeping(findings, case, options.record, self.case_id)
        time = ChartTime(self.chart, case.facts.end_time if case else None)
        self._shared = Shared(findings, self._keeping, Outlets(findings), time)
        self._lifecycle = Lifecycle(self.options, self._shared, source)

    def start(self) -> None:
        """Load the kernels, open the source and run. What goes wrong shows in `error`."""
        self._lifecycle.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the source has ended or failed, and say whether it has."""
        return self._lifecycle.finished.wait(timeout)

    def stop(self) -> None:
        """End the source and complete its files. The chart stays, and still takes marks."""
        self._lifecycle.stop()

    def go_on(self, options: MonitorOptions, source: Source | OpenSource | None = None) -> None:
        """Continue the chart from the source in `options`, after a gap of the true length."""
        self._let_go()
        self.options, self._findings.settings = options, options.settings
        self._lifecycle = Lifecycle(options, self._shared, source)
        self.start()

    def close(self, end_case: bool = False) -> None:
        """Stop, and let go of the case. One that is not ended is offered at the next start."""
        self._let_go()
        self.case_ended = self.case_ended or end_case
        if case := self._keeping.case:
            case.facts.ended = self.case_ended
            case.close()
            self._keeping.failure(self.now_s)

    def _let_go(self) -> None:
        self.stop()
        if playback := self._lifecycle.playback:
            playback.stop_filling()

    def take_over(self, other: "Session") -> None:
        """Before the start, move in what a closed session found while this case was waiting."""
        ours, theirs, start = self._keeping.case, other._keeping.case, other.chart.start_time
        if ours and theirs and start:
            ours.take_over(theirs, self._shared.time.time_of(start))
            self.earlier_events = len(self.events.since())

    @property
    def error(self) -> Exception | None:
        """The first failure. A source that never opened is forgotten once another is tried."""
        return self._findings.error or self._lifecycle.open_error

    def snapshot(self) -> Snapshot:
        """Say how things stand. Rates are judged fresh or stale at this call."""
        return self._lifecycle.snapshot()

    @property
    def last_running(self) -> Snapshot | None:
        """How things stood at the last sample, once the source is over. For a screenshot."""
        return self._lifecycle.last_running

    @property
    def now_s(self) -> float:
        """The present on the chart. It goes on while monitoring is stopped."""
        return self._lifecycle.now_s()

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
        # Only the change outlasts the source: a replayed recording's own limits must not.
        changes = differences(self._findings.settings, settings)
        self.options = replace(self.options, settings=with_changes(self.options.settings, changes))
        self._findings.settings = settings
        self._keeping.store_settings()
        if changes and self._lifecycle.phase is not Phase.RUNNING:  # Else the pipeline logs them.
            self._findings.log_settings(self.now_s, changes)

    def mark(self, note: str, time_s: float | None = None) -> None:
        """Put a note on the chart."""
        self.events.add(self.now_s if time_s is None else time_s, EventKind.MARK, note)

    def set_label(self, label: str) -> None:
        """Give the chart another label or study ID."""
        if label != self.chart.label:
            sentence = (
                f"The label was changed from {self.chart.label or 'none'} to {label or 'none'}."
            )
            self.chart.label = label
            self.events.add(self.now_s, EventKind.NOTICE, sentence)

    def report(self, kind: AlarmKind, detail: str | None) -> None:
        """Say that the cause of an alarm from outside is present, or with no detail absent."""
        self._findings.alarms.report(kind, detail, self.now_s)

    def acknowledge(self) -> None:
        """Silence the alarms that are up."""
        self._findings.alarms.acknowledge(self.now_s)

    def pause_audio(self) -> None:
        """Keep alarms silent for a while."""
        self._findings.alarms.pause_audio(self._findings.settings.alarms.audio_pause_s, self.now_s)

    def resume_audio(self) -> None:
        """End the audio pause early."""
        self._findings.alarms.pause_audio(0, self.now_s)

    def start_recording(self, path: Path) -> None:
        """Record into a new file, from half a minute ago. Raises `MonitorError` or `OSError`."""
        self._lifecycle.start_recording(Path(path))
        self._keeping.record = Path(path)

    def stop_recording(self) -> None:
        """End the recording. Its file is complete a moment later."""
        self._keeping.record = None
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


def _resumed(options: MonitorOptions, case: Case) -> MonitorOptions:
    """A case goes on with its own settings, under any that the command line changes."""
    try:
        stored = with_changes(Settings(), case.facts.settings)
    except SettingsError:
        return options
    if (case.facts.source, case.facts.channels) != (options.source, options.channels):
        stored = with_all_leads(stored)
    return replace(
        options, settings=with_changes(stored, differences(Settings(), options.settings))
    )


def with_all_leads(settings: Settings) -> Settings:
    """Leads are left out by number, and the numbers mean other leads on another source."""
    return replace(settings, conditioning=replace(settings.conditioning, excluded_leads=()))
