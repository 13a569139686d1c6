"""The row of buttons: source, recording, marks, exports, replay, method and the side panels."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fhrmon.errors import USER_ERRORS, describe
from fhrmon.gui.controls import Controls
from fhrmon.gui.dialogs import Question, ask_file_to_save, present
from fhrmon.gui.export_button import ExportButton
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.preset_menu import PresetMenu
from fhrmon.gui.replay_bar import ReplayBar
from fhrmon.gui.source_dialog import SourceDialog
from fhrmon.gui.status_line import Messages
from fhrmon.gui.widgets import STRETCH, button, row, toggle
from fhrmon.live.snapshot import Phase, Snapshot

_OVER = (Phase.ENDED, Phase.FAILED)


class Toolbar(QWidget):
    """Each of `panels` is told whether its side panel is wanted."""

    def __init__(
        self,
        monitor: Monitor,
        controls: Controls,
        messages: Messages,
        export: ExportButton,
        show_limits: Callable[[], None],
        panels: Mapping[str, Callable[[bool], None]],
    ) -> None:
        super().__init__()
        self._monitor = monitor
        self._controls = controls
        self._messages = messages
        self.source = button("Source…", self._choose_source, "Choose a device, file or demo")
        self.source.setShortcut("Ctrl+O")
        self.run = button("Stop", controls.start_or_stop)
        self.run.setFixedWidth(64)
        self.record = button("Record…", self._start_or_stop_recording)
        self.record.setCheckable(True)
        self.record.setFixedWidth(112)
        self.mark = button("Mark…", self._ask_for_note, "Put a note on the chart (F4)")
        self.mark.setShortcut("F4")
        self.limits = button("Limits…", show_limits, "Alarm limits and sound")
        self.export = export
        self.replay = ReplayBar(monitor)
        self.presets = PresetMenu(monitor)
        self.panels = {name: toggle(name, show) for name, show in panels.items()}
        self.tuning, self.log = self.panels["Tuning"], self.panels["Log"]
        for each in self.panels.values():
            each.pressed.connect(partial(self._close_panels_but, each))

        actions = row(self.source, self.run, self.record, self.mark, self.limits, self.export)
        research = row(self.presets, *self.panels.values())
        layout = row(actions, self.replay, STRETCH, research, spacing=14)
        layout.setStretch(1, 100)  # The replay bar, if it is shown, takes all the room.
        self.setLayout(layout)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Offer what can be done now."""
        is_over, is_recording = snapshot.phase in _OVER, snapshot.recording is not None
        self.run.setText("Start" if is_over else "Stop")
        self.run.setToolTip("Go on with this chart" if is_over else "Stop monitoring")
        self.record.setEnabled(snapshot.phase is Phase.RUNNING or is_recording)
        self.record.setChecked(is_recording)
        self.record.setText("● Recording" if is_recording else "Record…")
        self.record.setToolTip("Stop recording" if is_recording else "Save the raw leads as BDF+")
        self.mark.setEnabled(snapshot.time_s > 0)
        self.export.show_snapshot(snapshot)
        self.replay.show_snapshot(snapshot)
        self.presets.show_snapshot(snapshot)

    def _choose_source(self) -> None:
        present(SourceDialog(self.window(), self._monitor.options, self._controls.switch))

    def _close_panels_but(self, wanted: QWidget) -> None:
        """One panel at a time leaves room for the chart on a small screen."""
        for each in self.panels.values():
            if each is not wanted:
                each.setChecked(False)

    def _start_or_stop_recording(self) -> None:
        if self._monitor.session.snapshot().recording:
            self._controls.stop_recording()
            return
        name = f"fhrmon-{datetime.now():%Y%m%d-%H%M%S}.bdf"
        kinds = "Recordings (*.bdf)"
        ask_file_to_save(self.window(), "Record to", name, kinds, self._record, may_replace=False)

    def _record(self, path: Path) -> None:
        try:
            self._monitor.session.start_recording(path)
            self._messages.solved("Not recording.")
        except USER_ERRORS as error:
            self._messages.problem(f"Not recording. {describe(error)}")

    def _ask_for_note(self) -> None:
        # The mark belongs to the moment of the click, however long the typing takes.
        session = self._monitor.session
        time_s = session.now_s

        def mark(note: str) -> None:
            session.mark(note or "Mark", time_s)

        present(Question(self.window(), "Mark", "Note for the chart:", mark))
