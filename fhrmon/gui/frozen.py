"""A copy of the signals on the screen, to look at while monitoring goes on."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar, QWidget

from fhrmon.chart.clock import time_text
from fhrmon.chart.history import BeatHistory
from fhrmon.gui.signs import Sign
from fhrmon.gui.strips import LAG_S
from fhrmon.gui.widgets import row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Snapshot, Strip
from fhrmon.live.traces import KEPT_S

_STEPS_PER_S = 10  # of the scroll bar


class Frozen:
    """Stands in for the session, as if its newest sample lay just after `edge_s`."""

    def __init__(self, session: Session, edge_s: float) -> None:
        self.edge_s = self.frozen_at_s = edge_s
        self.threshold, self.template = session.threshold, session.template
        self._strips = {
            name: strip
            for name in ("raw", "target", "estimate", "residual", "enhanced")
            if (strip := session.trace(name, KEPT_S))
        }
        self.start_s = min((strip.start_s for strip in self._strips.values()), default=edge_s)
        self.fetal, self.inserted = BeatHistory(), BeatHistory()
        self.fetal.add_rows(session.fetal.rows(self.start_s))
        self.inserted.add_rows(session.inserted.rows(self.start_s))

    def trace(self, name: str, seconds: float) -> Strip | None:
        """As `Session.trace`."""
        if (strip := self._strips.get(name)) is None:
            return None
        stop = max(round((self.edge_s + LAG_S - strip.start_s) * strip.fs), 0)
        start = max(stop - round(seconds * strip.fs), 0)
        values = strip.values[start:stop]
        return Strip(strip.start_s + start / strip.fs, strip.fs, values) if len(values) else None


class FrozenBar(QWidget):
    """Says that the leads are frozen, and scrolls back through what was kept."""

    def __init__(self, on_scroll: Callable[[], None]) -> None:
        super().__init__()
        self.sign = Sign()
        self.look_back = QScrollBar(Qt.Orientation.Horizontal)
        self.look_back.valueChanged.connect(lambda: on_scroll())
        self._frozen: Frozen | None = None
        layout = row(self.sign, self.look_back)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def hold(self, session: Session, snapshot: Snapshot, edge_s: float, shown_s: float) -> Frozen:
        """Freeze at `edge_s` unless frozen already, and move the copy to where the user looks."""
        if self._frozen is None:
            self._frozen = Frozen(session, edge_s)
            self.look_back.setValue(0)
            self.show()
        frozen, bar = self._frozen, self.look_back
        bar.setRange(
            min(round((frozen.start_s + shown_s - frozen.frozen_at_s) * _STEPS_PER_S), 0), 0
        )
        bar.setPageStep(round(shown_s * _STEPS_PER_S))
        frozen.edge_s = frozen.frozen_at_s + bar.value() / _STEPS_PER_S
        moment = time_text(snapshot.start_time, frozen.edge_s)
        self.sign.setText(f"LEADS FROZEN at {moment}. Rates and alarms go on.")
        return frozen

    def release(self) -> None:
        """Drop the copy."""
        self._frozen = None
        self.hide()
