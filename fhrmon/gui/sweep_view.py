"""A sweep: each figure as a line over the values of one setting."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QScrollArea, QSizePolicy, QWidget

from fhrmon.analysis.effect import FIGURES, Effect, Figure
from fhrmon.analysis.verdict import advice, best_values
from fhrmon.gui import theme
from fhrmon.gui.signs import Sign
from fhrmon.gui.tuner import Sweep
from fhrmon.gui.widgets import Label, Line, button, column, row
from fhrmon.settings.changes import value_text

_NAMES_WIDTH = 120
_LEAST_RANGES = {
    "mother_removed_db": 3.0,
    "fetus_kept": 0.2,
    "fetal_snr_db": 3.0,
    "time_with_rate": 0.2,
    "f1": 0.2,
}
"""The figures that are drawn. A smaller range is not stretched, so that chance looks flat."""
_TEXT_HEIGHT = 16


class SweepView(QWidget):
    """`on_choice` is given the name of the setting and the value that the user has clicked."""

    def __init__(self, on_choice: Callable[[str, Any], None]) -> None:
        super().__init__()
        self.title = Line("", pixels=12)
        self.advice = Line("", theme.FETAL, 12)
        self.lines = _Lines()
        self.buttons: dict[Any, QPushButton] = {}
        self._on_choice = on_choice
        self._sweep: Sweep | None = None
        self._shown: object = None
        hint = Label("Click to choose", theme.MUTED, 12)
        hint.setFixedWidth(_NAMES_WIDTH)
        self._values = QHBoxLayout()
        sheet = QWidget()
        sheet.setLayout(column(self.lines, row(hint, self._values, spacing=0), spacing=2))
        scroller = QScrollArea(widgetResizable=True)
        scroller.setWidget(sheet)
        heading = row(Sign("SWEEP, not the live leads"), self.title, self.advice)
        heading.setStretch(1, 3)
        heading.setStretch(2, 4)
        self.setLayout(column(heading, scroller, spacing=4))

    def show_sweep(self, sweep: Sweep, in_force: Any) -> None:
        """Draw the values that are done so far."""
        if sweep is not self._sweep:
            self._offer(sweep)
        runner, name = sweep.runner, sweep.field.name
        shown = sweep, len(sweep.effects), in_force, runner.status
        if shown == self._shown:
            return
        self._shown = shown
        is_done = len(sweep.effects) == len(sweep.values)
        best = best_values(sweep.effects) if is_done else []
        self.title.setText(f"{name}  {runner.times}")
        self.advice.setText(_advice(sweep, in_force in best) if is_done else runner.status)
        for value, each in self.buttons.items():
            each.setChecked(value == in_force)
        effects = [sweep.effects.get(value, Effect()) for value in sweep.values]
        self.lines.show_effects(effects, [value in best for value in sweep.values])

    def _offer(self, sweep: Sweep) -> None:
        self._sweep = sweep
        for each in self.buttons.values():
            each.hide()
            each.deleteLater()
        self.buttons = {value: self._button(sweep.field.name, value) for value in sweep.values}

    def _button(self, name: str, value: Any) -> QPushButton:
        def choose() -> None:
            self._shown = None  # It is down only while its value is in force.
            self._on_choice(name, value)

        made = button(_text(value), choose, small=True)
        made.setCheckable(True)
        made.setMinimumWidth(64)
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._values.addWidget(made, stretch=1)
        return made


def _advice(sweep: Sweep, keeps: bool) -> str:
    text = advice({_text(value): effect for value, effect in sweep.effects.items()})
    return f"Keep the value in force. {text}" if keeps else text


def _text(value: Any) -> str:
    return value_text(value).removesuffix(".0")


class _Lines(QWidget):
    """A row for each figure, with its number at each point. The best columns are shaded."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(theme.font(12))
        self.setMinimumHeight((_TEXT_HEIGHT + 7) * len(_LEAST_RANGES))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.effects: list[Effect] = []
        self._is_best: list[bool] = []

    def show_effects(self, effects: list[Effect], is_best: list[bool]) -> None:
        self.effects, self._is_best = effects, is_best
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        has_marks = any(not math.isnan(effect.f1) for effect in self.effects)
        figures = [f for f in FIGURES if f.key in _LEAST_RANGES and (has_marks or f.key != "f1")]
        step = (self.width() - _NAMES_WIDTH) / max(len(self.effects), 1)
        height = self.height() / len(figures)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for at in (at for at, is_best in enumerate(self._is_best) if is_best):
                area = QRectF(_NAMES_WIDTH + at * step, 0, step, self.height())
                painter.fillRect(area, theme.tinted(theme.FETAL, 0.1))
            for figure in figures:
                self._draw_row(painter, figure, step, height)
                painter.translate(QPointF(0, height))

    def _draw_row(self, painter: QPainter, figure: Figure, step: float, height: float) -> None:
        painter.setPen(theme.CONTROL)
        painter.drawLine(QPointF(0, height), QPointF(self.width(), height))
        painter.setPen(theme.MUTED)
        painter.drawText(
            QRectF(0, 0, _NAMES_WIDTH, height), Qt.AlignmentFlag.AlignVCenter, figure.name
        )
        values = [getattr(effect, figure.key) for effect in self.effects]
        known = [value for value in values if not math.isnan(value)] or [0.0]
        per_unit = (height - _TEXT_HEIGHT - 5) / max(
            max(known) - min(known), _LEAST_RANGES[figure.key]
        )
        painter.setBrush(QColor(theme.FETAL))
        last = None
        for at, (value, effect) in enumerate(zip(values, self.effects, strict=True)):
            y = _TEXT_HEIGHT + 1 + (0 if math.isnan(value) else (max(known) - value) * per_unit)
            left = _NAMES_WIDTH + at * step
            painter.setPen(theme.TEXT)
            area = QRectF(left, y - _TEXT_HEIGHT - 1, step, _TEXT_HEIGHT)
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, figure.text(effect))
            point = None if math.isnan(value) else QPointF(left + step / 2, y)
            if point is not None:
                painter.setPen(theme.FETAL)
                painter.drawEllipse(point, 2, 2)
                painter.drawLine(point if last is None else last, point)
            last = point
