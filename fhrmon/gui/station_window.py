"""The ward station's window: the most urgent alarm across the top, and below it the beds."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from fhrmon.errors import describe
from fhrmon.gui import theme
from fhrmon.gui.app import application, show_window
from fhrmon.gui.banner import AlarmStrip
from fhrmon.gui.bed_grid import BedGrid
from fhrmon.gui.bed_page import BedPage
from fhrmon.gui.screenshot import save_screenshot
from fhrmon.gui.sound import Annunciator
from fhrmon.gui.speaker import Speaker
from fhrmon.gui.widgets import Label, Line, button, column, row
from fhrmon.live.sleep import MAY_SLEEP, KeepAwake
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.ward.run import StationRun
from fhrmon.ward.station import Station, WardView

REFRESH_MS = 100
NO_SOUND = "No sound: there is no audio device, so alarms can only be seen."
_NOT_CERTIFIED = "Research software, not a certified medical device"


class StationWindow(QWidget):
    """Shows a station until it is closed."""

    def __init__(self, station: Station, place: str, speaker: Speaker | None = None) -> None:
        super().__init__()
        self.station = station
        self.failure: Exception | None = None
        self.awake: KeepAwake | None = None
        self.annunciator = Annunciator(self, speaker or Speaker())
        self.strip = AlarmStrip()
        self.acknowledge = button(
            "Acknowledge", station.acknowledge, "Silence all alarms here, not at the beds (F2)"
        )
        self.acknowledge.setShortcut("F2")
        self.grid = BedGrid()
        self.grid.opened.connect(self.open_bed)
        self.page = BedPage(station, lambda: self.open_bed(""))
        self.notices = Line(pixels=12, bold=True)
        self._lay_out(place)
        self._timer = QTimer(self, interval=REFRESH_MS)
        self._timer.timeout.connect(self.refresh)

    def _lay_out(self, place: str) -> None:
        self.setWindowTitle(f"Ward, {place} – fhrmon")
        self.acknowledge.setFont(theme.font(14, bold=True))
        self.acknowledge.setFixedSize(134, 52)
        self.strip.setFixedHeight(52)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.grid)
        self._pages.addWidget(self.page)
        top = row(self.strip, self.acknowledge)
        top.setStretch(0, 1)
        foot = row(self.notices, Label(f"{place} · {_NOT_CERTIFIED}", theme.MUTED, 12))
        layout = column(top, self._pages, foot)
        layout.setStretch(1, 1)
        layout.setContentsMargins(8, 8, 8, 4)
        self.setLayout(layout)

    def start(self) -> None:
        """Follow the station."""
        self.annunciator.start()
        self._timer.start()

    def open_bed(self, name: str) -> None:
        """Show one bed in full, or with no name all of them."""
        self.page.name = name
        self.refresh()
        (self.page if name else self.grid).setFocus()

    def refresh(self) -> None:
        """Bring the window up to date. If that fails, no rate stays up to go stale."""
        try:
            self._show(self.station.view())
        except Exception as error:
            self.failure = self.failure or error
            self.notices.setText(describe(error))
            for tile in self.grid.tiles.values():
                tile.blank()
            self.page.rates.blank()

    def _show(self, view: WardView) -> None:
        self.annunciator.follow(view.sounding)
        self.acknowledge.setEnabled(view.sounding is not None)
        self._show_alarms(view)
        notices = (
            NO_SOUND if self.annunciator.is_mute else "",
            MAY_SLEEP if self.awake and self.awake.failed else "",
            view.dropped,
        )
        self.notices.setText("   ".join(filter(None, notices)))
        opened = next((bed for bed in view.beds if bed.name == self.page.name), None)
        if opened:
            self.page.show_bed(opened)
        else:
            self.page.name = ""
            self.grid.show_beds(view.beds)
        self._pages.setCurrentWidget(self.page if opened else self.grid)

    def _show_alarms(self, view: WardView) -> None:
        """As at the bedside, but each alarm says whose it is."""
        alarms = sorted(view.alarms, key=lambda pair: pair[1].acknowledged)
        named = tuple(
            replace(alarm, detail=f"{bed}, {alarm.detail}") if bed else alarm
            for bed, alarm in alarms
        )
        phase = Phase.RUNNING if view.beds else Phase.ENDED
        self.strip.show_snapshot(Snapshot(phase=phase, alarms=named))
        others = (
            f"{'*' * alarm.priority} {bed or 'Ward'}: {alarm.kind}" for bed, alarm in alarms[1:]
        )
        self.strip.others.setText("     ".join(others))

    def settle(self) -> None:
        """Draw everything at its final size, for a picture."""
        for _ in range(3):
            self.refresh()
            QApplication.processEvents()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.annunciator.stop()


def run_station(
    run: StationRun,
    stop_requests: Sequence[int],
    screenshot: Path | None = None,
    also_show: Callable[[WardView], None] | None = None,
) -> None:
    """Show the station until its window is closed, its run is over or a stop is requested."""
    app = application()
    window = StationWindow(run.station, str(run.broker or "demo"))

    def follow() -> None:
        if also_show:
            also_show(run.station.view())
        if run.is_over or stop_requests:
            app.exit()

    timer = QTimer(window, interval=REFRESH_MS)
    timer.timeout.connect(follow)
    with ExitStack() as stack:
        if show_window(window) and run.broker:
            window.awake = stack.enter_context(closing(KeepAwake()))
        stack.enter_context(closing(window))
        run.start()
        window.start()
        timer.start()
        app.exec()
        timer.stop()
        if screenshot:
            window.settle()
            save_screenshot(window, screenshot)
    run.failure = window.failure
