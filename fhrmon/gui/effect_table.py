"""The figures of an `Effect` in columns, and the canceller's learning curve."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from fhrmon.analysis.effect import Cancelling, Effect, Figure, learning_curve
from fhrmon.chart.scores import Span
from fhrmon.gui import theme
from fhrmon.gui.canvas import Graph
from fhrmon.gui.widgets import Label

_CELL_WIDTH = 58


class EffectTable(QWidget):
    """A row for each figure, and a column for each heading, which has a colour."""

    def __init__(self, figures: Sequence[Figure], headings: dict[str, str]) -> None:
        super().__init__()
        self._figures = figures
        self.cells: dict[str, list[Label]] = {each.key: [] for each in figures}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        for at, figure in enumerate(figures, 1):
            name = Label(figure.name, theme.MUTED, 12)
            name.setToolTip(figure.help)
            grid.addWidget(name, at, 0)
        for place, (heading, colour) in enumerate(headings.items(), 1):
            if heading:
                grid.addWidget(_cell(heading, colour), 0, place)
            for at, figure in enumerate(figures, 1):
                self.cells[figure.key].append(_cell("-", colour))
                grid.addWidget(self.cells[figure.key][-1], at, place)

    def show_effects(self, *effects: Effect) -> None:
        """Fill the columns in."""
        for figure in self._figures:
            for cell, effect in zip(self.cells[figure.key], effects, strict=True):
                cell.setText(figure.text(effect))


def _cell(text: str, colour: str) -> Label:
    cell = Label(text, colour, 12)
    cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    cell.setMinimumWidth(_CELL_WIDTH)
    return cell


class LearningPlot(Graph):
    """The dB removed of the mother, beat by beat, with a line for each colour."""

    def __init__(self, *colours: str) -> None:
        super().__init__()
        self.curves = [self.add_curve(colour) for colour in colours]
        self.setToolTip("The learning curve: dB of the mother removed, against seconds")

    def show_curves(self, runs: Sequence[Cancelling], span: Span, zero_s: float = 0.0) -> None:
        """Draw as many lines as there are runs. The scale counts seconds from `zero_s`."""
        lines = [learning_curve(each) for each in runs]
        for at, curve in enumerate(self.curves):
            times_s, db = lines[at] if at < len(lines) else (np.empty(0), np.empty(0))
            curve.setData(times_s - zero_s, db)
        reached = np.nan_to_num(np.concatenate([[0.0, 10.0], *(db for _, db in lines)]))
        low, high = 10 * np.floor(reached.min() / 10 + 0.1), 10 * np.ceil(reached.max() / 10)
        self.box.setRange(xRange=np.subtract(span, zero_s), yRange=(low - 2, high + 3), padding=0)
        self.left.setTicks([[(db, f"{db:.0f}") for db in np.linspace(low, high, 3)]])
