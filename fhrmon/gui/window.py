"""The main window: it lays the panels out, and hands each the session's news on a timer."""

from pathlib import Path

from PySide6.QtCore import QElapsedTimer, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QDialog, QSplitter, QWidget

from drivers.files import MissingRateError
from fhrmon.errors import describe, printable
from fhrmon.gui.banner import Banner
from fhrmon.gui.case_button import CaseButton
from fhrmon.gui.chart_panel import ChartPanel
from fhrmon.gui.controls import Controls
from fhrmon.gui.dialogs import CONFIRMING, Question, present
from fhrmon.gui.electrode_panel import ElectrodePanel
from fhrmon.gui.export_button import ExportButton
from fhrmon.gui.limits_dialog import LimitsDialog
from fhrmon.gui.log_panel import LogPanel
from fhrmon.gui.marks import CorrectionDialog, QuickMarks
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.rates import RatesPanel
from fhrmon.gui.screenshot import save_screenshot
from fhrmon.gui.signals_panel import SignalsPanel
from fhrmon.gui.sound import Annunciator
from fhrmon.gui.speaker import Speaker
from fhrmon.gui.status_line import Messages
from fhrmon.gui.toolbar import Toolbar
from fhrmon.gui.tuning_panel import TuningPanel
from fhrmon.gui.widgets import column, row
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot

FRAME_MS = 25
"""For the scrolling signals: above 30 frames a second, even if one comes late now and then."""
PANELS_MS = 90
"""Everything else is renewed this often, which is enough for a flashing alarm."""


