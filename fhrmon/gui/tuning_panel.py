"""The tuning panel, generated from the definition of the settings."""

from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QWidget

from drivers.source import SourceInfo
from fhrmon.gui import theme
from fhrmon.gui.dialogs import ask_file_to_open, ask_file_to_save
from fhrmon.gui.setting_editors import LeadsEditor, SettingRow
from fhrmon.gui.widgets import STRETCH, Card, Label, Paragraph, button, column, row
from fhrmon.live.snapshot import Snapshot
from fhrmon.settings import Settings
from fhrmon.settings.changes import Field, all_fields, with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.presets import PRESETS
from fhrmon.settings.toml_file import load_settings, save_settings

WIDTH = 356
_FILES = "Settings (*.toml)"
_FIRST_SECTIONS = ("adaline", "detector", "alarms")
"""What is tuned most comes first. The others follow in the order of their definition."""


class TuningPanel(Card):
    """Every setting, with files to keep them in. A change goes to `configure` at once."""

    def __init__(self, monitor: Any, signals: Any) -> None:
        """Takes the monitor and the signals panel, or the monitor's `settings` and `configure`."""
        super().__init__()
        is_pair = callable(monitor)
        settings = monitor if is_pair else monitor.settings
        configure = signals if is_pair else monitor.configure
        self._settings = settings
        self._configure = configure
        self._info: SourceInfo | None = None
        self.rows: dict[str, SettingRow] = {}
        self.sections = {
            name: self._section(name, list(fields))
            for name, fields in groupby(sorted(all_fields(), key=_rank), lambda each: each.section)
        }
        self.f1 = Label("", theme.FETAL, bold=True)
        self.f1.setToolTip("Agreement with the file's reference marks over the last minute")
        self.message = Paragraph(pixels=12)
        self.message.hide()
        self.load = button("Load…", self._ask_to_load, "Load settings from a TOML file", True)
        self.save = button("Save…", self._ask_to_save, "Save the settings as TOML", True)
        self.reset = button("Reset all", lambda: configure(Settings()), small=True)

        sheet = QWidget()
        sheet.setLayout(column(*self.sections.values(), STRETCH, spacing=16))
        sheet.setContentsMargins(0, 4, 8, 4)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(sheet)
        heading = row(Label("Tuning", pixels=16, bold=True), STRETCH, self.f1)
        files = row(self.load, self.save, STRETCH, self.reset)
        self.fill(column(heading, scroller, self.message, files))
        self.setFixedWidth(WIDTH)

    def _section(self, name: str, fields: list[Field]) -> QWidget:
        rows = {each.name: SettingRow(each, partial(self._edit, each.name)) for each in fields}
        self.rows |= rows
        title = (getattr(Settings(), name).__doc__ or name).splitlines()[0].rstrip(".")
        section = QWidget()
        section.setLayout(column(Label(title, pixels=14, bold=True), *rows.values(), spacing=7))
        return section

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the settings in force, whoever changed them."""
        for each in self.rows.values():
            each.show_value(each.field.value_in(snapshot.settings))
        for name, section in self.sections.items():
            method = name.replace("_", "-")
            section.setVisible(method not in PRESETS or method in astuple(snapshot.settings.chain))
        self.f1.setText("" if snapshot.f1 is None else f"F1 {snapshot.f1:.3f}, last minute")
        if snapshot.info and snapshot.info != self._info:
            self._show_leads(snapshot.info)

    def _show_leads(self, info: SourceInfo) -> None:
        self._info = info
        for each in self.rows.values():
            if isinstance(each.editor, LeadsEditor):
                each.editor.show_leads([info.labels[at] for at in info.used])

    def _edit(self, name: str, value: Any) -> None:
        self._try(lambda: self._configure(with_changes(self._settings(), {name: value})))
        edited = self.rows[name]
        edited.show_value(edited.field.value_in(self._settings()), force=True)

    def _ask_to_load(self) -> None:
        def load(path: Path) -> None:
            self._try(
                lambda: self._configure(load_settings(path, self._settings())),
                f"Loaded {path.name}.",
            )

        ask_file_to_open(self, "Load settings", f"{_FILES};;All files (*)", load)

    def _ask_to_save(self) -> None:
        def save(path: Path) -> None:
            self._try(lambda: save_settings(self._settings(), path), f"Saved {path.name}.")

        ask_file_to_save(self, "Save settings", "fhrmon.toml", _FILES, save)

    def _try(self, action: Callable[[], None], success: str = "") -> None:
        try:
            action()
            self.message.setText(success)
        except SettingsError as error:
            self.message.setText(str(error))
        self.message.setVisible(bool(self.message.text()))


def _rank(field: Field) -> int:
    first = _FIRST_SECTIONS
    return first.index(field.section) if field.section in first else len(first)
