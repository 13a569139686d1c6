"""One editor for each setting, chosen by its type, with its unit, range, help and reset."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QCheckBox, QGridLayout, QWidget

from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.widgets import Choice, Paragraph, button, column, row
from fhrmon.settings.changes import Field, value_text

OnEdit = Callable[[Any], None]

EDITOR_WIDTH = 112
_UNIT_WORDS = {"s", "ms", "db", "hz", "percent", "uv"}


class NumberEditor(QAbstractSpinBox):
    """Takes any text, for the settings to judge. Qt's own would make 40 of a too large 400."""

    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self._field = field
        self._on_edit = on_edit
        self._value = field.default
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.editingFinished.connect(self._report)

    def show_value(self, value: float) -> None:
        self._value = value
        self.lineEdit().setText(_number_text(value))

    def _report(self) -> None:
        if self.text() != _number_text(self._value):
            self._on_edit(self.text().replace(",", "."))

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        """Step a fraction in its second digit, so that one click suits both 0.01 and 10."""
        step, spec = 1.0, self._field.spec
        if isinstance(self._field.default, float):
            size = abs(self._value) * (1.001 if steps * self._value > 0 else 0.999)
            step = 10.0 ** (math.floor(math.log10(size or 0.1)) - 1)
        value = round(self._value + steps * step, 8)
        self._on_edit(min(max(value, spec.low or 0), spec.high or 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the panel must not move an alarm limit.


class ChoiceEditor(Choice):
    """One of a few words."""

    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self.addItems(field.spec.choices)
        self.currentTextChanged.connect(on_edit)

    def show_value(self, value: str) -> None:
        self.setCurrentText(value)


class SwitchEditor(QCheckBox):
    """On or off."""

    def __init__(self, on_edit: OnEdit) -> None:
        super().__init__("On")
        self.toggled.connect(on_edit)

    def show_value(self, value: bool) -> None:
        self.setChecked(value)


class LeadsEditor(QWidget):
    """A box for each lead, ticked while it is in use. Its value is the leads left out."""

    def __init__(self, on_edit: OnEdit) -> None:
        super().__init__()
        self.boxes: list[QCheckBox] = []
        self._on_edit = on_edit
        self._excluded: tuple[int, ...] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)

    def show_leads(self, labels: list[str]) -> None:
        """Offer these leads."""
        for box in self.boxes:
            box.deleteLater()
        self.boxes = [QCheckBox(printable(label)[:16].replace("&", "&&")) for label in labels]
        for at, box in enumerate(self.boxes):
            box.clicked.connect(self._report)
            self._grid.addWidget(box, *divmod(at, 2))
        self.show_value(self._excluded)

    def show_value(self, value: tuple[int, ...]) -> None:
        self._excluded = value
        for number, box in enumerate(self.boxes, 1):
            box.setChecked(number not in value)

    def _report(self) -> None:
        self._on_edit(tuple(n for n, box in enumerate(self.boxes, 1) if not box.isChecked()))


Editor = NumberEditor | ChoiceEditor | SwitchEditor | LeadsEditor


class SettingRow(QWidget):
    """A setting's name, editor, unit and reset button, above its help and range."""

    def __init__(
        self, field: Field, on_edit: OnEdit, on_sweep: Callable[[], None] | None = None
    ) -> None:
        super().__init__()
        self.field = field
        self.editor = _editor_for(field, on_edit)
        self.editor.setAccessibleName(field.name)
        tip = f"Reset {field.name} to {value_text(field.default)}"
        self.reset = button("Reset", lambda: on_edit(field.default), tip, small=True)
        self._shown: Any = None
        if isinstance(self.editor, LeadsEditor):
            self.title = Paragraph("Leads in use")
            self.help = Paragraph("Untick a lead to leave it out.", theme.MUTED, 11)
            top = column(row(self.title, self.reset), self.editor, spacing=2)
        else:
            self.title = Paragraph(_title(field))
            self.help = Paragraph(_help_text(field), theme.MUTED, 11)
            self.editor.setFixedWidth(EDITOR_WIDTH)
            top = row(self.title, self.editor, self.reset)
            top.setStretch(0, 1)
        self.pending = Paragraph(pixels=12)
        self.pending.setFont(theme.font(12, bold=True))
        self.pending.hide()
        below = row(self.help)
        below.setStretch(0, 1)
        if on_sweep:
            tip = "Try the whole range on the last minute"
            self.sweep = button("Sweep", on_sweep, tip, small=True)
            below.addWidget(self.sweep, alignment=Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(top, self.pending, below, spacing=2))

    def show_value(self, value: Any, force: bool = False) -> None:
        """Show a value. An unchanged one does not disturb somebody's typing."""
        if force or value != self._shown:
            self._shown = value
            with QSignalBlocker(self.editor):
                self.editor.show_value(value)
            self.reset.setEnabled(value != self.field.default)

    def show_in_force(self, value: Any) -> None:
        """Say so if the value shown is not the one in force."""
        self.pending.setText(f"Not applied. In force: {value_text(value)}")
        self.pending.setVisible(value != self._shown)


def _editor_for(field: Field, on_edit: OnEdit) -> Editor:
    if isinstance(field.default, bool):
        return SwitchEditor(on_edit)
    if field.spec.choices:
        return ChoiceEditor(field, on_edit)
    if isinstance(field.default, tuple):
        return LeadsEditor(on_edit)
    return NumberEditor(field, on_edit)


def _number_text(value: float) -> str:
    return f"{value:.10g}"


def _title(field: Field) -> str:
    """`low_delay_s` in seconds is "Low delay (s)"."""
    words = field.key.split("_")
    if len(words) > 1 and words[-1] in _UNIT_WORDS | {field.spec.unit}:
        words.pop()
    unit = f" ({field.spec.unit})".replace("× ", "×\N{NO-BREAK SPACE}") if field.spec.unit else ""
    return " ".join(words).capitalize() + unit


def _help_text(field: Field) -> str:
    spec = field.spec
    if spec.low is None or spec.high is None:
        return spec.help
    return f"{spec.help} From {spec.low:g} to {spec.high:g}."
