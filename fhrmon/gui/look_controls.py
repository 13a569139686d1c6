"""The controls for a closer look at the leads."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QWidget

from drivers.source import SourceInfo
from fhrmon.errors import printable
from fhrmon.gui.lead_rows import abdominal
from fhrmon.gui.strips import SHOWN_S
from fhrmon.gui.widgets import Choice, button, row

SCALES_UV = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
TIME_BASES_S = (2.0, 3.0, SHOWN_S, 12.0, 24.0)


class LeadChoice(Choice):
    """One of the abdominal leads."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Lead")
        self.setMaximumWidth(130)
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)

    def show_leads(self, info: SourceInfo | None) -> None:
        """Offer the leads of this source."""
        self.clear()
        self.addItems([printable(info.labels[at]) for at in abdominal(info)] if info else [])


class LookControls(QWidget):
    """`on_change` is called when the user has changed any of them."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__()
        self.lead = LeadChoice()
        self.gain = Choice()
        self.gain.setToolTip("Gain: the height of the scale bar beside each lead")
        self.gain.addItem("Auto")
        for scale_uv in SCALES_UV:
            self.gain.addItem(f"{scale_uv} µV", scale_uv)
        self.time_base = Choice()
        self.time_base.setToolTip("The time across the screen")
        for seconds in TIME_BASES_S:
            self.time_base.addItem(f"{seconds:g} s", seconds)
        self.time_base.setCurrentIndex(TIME_BASES_S.index(SHOWN_S))
        for choice in (self.lead, self.gain, self.time_base):
            choice.activated.connect(lambda: on_change())
        self.spectrum = switch("Spectrum", on_change, "Show the spectrum of one lead")
        self.freeze = switch("Freeze", on_change, "Hold the leads still. Monitoring goes on")
        parts = self.lead, self.spectrum, self.gain, self.time_base, self.freeze
        self.setLayout(row(*parts, spacing=4))


def switch(text: str, on_click: Callable[[], None], tip: str = "") -> QPushButton:
    """A small button that stays down."""
    made = button(text, on_click, tip, small=True)
    made.setCheckable(True)
    return made
