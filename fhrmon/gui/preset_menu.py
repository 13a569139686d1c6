"""The menu of methods, which switches without stopping."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fhrmon.gui import theme
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.widgets import Choice, Label, row
from fhrmon.live.snapshot import Snapshot
from fhrmon.settings.presets import PRESETS, apply_preset, preset_of


class PresetMenu(QWidget):
    """Shows the preset in force, or that the tuning panel has mixed methods."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self.label = Label("", theme.MUTED, 12)
        self.choice = Choice()
        self.choice.setPlaceholderText("own mix")
        for at, (name, description) in enumerate(PRESETS.items()):
            self.choice.addItem(name)
            self.choice.setItemData(at, description, Qt.ItemDataRole.ToolTipRole)
        self.choice.textActivated.connect(self._switch)
        self.setLayout(row(self.label, self.choice))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the settings, whoever changed them."""
        self.label.setText("Loading…" if snapshot.loading_methods else "Method")
        if not self.choice.view().isVisible():
            self.choice.setCurrentIndex(self.choice.findText(preset_of(snapshot.settings) or ""))

    def _switch(self, name: str) -> None:
        self._monitor.configure(apply_preset(self._monitor.settings(), name))