class MainWindow(QWidget):
    """With `closes_by_itself` it asks no questions, and closes when the stream ends."""

    closed = Signal()

    def __init__(
        self,
        options: MonitorOptions,
        closes_by_itself: bool = False,
        speaker: Speaker | None = None,
    ) -> None:
        super().__init__()
        self.rates = RatesPanel()
        self.monitor = Monitor(options, self._before_stop, may_ask=not closes_by_itself)
        self.annunciator = Annunciator(self, speaker or Speaker())
        self._closes_by_itself = closes_by_itself
        self._is_first_try = True
        self._is_leaving = False
        self._shown_session: Session | None = None
        self._shown_events = 0
        self._was_over = False
        self._make_panels()
        self._lay_out()
        self._since_panels = QElapsedTimer()
        self._frames = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self.draw_frame)
        self._show_panels(self.monitor.session.snapshot())

    def _make_panels(self) -> None:
        self.messages = Messages()
        self.controls = Controls(self, self.monitor, self.messages)
        self.case = CaseButton(self.controls)
        self.banner = Banner(self.monitor, self.case)
        self.marks = QuickMarks(self.monitor)
        self.chart = ChartPanel()
        self.chart.mark_clicked.connect(self.marks.correct_mark)
        self.signals = SignalsPanel()
        self.tuning = TuningPanel(self.monitor, self.signals)
        self.electrodes = ElectrodePanel()
        self.log = LogPanel()
        export = ExportButton(self.monitor, self.messages, lambda: self.chart.paper)
        self.toolbar = Toolbar(
            self.monitor,
            self.controls,
            self.messages,
            export,
            self._show_limits,
            {
                "Electrodes": self.electrodes.setVisible,
                "Tuning": self._show_tuning,
                "Log": self.log.setVisible,
            },
        )

    def _lay_out(self) -> None:
        upper = QWidget()
        upper_row = row(column(self.rates, self.marks), self.chart)
        upper_row.setStretch(0, 1)
        upper_row.setStretch(1, 3)
        upper.setLayout(upper_row)
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        halves.addWidget(upper)
        halves.addWidget(self.signals)
        halves.setSizes([1350, 650])
        middle = row(halves, self.electrodes, self.tuning, self.log)
        layout = column(self.banner, self.toolbar, self.messages.box, middle, self.messages.line)
        layout.setStretch(3, 1)
        layout.setContentsMargins(8, 8, 8, 4)
        self.setLayout(layout)
        for panel in (self.electrodes, self.tuning, self.log):
            panel.hide()
        self.setFocus()

    def start(self) -> None:
        """Start monitoring."""
        self.monitor.session.start()
        self.annunciator.start()
        self._frames.start()
        self.controls.offer_unfinished()

    def draw_frame(self) -> None:
        """Bring the window up to date. Alarms and rates go first, in case something else fails."""
        session = self.monitor.session
        snapshot = session.snapshot()
        is_over = snapshot.phase in (Phase.ENDED, Phase.FAILED)
        was_over, self._was_over = self._was_over, is_over
        if is_over and not was_over:
            self._handle_end(session, snapshot)
            return
        self.annunciator.follow_beats(
            session.fetal, snapshot.time_s, snapshot.fetal_bpm is not None
        )
        if self._since_panels.hasExpired(PANELS_MS) or session is not self._shown_session:
            self._show_panels(snapshot)
        self.signals.draw_frame(session, snapshot)

    def _show_panels(self, snapshot: Snapshot) -> None:
        self._since_panels.start()
        session = self.monitor.session
        if session is not self._shown_session:
            self._begin(session)
        self.annunciator.follow(snapshot.sounding)
        self.banner.show_snapshot(snapshot)
        self.rates.show_snapshot(snapshot)
        self.case.show_snapshot(snapshot)
        self.marks.setEnabled(snapshot.time_s > 0)
        self._show_title(snapshot)
        for event in session.events.since(self._shown_events):
            self._shown_events = event.number
            self.messages.show_event(event, snapshot)
        self.log.show_chart(session.chart)
        self.messages.line.show_snapshot(snapshot, self.annunciator.is_mute)
        self.toolbar.show_snapshot(snapshot)
        self.chart.show_session(session, snapshot, self.monitor.not_live())
        if self.electrodes.isVisible():
            self.electrodes.show_session(session, snapshot)
        if self.tuning.isVisible():
            self.tuning.show_snapshot(snapshot)

    def _begin(self, session: Session) -> None:
        """Leave nothing of the last chart on the screen, and no question about it."""
        if self._shown_session:
            self._is_first_try = False
            for dialog in self.findChildren(QDialog):
                is_hers = isinstance(dialog, Question | LimitsDialog | CorrectionDialog)
                if is_hers or dialog.objectName() == CONFIRMING:
                    dialog.close()
        self._shown_session, self._shown_events = session, session.earlier_events
        self.messages.clear()
        self.chart.clear()

    def _before_stop(self) -> None:
        self.rates.blank()
        self.electrodes.end_board_test()  # The next source may need its port.

    def _show_title(self, snapshot: Snapshot) -> None:
        parts = filter(None, (snapshot.label, self.monitor.options.source, "fhrmon"))
        if (title := printable(" – ".join(parts)).replace("[*]", "")) != self.windowTitle():
            self.setWindowTitle(title)

    def _show_limits(self) -> None:
        present(LimitsDialog(self, self.monitor, self.annunciator))

    def _show_tuning(self, wanted: bool) -> None:
        self.tuning.show_snapshot(self.monitor.session.snapshot())
        self.tuning.setVisible(wanted)

    def _handle_end(self, session: Session, snapshot: Snapshot) -> None:
        error, never_opened = session.error, snapshot.info is None
        is_first_try, self._is_first_try = self._is_first_try, False
        if self._closes_by_itself:
            self.leave(end_case=error is None)
        elif never_opened and isinstance(error, MissingRateError):
            self._show_panels(snapshot)
            self.messages.box.hide()  # The question stands in for the failure.
            self.controls.refused(self.monitor.options, error)
        elif never_opened and error and is_first_try and not self.monitor.unfinished:
            self.leave()  # The command line is wrong, so the terminal gets the message.

    def show_failure(self, error: BaseException) -> None:
        """Report a failure of the window itself. Monitoring and recording go on."""
        self.monitor.fail(error)
        self.messages.problem(describe(error))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._is_leaving:
            self.controls.leave(self.leave)
        event.setAccepted(self._is_leaving)

    def leave(self, end_case: bool = False) -> None:
        """Close without a question."""
        if self._is_leaving:
            return
        self._is_leaving = True
        self._frames.stop()
        self.banner.keys.release()
        for dialog in self.findChildren(QDialog):
            dialog.close()
        try:
            if self.monitor.options.screenshot:
                self._take_screenshot(self.monitor.options.screenshot)
        finally:
            self.hide()
            self.annunciator.stop()
            self.monitor.close(end_case)
            self.closed.emit()

    def _take_screenshot(self, path: Path) -> None:
        """At the end of a stream the rates are dashes, so it shows the moment before."""
        session = self.monitor.session
        snapshot = session.snapshot()
        if snapshot.phase is Phase.ENDED:
            snapshot = session.last_running or snapshot
        self._show_panels(snapshot)
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.chart.catch_up(session, snapshot, self.monitor.not_live())
        self.signals.catch_up(session, snapshot)
        try:
            save_screenshot(self, path)
        except OSError as error:
            self.monitor.fail(error)
