"""Sees that a session reaches the disk: its case, and any recording that the user asked for."""

import math
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

from drivers.source import SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.chart.events import EventKind
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.errors import USER_ERRORS, MonitorError, describe
from fhrmon.live.options import MonitorOptions
from fhrmon.live.snapshot import Snapshot
from fhrmon.live.threads import Threads
from fhrmon.settings import Settings
from fhrmon.settings.changes import all_fields
from fhrmon.store.bdf import ANNOTATION_BYTES, BdfFile
from fhrmon.store.case import Case
from fhrmon.store.cases import new_case_folder

RETRY_S = 15.0
"""How often the free space is read, and a case or its leads are tried again after a failure."""
_LEAST_FREE_BYTES = 5_000_000
"""With less, a new file of leads would only take the chart's last room."""
_CHART_BYTES_PER_S = 200


class Keeping:
    """Whatever fails here raises an alarm and is tried again. Monitoring goes on."""

    def __init__(
        self, findings: Findings, case: Case | None, record: Path | None, case_id: str
    ) -> None:
        self._case_id = case_id
        self.case = case
        self.record = record
        """The recording that the user wants. Each further source gets a numbered file beside it."""
        self._findings = findings
        self._wants_case = case is not None
        self._failure: str | None = None
        self._told: str | None = None
        self._tried_at = -math.inf
        self._free_hours: float | None = None
        self._stored_settings: Settings | None = None
        self._options = MonitorOptions()

    def begin(self, run: Threads, options: MonitorOptions, goes_on: bool) -> None:
        """Start keeping a source, before its first sample."""
        if self.record:
            path = unused_name(self.record) if goes_on else self.record
            try:
                run.record(BdfFile(path))
            except USER_ERRORS as error:
                if not goes_on:
                    raise
                self._findings.fail(run.time_s, error)
        self._options, self._tried_at = options, -math.inf
        self._wants_case |= options.keeps_devices and run.info.live
        self.follow(run)

    def follow(self, run: Threads) -> None:
        """Start what should be running and is not. Call this often."""
        if self._wants_case and time.monotonic() - self._tried_at >= RETRY_S:
            self._tried_at = time.monotonic()
            try:
                self._keep(run)
                self._failure = None
            except USER_ERRORS as error:
                self._failure = f"The case is not being kept. {describe(error)}"

    def _keep(self, run: Threads) -> None:
        chart, options = self._findings.chart, self._options
        case = self.case = self.case or Case(new_case_folder(chart.label), chart)
        facts, free_bytes = case.facts, case.free_bytes()
        facts.source, facts.channels, facts.fs = options.source, options.channels, options.fs
        facts.id, facts.ended = self._case_id, False
        self.store_settings()
        self._free_hours = free_bytes / _bytes_per_s(run.info) / 3600
        if not run.keeps_leads:
            if run.leads and free_bytes < _LEAST_FREE_BYTES:
                raise MonitorError(f"The disk of {case.folder} is full: free some space.")
            file = BdfFile(case.new_leads_path())
            case.note_leads(file.path, run.keep_leads(file))

    def store_settings(self) -> None:
        """See that a resumed case will find the settings that are in force."""
        settings = self._findings.settings
        if self.case and settings is not self._stored_settings:
            self.case.facts.settings = {each.name: each.value_in(settings) for each in all_fields()}
            self._stored_settings = settings

    def failure(self, time_s: float) -> str | None:
        """Say why the case is not being kept, if so. A new reason is logged too."""
        case, findings = self.case, self._findings
        if case and (damage := case.damage):
            case.damage = None
            findings.alarms.report_past(AlarmKind.RECORDING_FAILED, damage, time_s)
        failure = (case and case.failure) or self._failure
        if failure and failure != self._told:
            findings.fail(time_s, MonitorError(failure))
        elif self._told and not failure:
            findings.events.add(time_s, EventKind.NOTICE, "The case is being kept again.")
        self._told = failure
        return failure

    def describe(self, snapshot: Snapshot, run: Threads | None) -> Snapshot:
        """Add how the case stands. `run` is the source that is being monitored, if any."""
        if (case := self.case) is None:
            return snapshot
        return replace(
            snapshot,
            label=case.name,
            case=case.folder,
            is_kept=case.failure is None and (run is None or run.keeps_leads),
            free_hours=self._free_hours,
        )


def unused_name(path: Path) -> Path:
    """`labour.bdf` if that is free, else `labour-2.bdf` and so on."""
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(each for each in numbered if not each.exists())


def _bytes_per_s(info: SourceInfo) -> float:
    return 3 * len(info.labels) * info.fs + ANNOTATION_BYTES + _CHART_BYTES_PER_S
