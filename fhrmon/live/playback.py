"""What only a replayed file has: a length, logged settings, marks and a live score."""

import math
import threading
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fhrmon.analysis.charting import chart_file
from fhrmon.analysis.findings import AS_RECORDED, Findings
from fhrmon.analysis.sources import OpenFile
from fhrmon.chart.events import EventKind
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, match, within
from fhrmon.errors import USER_ERRORS, describe
from fhrmon.settings import Settings
from fhrmon.settings.changes import differences, with_changes
from fhrmon.store.journal import Change
from fhrmon.store.reference_marks import find_marks

SCORED_S = 60.0
"""The live F1 looks back this far, so that the effect of a change shows."""
_FILLED_AT_ONCE_S = 1800.0


class Playback:
    """Follows a session through a file, whose first sample is sample `origin` of the chart."""

    def __init__(self, file: OpenFile, findings: Findings, origin: int) -> None:
        self.file = file
        self.f1: float | None = None
        self._findings = findings
        self._origin = origin
        self._origin_s = origin / file.info.fs
        self._scored_at_s = -math.inf
        self._cancelled = threading.Event()
        self._adding = threading.Lock()
        reference = self._find_reference()
        self.reference = None if reference is None else reference + self._origin_s
        self._show_stored_events()

    def _show_stored_events(self) -> None:
        events = self._findings.events
        known = {(event.time_s, event.text) for event in events.on_chart()}  # From a pass before.
        for time_s, kind, text in self.file.journal.events:
            # A replay raises its own alarms too, but not those that came from the amplifier.
            line = text + AS_RECORDED if kind is EventKind.ALARM else text
            at_s = time_s + self._origin_s
            if kind in (EventKind.MARK, EventKind.ALARM) and (at_s, line) not in known:
                events.add(at_s, kind, line)

    def _find_reference(self) -> NDArray[np.float64] | None:
        try:
            return find_marks(self.file.recording.path, self.file.info.fs)
        except USER_ERRORS as error:
            self._findings.events.add(0.0, EventKind.NOTICE, f"No live F1. {describe(error)}")
            return None

    @property
    def end_s(self) -> float:
        """Where on the chart the file ends."""
        return self._origin_s + self.file.n_samples / self.file.info.fs

    def changes_from(self, start: int) -> list[Change]:
        """Return the logged changes for a pipeline that starts at this sample of the chart."""
        changes = self.file.journal.changes_from(start - self._origin)
        return [replace(each, sample=each.sample + self._origin) for each in changes]

    def settings_after_seek(self, settings: Settings, left: int, reached: int) -> Settings:
        """Make or undo the logged changes between two samples, and keep the user's own."""
        before, after = (self.file.journal.settings_at(sample) for sample in (left, reached))
        return with_changes(settings, differences(before, after)) if before and after else settings

    def fill_in_before(self, time_s: float) -> None:
        """Chart in the background what a seek has skipped, the nearest part first."""
        self._cancelled = threading.Event()
        arguments = [self._findings.chart.unanalysed(0.0, time_s), self._cancelled]
        threading.Thread(target=self._fill, args=arguments, name="fill in", daemon=True).start()

    def stop_filling(self) -> None:
        """From now on nothing more is added."""
        with self._adding:
            self._cancelled.set()

    def _fill(self, gaps: list[tuple[float, float]], cancelled: threading.Event) -> None:
        findings = self._findings
        try:
            for first_s, last_s in reversed(gaps):
                for stop_s in np.arange(last_s, first_s, -_FILLED_AT_ONCE_S).tolist():
                    part = chart_file(
                        self.file,
                        findings.settings,
                        start_s=max(first_s, stop_s - _FILLED_AT_ONCE_S),
                        stop_s=stop_s,
                        not_live="REPLAY",
                        with_stored=False,
                        cancelled=cancelled.is_set,
                    )
                    with self._adding:
                        if cancelled.is_set():
                            return
                        findings.chart.absorb(part)
        except Exception as error:
            findings.fail(findings.chart.end_s, error)

    def score(self, started_s: float, time_s: float) -> None:
        """Renew `f1`, once per second of signal."""
        if self.reference is None or abs(time_s - self._scored_at_s) < 1:
            return
        self._scored_at_s = time_s
        stop_s = time_s - TAIL_S
        start_s = max(started_s + WARM_UP_S, stop_s - SCORED_S)
        found = self._findings.chart.fetal.between(start_s - 1).times
        marks = self.reference[within(self.reference, start_s - 1, time_s)]
        f1 = match(marks, found).counts(start_s, stop_s).f1
        self.f1 = None if math.isnan(f1) else f1
