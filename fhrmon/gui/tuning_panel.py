"""The tuning panel: the settings, what they achieve, and the buttons that put a change in force."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox

from fhrmon.analysis.verdict import Verdict
from fhrmon.gui import theme
from fhrmon.gui.dialogs import ask_file_to_open, ask_file_to_save
from fhrmon.gui.live_effect import LiveEffect
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.settings_sheet import SettingsSheet
from fhrmon.gui.signals_panel import SignalsPanel
from fhrmon.gui.signs import Sign
from fhrmon.gui.sweep_view import SweepView
from fhrmon.gui.trial_view import TrialView
from fhrmon.gui.tuner import Tuner
from fhrmon.gui.widgets import STRETCH, Card, Label, Paragraph, button, column, row
from fhrmon.live.snapshot import Snapshot
from fhrmon.settings import Settings
from fhrmon.settings.changes import Field, value_text, with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.toml_file import load_settings, save_settings

WIDTH = 356
_FILES = "Settings (*.toml)"


class TuningPanel(Card):
    """Trials and sweeps need room, so they are shown as pages of `signals`."""

    def __init__(self, monitor: Monitor, signals: SignalsPanel) -> None:
        super().__init__()
        self._monitor, self._signals = monitor, signals
        self.tuner = Tuner(self, monitor)
        self.effect = LiveEffect()
        self.sheet = SettingsSheet(self._edit, self._sweep)
        self.rows = self.sheet.rows
        self.trial_view, self.sweep_view = TrialView(), SweepView(self._edit)
        signals.add_page("Trial", self.trial_view)
        signals.add_page("Sweep", self.sweep_view)
        self.f1 = Label("", theme.FETAL, bold=True)
        self.f1.setToolTip("Agreement with the file's reference marks over the last minute")
        self.verdict = Sign()
        self.verdict.setWordWrap(True)
        self.message = Paragraph(pixels=12)
        self.message.hide()
        self._make_buttons()

        heading = row(Label("Tuning", pixels=16, bold=True), STRETCH, self.f1)
        changes = row(self.try_first, STRETCH, self.apply, self.discard, self.undo, spacing=4)
        files = row(self.load, self.save, STRETCH, self.reset)
        self.fill(
            column(heading, self.effect, self.sheet, self.message, self.verdict, changes, files)
        )
        self.setFixedWidth(WIDTH)

    def _make_buttons(self) -> None:
        self.try_first = QCheckBox("Try first")
        self.try_first.setChecked(True)
        self.try_first.setToolTip("Try a change on the last minute. Unticked, it acts at once")
        self.try_first.toggled.connect(lambda: self._act(self.tuner.discard))
        self.apply = button("Apply", lambda: self._act(self._apply), small=True)
        self.discard = button("Discard", lambda: self._act(self.tuner.discard), small=True)
        self.undo = button("Undo", lambda: self._act(self.tuner.undo), small=True)
        self.load = button("Load…", self._ask_to_load, "Load settings from a TOML file", True)
        self.save = button("Save…", self._ask_to_save, "Save the settings in force as TOML", True)
        tip = "Every setting but the alarm limits"
        self.reset = button(
            "Reset all", lambda: self._act(lambda: self._propose(Settings())), tip, True
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the signal, the trials, and the settings in force, whoever changed them."""
        tuner, in_force = self.tuner, self._monitor.settings()
        tuner.follow(snapshot)
        self.effect.show_session(self._monitor.session, snapshot)
        self.f1.setText("" if snapshot.f1 is None else f"F1 {snapshot.f1:.3f}, last minute")
        self.sheet.show_settings(tuner.wanted, in_force, snapshot.info)
        self._show_verdict()
        self.trial_view.show_comparison(tuner.comparison if tuner.draft else None)
        if not tuner.draft:
            self._signals.close_page(self.trial_view)
        if tuner.sweep:
            self.sweep_view.show_sweep(tuner.sweep, tuner.sweep.field.value_in(in_force))
        else:
            self._signals.close_page(self.sweep_view)

    def _show_verdict(self) -> None:
        tuner, comparison = self.tuner, self.tuner.comparison
        verdict = Verdict("")
        if comparison:
            verdict = comparison.verdict or Verdict(comparison.runner.status)
            self.verdict.setText(verdict.text if tuner.draft else f"Applied. {verdict.text}")
        self.verdict.set_lit(verdict.is_warning)
        self.verdict.setVisible(comparison is not None)
        is_safe = bool(comparison and comparison.verdict and not verdict.is_warning)
        is_running = bool(comparison and comparison.runner.busy)
        self.apply.setEnabled(bool(tuner.draft) and not is_running)
        self.apply.setText("Apply anyway" if self.apply.isEnabled() and not is_safe else "Apply")
        self.discard.setEnabled(bool(tuner.draft or tuner.sweep))
        self.undo.setEnabled(bool(tuner.undo_steps))
        way_back = tuner.undo_steps[-1] if tuner.undo_steps else {}
        self.undo.setToolTip(
            "\n".join(f"Back to {k} = {value_text(v)}" for k, v in way_back.items())
        )

    def hideEvent(self, event: QHideEvent) -> None:
        """Closing the panel gives the room back to the leads, and leaves nothing waiting."""
        if not event.spontaneous():
            self.tuner.discard()
            self._signals.close_page(self.trial_view)
            self._signals.close_page(self.sweep_view)

    def _act(self, action: Callable[[], str | None]) -> None:
        """Do what the user asked, and show the sentence that it returns or raises."""
        try:
            self.message.setText(action() or "")
        except SettingsError as error:
            self.message.setText(str(error))
        self.message.setVisible(bool(self.message.text()))
        self.show_snapshot(self._monitor.session.snapshot())

    def _edit(self, name: str, value: Any) -> None:
        self._act(lambda: self._propose(with_changes(self.tuner.wanted, {name: value})))
        edited = self.rows[name]
        edited.show_value(edited.field.value_in(self.tuner.wanted), force=True)

    def _propose(self, wanted: Settings) -> None:
        self.tuner.propose(wanted)
        if not self.try_first.isChecked():
            self.tuner.apply()
        elif self.tuner.draft:
            self._signals.open_page(self.trial_view)

    def _apply(self) -> None:
        self.tuner.apply()
        self.tuner.end_sweep()

    def _sweep(self, field: Field) -> None:
        self._act(lambda: self.tuner.start_sweep(field))
        self._signals.open_page(self.sweep_view)

    def _ask_to_load(self) -> None:
        def load(path: Path) -> str:
            loaded = load_settings(path, self.tuner.wanted)
            self._propose(loaded)
            has_limits = loaded.alarms != self._monitor.settings().alarms
            return f"Loaded {path.name}{', but for its alarm limits' if has_limits else ''}."

        kinds = f"{_FILES};;All files (*)"
        ask_file_to_open(self, "Load settings", kinds, lambda path: self._act(lambda: load(path)))

    def _ask_to_save(self) -> None:
        def save(path: Path) -> str:
            save_settings(self._monitor.settings(), path)
            return (
                f"Saved {path.name}{', without what is not applied' if self.tuner.draft else ''}."
            )

        name = "fhrmon.toml"
        ask_file_to_save(
            self, "Save settings", name, _FILES, lambda path: self._act(lambda: save(path))
        )
