"""The settings that can be tuned, by section, generated from their definition."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QWidget

from drivers.source import SourceInfo
from fhrmon.gui import theme
from fhrmon.gui.setting_editors import LeadsEditor, SettingRow
from fhrmon.gui.widgets import STRETCH, Label, Paragraph, column
from fhrmon.settings import Settings
from fhrmon.settings.changes import Field
from fhrmon.settings.knobs import is_in_use, knobs, remark

_ORDER = ("adaline", "detector", "tocds", "template", "conditioning", "chain")
"""What is tuned most comes first, after the settings of any published method that is running."""


class SettingsSheet(QScrollArea):
    """`on_edit` is given a setting's name and its new value."""

    def __init__(
        self, on_edit: Callable[[str, Any], None], on_sweep: Callable[[Field], None]
    ) -> None:
        super().__init__(widgetResizable=True)
        fields = sorted(
            knobs(), key=lambda f: _ORDER.index(f.section) if f.section in _ORDER else -1
        )
        self.rows = {
            each.name: SettingRow(each, partial(on_edit, each.name), partial(on_sweep, each))
            for each in fields
        }
        self.remarks: dict[str, Paragraph] = {}
        self.sections = {
            name: self._section(name, list(own))
            for name, own in groupby(fields, lambda each: each.section)
        }
        self._info: SourceInfo | None = None
        self._shown: object = None
        sheet = QWidget()
        sheet.setLayout(column(*self.sections.values(), STRETCH, spacing=16))
        sheet.setContentsMargins(0, 4, 8, 4)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(sheet)

    def _section(self, name: str, fields: list[Field]) -> QWidget:
        title = (getattr(Settings(), name).__doc__ or name).splitlines()[0].rstrip(".")
        self.remarks[name] = Paragraph("", theme.LEAD, 12)
        rows = (self.rows[each.name] for each in fields)
        section = QWidget()
        section.setLayout(
            column(Label(title, pixels=14, bold=True), self.remarks[name], *rows, spacing=7)
        )
        return section

    def show_settings(self, wanted: Settings, in_force: Settings, info: SourceInfo | None) -> None:
        """Show the wanted values, and mark those that are not in force."""
        if (wanted, in_force, info) == self._shown:
            return
        self._shown = wanted, in_force, info
        for each in self.rows.values():
            each.show_value(each.field.value_in(wanted))
            each.show_in_force(each.field.value_in(in_force))
            if info and info != self._info and isinstance(each.editor, LeadsEditor):
                each.editor.show_leads([info.labels[at] for at in info.used])
        self._info = info
        for name, section in self.sections.items():
            section.setVisible(is_in_use(name, wanted))
            self.remarks[name].setText(remark(name, wanted, bool(info and info.chest_leads)))
            self.remarks[name].setVisible(bool(self.remarks[name].text()))
