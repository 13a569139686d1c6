"""One bed at the station, opened: the bedside's rates and chart, and none of its controls."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from fhrmon.chart.chart import Chart
from fhrmon.gui import theme
from fhrmon.gui.banner import AlarmStrip
from fhrmon.gui.bed_tile import BedTitle, NotLiveBadge, watermark
from fhrmon.gui.chart_panel import ChartPanel
from fhrmon.gui.rates import RatesPanel
from fhrmon.gui.widgets import Line, button, column, row
from fhrmon.ward.remote_bed import BedView, Link
from fhrmon.ward.station import Station


class BedPage(QWidget):
    """Shows the bed called `name`."""

    def __init__(self, station: Station, go_back: Callable[[], None]) -> None:
        super().__init__()
        self.name = ""
        self.back = button("«  All beds", go_back, "Back to the ward (Esc)")
        self.back.setShortcut("Esc")
        self.title = BedTitle(pixels=22, bold=True)
        self.label = Line(colour=theme.MUTED, pixels=16)
        self.badge = NotLiveBadge(16)
        self.acknowledge = button(
            "Acknowledge this bed",
            lambda: station.acknowledge(self.name),
            "Silence its alarms here. They still sound at the bed",
        )
        self.remove = button(
            "Remove", lambda: station.remove(self.name), "Forget this bed until it is heard again"
        )
        self.strip = AlarmStrip()
        self.strip.setFixedHeight(52)
        self.rates = RatesPanel()
        self.chart = ChartPanel()
        heading = row(self.back, self.title, self.label, self.badge, self.acknowledge, self.remove)
        heading.setSpacing(12)
        lower = row(self.rates, self.chart)
        lower.setStretch(1, 1)
        layout = column(heading, self.strip, lower)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.installEventFilter(self.chart.scroller)
        self._shown: Chart | None = None

    def show_bed(self, bed: BedView) -> None:
        """Bring the page up to date."""
        now = bed.snapshot
        self.rates.show_snapshot(now)
        self.rates.state.setText(bed.state.capitalize())
        self.strip.show_snapshot(now)
        self.strip.setVisible(bool(now.alarms))
        self.title.show_bed(bed)
        self.badge.show_bed(bed)
        self.label.setText(bed.chart.label)
        self.acknowledge.setEnabled(now.sounding is not None)
        self.remove.setVisible(bed.link is Link.OFFLINE)
        if bed.chart is not self._shown:
            self._shown = bed.chart
            self.chart.clear()
        # What came before is at the bed. Here it would look as if it had not been analysed.
        spans = bed.chart.spans
        self.chart.scroller.setMinimum(int(spans[0].start_s) if spans else 0)
        self.chart.show_chart(bed.chart, now.time_s, watermark(bed), is_growing=True)
