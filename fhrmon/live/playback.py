"""What only a replayed file has: a length, logged settings, marks and a live score."""

import math

import numpy as np
from numpy.typing import NDArray

from fhrmon.analysis.findings import Findings
from fhrmon.analysis.sources import OpenFile
from fhrmon.chart.events import EventKind
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, match, within
from fhrmon.errors import USER_ERRORS, describe
from fhrmon.settings import Settings
from fhrmon.settings.changes import differences, with_changes
from fhrmon.store.reference_marks import find_marks

SCORED_S = 60.0
"""The live F1 looks back this far, so that the effect of a change shows."""


class Playback:
    """Follows a session through a file."""

    def __init__(self, file: OpenFile, findings: Findings) -> None:
        self.file = file
        self.f1: float | None = None
        self._findings = findings
        self._scored_at_s = -math.inf
        self.reference = self._find_reference()
        for time_s, kind, text in file.journal.events:
            if kind is EventKind.MARK:
                findings.events.add(time_s, kind, text)
            elif kind is EventKind.ALARM:  # A replay raises its own too, but not the amplifier's.
                findings.events.add(time_s, kind, f"{text} (as recorded)")

    def _find_reference(self) -> NDArray[np.float64] | None:
        try:
            return find_marks(self.file.recording.path, self.file.info.fs)
        except USER_ERRORS as error:
            self._findings.events.add(0.0, EventKind.NOTICE, f"No live F1. {describe(error)}")
            return None

    @property
    def length_s(self) -> float:
        """How long the file is."""
        return self.file.n_samples / self.file.info.fs

    def settings_after_seek(self, settings: Settings, left: int, reached: int) -> Settings:
        """Make or undo the logged changes between two samples, and keep the user's own."""
        before, after = (self.file.journal.settings_at(sample) for sample in (left, reached))
        return with_changes(settings, differences(before, after)) if before and after else settings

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
