"""The row of buttons: source, recording, marks, exports, replay, method and the side panels."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fhrmon.errors import USER_ERRORS, describe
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
    """`show_tuning` and `show_log` are told whether their panel is wanted."""

    def __init__(
        self,
        monitor: Monitor,
        messages: Messages,
        export: ExportButton,
        show_tuning: Callable[[bool], None],
        show_log: Callable[[bool], None],
    ) -> None:
        super().__init__()
        self._monitor = monitor
        self._messages = messages
        self.source = button("Source…", self._choose_source, "Choose a device, file or demo")
        self.source.setShortcut("Ctrl+O")
        self.run = button("Stop", self._start_or_stop)
        self.run.setFixedWidth(64)
        self.record = button("Record…", self._start_or_stop_recording)
        self.record.setCheckable(True)
        self.record.setFixedWidth(112)
        self.mark = button("Mark…", self._ask_for_note, "Put a note on the chart (F4)")
        self.mark.setShortcut("F4")
        self.export = export
        self.replay = ReplayBar(monitor)
        self.presets = PresetMenu(monitor)
        self.tuning = toggle("Tuning", show_tuning, "Settings and alarm limits")
        self.log = toggle("Log", show_log, "Alarms, marks and changes")
        # One panel at a time leaves room for the chart on a small screen.
        self.tuning.pressed.connect(lambda: self.log.setChecked(False))
        self.log.pressed.connect(lambda: self.tuning.setChecked(False))

        actions = row(self.source, self.run, self.record, self.mark, self.export)
        research = row(self.presets, self.tuning, self.log)
        layout = row(actions, self.replay, STRETCH, research, spacing=24)
        layout.setStretch(1, 100)  # The replay bar, if it is shown, takes all the room.
        self.setLayout(layout)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Offer what can be done now."""
        is_over, is_recording = snapshot.phase in _OVER, snapshot.recording is not None
        self.run.setText("Start" if is_over else "Stop")
        self.run.setToolTip("Start afresh, with an empty chart" if is_over else "Stop monitoring")
        self.record.setEnabled(snapshot.phase is Phase.RUNNING or is_recording)
        self.record.setChecked(is_recording)
        self.record.setText("● Recording" if is_recording else "Record…")
        self.record.setToolTip("Stop recording" if is_recording else "Save the raw leads as BDF+")
        self.mark.setEnabled(snapshot.info is not None)
        self.export.show_snapshot(snapshot)
        self.replay.show_snapshot(snapshot)
        self.presets.show_snapshot(snapshot)

    def _choose_source(self) -> None:
        present(SourceDialog(self.window(), self._monitor.options, self._monitor.switch))

    def _start_or_stop(self) -> None:
        if self._monitor.session.snapshot().phase in _OVER:
            self._monitor.restart()
        else:
            self._monitor.stop()

    def _start_or_stop_recording(self) -> None:
        if self._monitor.session.snapshot().recording:
            self._monitor.session.stop_recording()
            return
        name = f"fhrmon-{datetime.now():%Y%m%d-%H%M%S}.bdf"
        kinds = "Recordings (*.bdf)"
        ask_file_to_save(self.window(), "Record to", name, kinds, self._record, may_replace=False)

    def _record(self, path: Path) -> None:
        try:
            self._monitor.session.start_recording(path)
        except USER_ERRORS as error:
            self._messages.problem(f"Not recording. {describe(error)}")

    def _ask_for_note(self) -> None:
        # The mark belongs to the moment of the click, however long the typing takes.
        session = self._monitor.session
        time_s = session.snapshot().time_s

        def mark(note: str) -> None:
            session.mark(note or "Mark", time_s)

        present(Question(self.window(), "Mark", "Note for the chart:", mark))
