"""The alarm limits, with a test of the sound. Nothing changes until Apply."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QWidget

from fhrmon.gui import theme
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.sound import Annunciator
from fhrmon.gui.status_line import NO_AUDIO
from fhrmon.gui.widgets import STRETCH, Label, Paragraph, button, column, row
from fhrmon.settings.alarms import AlarmSettings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.fields import SettingsError

# Each alarm, with the settings for its limit and its delay.
_ROWS = (
    ("Fetal rate below", "low_bpm", "low_delay_s"),
    ("Fetal rate above", "high_bpm", "high_delay_s"),
    ("Maternal rate below", "maternal_low_bpm", "maternal_delay_s"),
    ("Maternal rate above", "maternal_high_bpm", None),
    ("No fetal rate", None, "signal_loss_delay_s"),
    ("Both rates alike", None, "coincidence_delay_s"),
    ("Lead off", None, "lead_off_delay_s"),
    ("A pause of the sound lasts", None, "audio_pause_s"),
)


class LimitsDialog(QDialog):
    """It belongs to one session, so that one woman's limits cannot be applied to the next."""

    def __init__(self, parent: QWidget, monitor: Monitor, annunciator: Annunciator) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm limits")
        self._session = monitor.session
        self._annunciator = annunciator
        self.fields: dict[str, QLineEdit] = {}
        self.problem = Paragraph(colour=theme.MUTED, pixels=12)
        self.beat_tone = QCheckBox("A tone for each fetal beat")
        self.beat_tone.setChecked(annunciator.ticks)
        self.test = button("Test the sound", self._test_sound)
        self.usual = button("Usual limits", lambda: self._show(monitor.options.usual_alarms))
        self.apply = button("Apply", self.accept)
        self.apply.setDefault(True)
        sound = row(self.beat_tone, STRETCH, self.test)
        buttons = row(self.usual, STRETCH, button("Cancel", self.reject), self.apply)
        self.setLayout(column(self._grid(), sound, self.problem, buttons, spacing=10))
        self.setContentsMargins(14, 14, 14, 14)
        self._show(monitor.settings().alarms)

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        for place, title in enumerate(("bpm", "for (s)"), 1):
            grid.addWidget(Label(title, theme.MUTED, 12), 0, place, Qt.AlignmentFlag.AlignRight)
        for line, (title, *keys) in enumerate(_ROWS, 1):
            grid.addWidget(Label(title), line, 0)
            for place, key in enumerate(keys, 1):
                if key:
                    field = self.fields[key] = QLineEdit(alignment=Qt.AlignmentFlag.AlignRight)
                    field.setAccessibleName(f"alarms.{key}")
                    field.setFixedWidth(64)
                    grid.addWidget(field, line, place, 2 if key == "maternal_delay_s" else 1, 1)
        return grid

    def _show(self, limits: AlarmSettings) -> None:
        for key, field in self.fields.items():
            field.setText(str(getattr(limits, key)))

    def _test_sound(self) -> None:
        self._annunciator.test()
        heard = "If you heard nothing, check the computer's volume."
        self.problem.setText(NO_AUDIO if self._annunciator.is_mute else heard)

    def accept(self) -> None:
        settings = self._session.snapshot().settings
        typed = {f"alarms.{key}": field.text() for key, field in self.fields.items()}
        try:
            self._session.configure(with_changes(settings, typed))
        except SettingsError as error:
            self.problem.setText(str(error))
            return
        self._annunciator.ticks = self.beat_tone.isChecked()
        super().accept()
