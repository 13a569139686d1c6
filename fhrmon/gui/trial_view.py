"""A trial beside the settings in force: their figures, residuals, beats and learning curves."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar, QWidget

from fhrmon.analysis.effect import FETAL_REACH, FIGURES, Effect, fetal_snrs_db
from fhrmon.analysis.trial import TRIAL_S, Excerpt, Trial
from fhrmon.gui import theme
from fhrmon.gui.canvas import Graph
from fhrmon.gui.effect_table import EffectTable, LearningPlot
from fhrmon.gui.look_controls import LeadChoice
from fhrmon.gui.signs import Sign
from fhrmon.gui.strips import steady_scale
from fhrmon.gui.trace_plot import Row
from fhrmon.gui.tuner import Comparison
from fhrmon.gui.widgets import STRETCH, Label, Line, column, row
from fhrmon.live.snapshot import Strip
from fhrmon.settings.changes import value_text
from fhrmon.settings.knobs import knob_changes
from fhrmon.stages.streams import FS

SHOWN_S = 5
_COLUMNS = {"In force": theme.LEAD, "Trial": theme.FETAL}
_NAMES_WIDTH = 52


class TrialView(QWidget):
    """It gives no heart rate, which could be taken for the patient's present one."""

    def __init__(self) -> None:
        super().__init__()
        self.title = Line("", pixels=12)
        self.lead = LeadChoice()
        self.lead.activated.connect(lambda: self._draw_residuals())
        self.table = EffectTable(FIGURES, _COLUMNS)
        self.learning = LearningPlot(*_COLUMNS.values())
        self.scroller = QScrollBar(Qt.Orientation.Horizontal)
        self.scroller.setPageStep(SHOWN_S)
        self.scroller.valueChanged.connect(lambda: self._draw_residuals())
        self._scale = Label("", theme.MUTED, 12)
        self._make_residuals()
        self._make_overview()
        self._trials: list[Trial] = []
        self._shown: tuple[Comparison | None, bool] | None = None

        heading = row(Sign("TRIAL, not the live leads"), self.title, self._scale, self.lead)
        middle = column(self._close_up, self._overview, self.scroller, spacing=2)
        curves = column(
            Label("Learning curves, dB removed", theme.MUTED, 12), self.learning, spacing=0
        )
        body = row(column(self.table, STRETCH), middle, curves, spacing=12)
        body.setStretch(1, 5)
        body.setStretch(2, 2)
        self.setLayout(column(heading, body, spacing=4))

    def _make_residuals(self) -> None:
        self._close_up = plot = Graph()
        self.residuals = [plot.add_curve(colour) for colour in _COLUMNS.values()]
        self._dots = [plot.add_dots(colour) for colour in _COLUMNS.values()]
        plot.box.setYRange(-1.6, 0.65, padding=0)
        plot.left.setTicks([[(-at, name) for at, name in enumerate(_COLUMNS)]])
        plot.left.setWidth(_NAMES_WIDTH)
        plot.bottom.hide()

    def _make_overview(self) -> None:
        self._overview = plot = Graph()
        self._window = pg.LinearRegionItem(movable=False, brush=theme.CONTROL, pen=theme.BORDER)
        plot.box.addItem(self._window, ignoreBounds=True)
        self.beats = [plot.add_dots(colour, 3) for colour in (*_COLUMNS.values(), theme.TEXT)]
        plot.box.setYRange(-2.6, 0.6, padding=0)
        plot.left.setWidth(_NAMES_WIDTH)
        plot.setFixedHeight(62)
        plot.setToolTip("Every beat found, against seconds. The shaded part is drawn above")

    def show_comparison(self, comparison: Comparison | None) -> None:
        """Show the trials once both are there, and nothing until then."""
        shown = comparison, bool(comparison and comparison.verdict)
        if shown == self._shown:
            return
        self._shown, self._trials = shown, comparison.trials if comparison and shown[1] else []
        excerpt = comparison.runner.excerpt if comparison and self._trials else None
        self.title.setText(_title(comparison) if comparison else "")
        self.table.show_effects(*([each.effect for each in self._trials] or [Effect()] * 2))
        span = 0.0, excerpt.duration_s if excerpt else TRIAL_S
        self.learning.show_curves([each.signals for each in self._trials], span)
        self._overview.box.setXRange(*span, padding=0)
        self._show_beats(excerpt)
        self.lead.show_leads(excerpt.info if excerpt else None)
        self.lead.setCurrentIndex(_best_lead(self._trials[0]) if excerpt else -1)
        self.scroller.setMaximum(int(span[1]) - SHOWN_S)
        self.scroller.setValue(self.scroller.maximum())
        self._draw_residuals()

    def _show_beats(self, excerpt: Excerpt | None) -> None:
        rows = {name: each.fetal.times for name, each in zip(_COLUMNS, self._trials, strict=False)}
        if excerpt and excerpt.marks is not None:
            rows["Marks"] = excerpt.marks[
                (excerpt.marks >= 0) & (excerpt.marks < excerpt.duration_s)
            ]
        self._overview.left.setTicks([[(-at, name) for at, name in enumerate(rows)]])
        for at, (name, dots) in enumerate(zip((*_COLUMNS, "Marks"), self.beats, strict=True)):
            times_s = rows.get(name, np.empty(0))
            dots.setData(times_s, np.full(len(times_s), -at))

    def _draw_residuals(self) -> None:
        start_s = self.scroller.value()
        self._window.setRegion((start_s, start_s + SHOWN_S))
        self._close_up.box.setXRange(start_s, start_s + SHOWN_S, padding=0)
        if not self._trials:
            self._scale.clear()
            for item in (*self.residuals, *self._dots):
                item.setData([], [])
            return
        lead, span = self.lead.currentIndex(), slice(start_s * FS, (start_s + SHOWN_S) * FS)
        in_force = Strip(0.0, FS, self._trials[0].signals.residual.values)
        scale_uv = steady_scale(1.5 * Row("", in_force, lead, "").peak, np.nan)
        self._scale.setText(f"Residual, rows {2 * scale_uv:g} µV apart")
        for at, trial in enumerate(self._trials):
            values = np.clip(trial.signals.residual.values[span, lead] / (2 * scale_uv), -0.5, 0.5)
            self.residuals[at].setData(start_s + np.arange(len(values)) / FS, values - at)
            self._dots[at].setData(trial.fetal.times, np.full(len(trial.fetal.times), 0.45 - at))


def _title(comparison: Comparison) -> str:
    changes = knob_changes(comparison.before, comparison.after)
    values = ", ".join(f"{name} = {value_text(value)}" for name, value in changes.items())
    return (
        f"{comparison.runner.times}, from a fresh start: {values}" if comparison.verdict else values
    )


def _best_lead(trial: Trial) -> int:
    fetal_s = trial.signals.inside(trial.fetal.times, FETAL_REACH)
    return int(np.nan_to_num(fetal_snrs_db(trial.signals.residual, fetal_s), nan=-np.inf).argmax())
