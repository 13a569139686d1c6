"""What the settings in force are achieving now."""

import math
import time

from PySide6.QtWidgets import QWidget

from fhrmon.analysis.effect import FIGURES, Cancelling, Effect, measure_effect
from fhrmon.chart.scores import TAIL_S
from fhrmon.gui import theme
from fhrmon.gui.effect_table import EffectTable, LearningPlot
from fhrmon.gui.strips import is_flowing
from fhrmon.gui.widgets import Label, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Snapshot
from fhrmon.results import Trace
from fhrmon.settings import Settings
from fhrmon.settings.knobs import knob_changes

LOOK_BACK_S = 30
RENEW_EVERY_S = 1.0


class LiveEffect(QWidget):
    """The figures cover the last half minute, or the time since the last change if that is less."""

    def __init__(self) -> None:
        super().__init__()
        self.table = EffectTable([each for each in FIGURES if each.key != "f1"], {"": theme.TEXT})
        self.learning = LearningPlot(theme.MATERNAL)
        self._settings: Settings | None = None
        self._changed_s = self._renewed_at = -math.inf
        self.setToolTip(f"Over the last {LOOK_BACK_S} s, or since the last change")
        title = Label("Learning curve, dB", theme.MATERNAL, 11)
        title.setContentsMargins(28, 0, 0, 0)
        self.setLayout(row(self.table, column(title, self.learning, spacing=0), spacing=4))
        self.setFixedHeight(self.table.sizeHint().height())

    def show_session(self, session: Session, snapshot: Snapshot) -> None:
        """Measure again, if it is time."""
        if time.monotonic() - self._renewed_at < RENEW_EVERY_S:
            return
        self._renewed_at, now_s = time.monotonic(), snapshot.time_s
        is_changed = self._settings and knob_changes(self._settings, snapshot.settings)
        if is_changed or snapshot.loading_methods or now_s < self._changed_s:
            self._changed_s = now_s
        self._settings = snapshot.settings

        signals, effect = _cancelling(session, snapshot), Effect()
        if signals:
            start_s = max(now_s - LOOK_BACK_S, self._changed_s, 0.0)
            effect = measure_effect(
                signals, session.fetal.between(start_s), (start_s, now_s - TAIL_S)
            )
        self.table.show_effects(effect)
        self.learning.show_curves([signals] if signals else [], (now_s - LOOK_BACK_S, now_s), now_s)


def _cancelling(session: Session, snapshot: Snapshot) -> Cancelling | None:
    target, midway, residual = (_trace(session, name) for name in ("target", "midway", "residual"))
    if not (is_flowing(snapshot) and target and residual):
        return None
    if target.values.shape[1] != residual.values.shape[1]:
        return None  # Another source has only just taken over.
    maternal_times = session.maternal.between(snapshot.time_s - LOOK_BACK_S).times
    return Cancelling(snapshot.settings.chain.canceller, target, midway, residual, maternal_times)


def _trace(session: Session, name: str) -> Trace | None:
    strip = session.trace(name, LOOK_BACK_S)
    return Trace(round(strip.start_s * strip.fs), strip.values) if strip else None
