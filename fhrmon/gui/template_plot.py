"""The fetal template."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QWidget

from fhrmon.gui import theme
from fhrmon.gui.canvas import Plot
from fhrmon.gui.widgets import Label, column
from fhrmon.stages.streams import FS


class TemplatePlot(QWidget):
    """The mean fetal beat on one lead."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = Plot()
        self.curve = self._plot.add_curve(theme.FETAL)
        self._size = Label("", theme.MUTED, 12)
        self.setLayout(column(Label("Fetal template", theme.FETAL), self._plot, self._size))
        self.setContentsMargins(8, 0, 0, 0)
        self.setFixedWidth(150)

    def show_lead(self, template: NDArray[np.float64] | None, lead: int) -> None:
        """Draw the template, as large as it fits."""
        values = np.empty(0) if template is None else np.nan_to_num(template[:, lead : lead + 1])
        self.curve.setData(values.ravel())
        if not values.any():
            self._size.setText("None yet")
            return
        peak = np.abs(values).max()
        self._plot.box.setRange(xRange=(0, len(values)), yRange=(-peak, peak), padding=0.05)
        self._size.setText(f"{np.ptp(values):.3g} µV, {len(values) * 1000 / FS:.0f} ms")
