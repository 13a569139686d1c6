"""The spectrum of one lead, at each step of the chain."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtWidgets import QWidget

from fhrmon.gui import theme
from fhrmon.gui.canvas import Graph
from fhrmon.gui.trace_plot import Row
from fhrmon.gui.widgets import STRETCH, Label, column, row

HIGHEST_HZ = 130  # the band in use, and twice either mains frequency
RANGE_DB = 70
_KEY = (("raw", theme.LEAD), ("filtered", theme.MATERNAL), ("residual", theme.FETAL))


class SpectrumPlot(QWidget):
    """Power density against frequency."""

    def __init__(self) -> None:
        super().__init__()
        self._graph = Graph()
        self._graph.box.setXRange(0, HIGHEST_HZ, padding=0)
        self._graph.bottom.setTicks([[(hz, str(hz)) for hz in (0, 25, 50, 75, 100, 125)]])
        self._top_db = -np.inf
        self.curves: dict[str, pg.PlotCurveItem] = {
            name: self._graph.add_curve(colour) for name, colour in _KEY
        }
        key = [Label(name, colour, 12) for name, colour in _KEY]
        units = Label("dB re 1 µV²/Hz, by Hz", theme.MUTED, 11)
        self.setLayout(column(row(*key, STRETCH, units), self._graph, spacing=0))
        self.setContentsMargins(8, 0, 0, 0)
        self.setFixedWidth(310)

    def show_rows(self, rows: list[Row]) -> None:
        """Draw the spectra of these signals, which are named as in the key."""
        spectra = {each.name: spectrum_db(each) for each in rows}
        for name, curve in self.curves.items():
            curve.setData(*spectra.get(name, ([], [])))
        top_db = max((db.max() for _, db in spectra.values() if len(db)), default=0.0)
        if not self._top_db - 20 < top_db <= self._top_db:
            self._top_db = 10 * np.ceil(top_db / 10 + 0.3)
            self._graph.box.setYRange(self._top_db - RANGE_DB, self._top_db, padding=0)


def spectrum_db(signal: Row) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Welch's estimate in steps of 1 Hz, from the seconds in which no sample is missing."""
    from scipy.signal import spectrogram

    strip = signal.strip
    if strip is None or len(strip.values) < strip.fs + 1:
        return np.empty(0), np.empty(0)
    size = round(strip.fs)
    hz, _, powers = spectrogram(strip.values[:, signal.column], strip.fs, "hann", size, size // 2)
    powers = powers[:, np.isfinite(powers[0])]
    if not powers.any():
        return np.empty(0), np.empty(0)
    shown = (hz > 0) & (hz <= HIGHEST_HZ)
    return hz[shown], 10 * np.log10(powers[shown].mean(axis=1) + 1e-20)
