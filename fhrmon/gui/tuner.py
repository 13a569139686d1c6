"""What the tuning panel does: changes that wait for their trial, sweeps, and Undo."""

from typing import Any

from PySide6.QtCore import QObject

from drivers.source import SourceInfo
from fhrmon.analysis.effect import Effect
from fhrmon.analysis.trial import Trial
from fhrmon.analysis.verdict import Verdict, judge
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.trial_runner import TrialRunner
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Snapshot
from fhrmon.settings import Settings
from fhrmon.settings.changes import Field, with_changes
from fhrmon.settings.knobs import knob_changes, sweep_values


class Comparison:
    """Two sets of settings on the same minute."""

    def __init__(self, parent: QObject, before: Settings, after: Settings) -> None:
        self.before, self.after = before, after
        self.trials: list[Trial] = []
        self.verdict: Verdict | None = None
        self.runner = TrialRunner(parent, [before, after], self._take)

    def _take(self, trial: Trial) -> None:
        self.trials.append(trial)
        if len(self.trials) == 2:
            self.verdict = judge(*self.trials)


class Sweep:
    """One setting over its range, with the others as in `base`."""

    def __init__(self, parent: QObject, field: Field, base: Settings, values: list[Any]) -> None:
        self.field, self.base, self.values = field, base, values
        self.effects: dict[Any, Effect] = {}
        candidates = [with_changes(base, {field.name: value}) for value in values]
        self.runner = TrialRunner(parent, candidates, self._take)

    def _take(self, trial: Trial) -> None:
        self.effects[self.values[len(self.effects)]] = trial.effect


class Tuner(QObject):
    """Only `apply` and `undo` reach the monitor, and neither ever changes an alarm limit."""

    def __init__(self, parent: QObject, monitor: Monitor) -> None:
        super().__init__(parent)
        self.draft: dict[str, Any] = {}
        """The changes that are not yet applied."""
        self.undo_steps: list[dict[str, Any]] = []
        self.comparison: Comparison | None = None
        """Of the draft, or of a change that was applied untried."""
        self.sweep: Sweep | None = None
        self._monitor = monitor
        self._source: tuple[Session, SourceInfo | None] | None = None

    @property
    def wanted(self) -> Settings:
        """The settings in force, with the draft."""
        return with_changes(self._monitor.settings(), self.draft)

    def propose(self, wanted: Settings) -> None:
        """Make these settings the draft, and try them."""
        in_force = self._monitor.settings()
        self.draft = knob_changes(in_force, wanted)
        self._compare(Comparison(self, in_force, self.wanted) if self.draft else None)

    def apply(self) -> None:
        """Put the draft in force. If its trial is not over, that goes on, to warn afterwards."""
        in_force, wanted = self._monitor.settings(), self.wanted
        if way_back := knob_changes(wanted, in_force):
            self.undo_steps.append(way_back)
            self._monitor.configure(wanted)
        self.draft = {}

    def undo(self) -> None:
        """Take back what was last applied."""
        self.discard()
        self._monitor.configure(with_changes(self._monitor.settings(), self.undo_steps.pop()))

    def discard(self) -> None:
        """Drop the draft, its trial and any sweep."""
        self.draft = {}
        self._compare(None)
        self.end_sweep()

    def start_sweep(self, field: Field) -> None:
        """Try one setting over its range."""
        self.end_sweep()
        snapshot = self._monitor.session.snapshot()
        n_leads = len(snapshot.info.used) if snapshot.info else 0
        values = sweep_values(field, field.value_in(snapshot.settings), n_leads)
        self.sweep = Sweep(self, field, self.wanted, values)

    def end_sweep(self) -> None:
        """Drop the sweep."""
        if self.sweep:
            self.sweep.runner.cancel()
        self.sweep = None

    def follow(self, snapshot: Snapshot) -> None:
        """Start what is waiting, and drop what no longer fits the source or the settings."""
        session = self._monitor.session
        if self._source and (session, snapshot.info) != self._source and self._source[1]:
            self.discard()
            self.undo_steps.clear()  # Leads go by number, and mean others on another source.
        self._source = session, snapshot.info
        in_force, comparison = self._monitor.settings(), self.comparison
        if comparison and knob_changes(
            comparison.before if self.draft else comparison.after, in_force
        ):
            self.propose(self.wanted)
        if self.sweep and knob_changes(self.sweep.base, self.wanted).keys() - {
            self.sweep.field.name
        }:
            self.end_sweep()
        for each in (self.comparison, self.sweep):
            if each:
                each.runner.start_if_possible(session)

    def _compare(self, comparison: Comparison | None) -> None:
        if self.comparison:
            self.comparison.runner.cancel()
        self.comparison = comparison
