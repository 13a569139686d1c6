"""Judges a running source by the computer's clock, and raises the alarms about the monitor."""

from fhrmon.analysis.findings import Findings
from fhrmon.chart.clock import elapsed
from fhrmon.chart.events import EventKind
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live.keeping import Keeping
from fhrmon.live.outlets import Outlets
from fhrmon.live.sleep import MAY_SLEEP, BreakMeter, KeepAwake
from fhrmon.live.threads import Threads


class Watchdog:
    """Keeps the computer awake for a device, until it is closed."""

    def __init__(
        self, run: Threads, findings: Findings, keeping: Keeping, outlets: Outlets
    ) -> None:
        self.may_sleep = False
        self._run = run
        self._findings = findings
        self._keeping = keeping
        self._outlets = outlets
        self._awake = KeepAwake() if run.info.live else None
        self._breaks = BreakMeter() if run.info.live or keeping.case else None
        self._checked_s = run.time_s

    def check(self, speed: float) -> None:
        """Call this many times a second."""
        alarms, time_s = self._findings.alarms, self._run.time_s
        if self._breaks and (break_s := self._breaks.read().whole_s):
            what = f"the computer slept or froze for {elapsed(round(break_s))}"
            alarms.report_past(AlarmKind.INTERRUPTED, what, self._checked_s)
        if self._awake and self._awake.failed and not self.may_sleep:
            self.may_sleep = True
            self._findings.events.add(time_s, EventKind.NOTICE, MAY_SLEEP)
        faults = self._run.faults(speed)
        not_kept = self._keeping.failure(time_s) or self._outlets.write_failure
        faults[AlarmKind.RECORDING_FAILED] = faults[AlarmKind.RECORDING_FAILED] or not_kept
        for kind, cause in faults.items():
            alarms.report(kind, cause, time_s)
        self._checked_s = time_s

    def close(self) -> None:
        """Stop looking for breaks, as stopping may itself take seconds."""
        self._breaks = None
        if self._awake:
            self._awake.close()
