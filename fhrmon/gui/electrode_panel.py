"""The electrode check: live while monitoring, and with the board's own tests while stopped."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from fhrmon.analysis.check.measures import SHORTEST_S
from fhrmon.analysis.check.report import conclusion, heading, last_words, remarks, report
from fhrmon.analysis.check.survey import Check, Survey, is_board, survey_signal
from fhrmon.analysis.check.verdict import judge
from fhrmon.analysis.findings import LEAD_OFF
from fhrmon.analysis.kernels import load_kernels
from fhrmon.errors import describe
from fhrmon.gui import theme
from fhrmon.gui.background import Job
from fhrmon.gui.electrode_ring import ElectrodeRing, ElectrodeTable
from fhrmon.gui.widgets import STRETCH, Card, Label, Paragraph, button, column, row
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import Contact
from fhrmon.settings import Settings

WIDTH = 356
MEASURED_S, MEASURE_EVERY_S = 6.0, 1.0
RESTORING_S = 8.0
"""The longest wait for a board whose tests are broken off."""
LEGEND = "White needs attention. Green is a lead's share of the fetal signal."
_STOPPED = (Phase.ENDED, Phase.FAILED)


class ElectrodePanel(Card):
    """Call `show_session` while it is visible, and `end_board_test` before a source is opened."""

    def __init__(self) -> None:
        super().__init__()
        self._session: Session | None = None
        self._was_stopped = False
        self._measured_at = 0.0
        self._report: Sequence[str] = ()
        self._check: Check | None = None
        self._stop_test, self._board_is_in_use = threading.Event(), threading.Lock()
        self._measuring = Job(self, self._show_result)
        self._testing = Job(self, self._show_result)

        self.ring, self.table = ElectrodeRing(), ElectrodeTable()
        self.advice = Paragraph()
        self.note = Paragraph(colour=theme.MUTED, pixels=12)
        tip = "Test signal, shorted inputs and impedances. Only while monitoring is stopped"
        self.test = button("Test the board", self._test_board, tip, small=True)
        self.copy = button("Copy", self._copy, "Copy the figures, for a bug report", small=True)
        sheet = QWidget()
        sheet.setLayout(column(self.ring, self.advice, self.table, self.note, STRETCH, spacing=8))
        scroller = QScrollArea(widgetResizable=True)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setWidget(sheet)
        title = row(Label("Electrodes", bold=True), STRETCH, self.test, self.copy)
        self.fill(column(title, scroller))
        self.setFixedWidth(WIDTH)
        self._show("")

    def show_session(self, session: Session, snapshot: Snapshot) -> None:
        """Bring the panel up to date. The measuring is done in the background."""
        stopped, has_board = snapshot.phase in _STOPPED, is_board(session.options.source)
        unseen = not stopped and time.monotonic() - self._measured_at > MEASURED_S
        if session is not self._session or stopped != self._was_stopped or unseen:
            self._session, self._was_stopped = session, stopped
            self._forget()
            self._show("Monitoring has stopped." if stopped else "Listening…")
        self.test.setVisible(has_board)
        self.test.setEnabled(stopped and not self._board_is_in_use.locked())
        is_due = time.monotonic() - self._measured_at >= MEASURE_EVERY_S
        if snapshot.phase is Phase.RUNNING and is_due and not self._measuring.busy:
            self._measure(session, snapshot)

    def end_board_test(self) -> None:
        """Break off the board's tests, and wait until it is restored and its port is free."""
        self._stop_test.set()
        if self._board_is_in_use.acquire(timeout=RESTORING_S):
            self._board_is_in_use.release()

    def _forget(self) -> None:
        self._stop_test.set()
        self._measuring.cancel()
        self._testing.cancel()
        self._check = None

    def _measure(self, session: Session, snapshot: Snapshot) -> None:
        self._measured_at = time.monotonic()
        info, strip = snapshot.info, session.recent_signal(MEASURED_S)
        if info is None or strip is None or len(strip.values) < SHORTEST_S * info.fs:
            return
        off = [word in (LEAD_OFF, Contact.RAILED) for word in snapshot.contact]
        template = None if snapshot.fetal_bpm is None else session.template
        self._measuring.start(partial(survey_signal, info, strip.values, off, template))

    def _test_board(self) -> None:
        if self._session is None or self._board_is_in_use.locked():
            return
        self._stop_test = threading.Event()
        self.test.setEnabled(False)
        self._show("Testing the board and the electrodes. Keep still for about 35 s…")
        self._testing.start(partial(self._run_check, self._session, self._stop_test), True)

    def _run_check(self, session: Session, stop: threading.Event) -> Survey:
        options = session.options
        self._check = check = Check(options.source, fs=options.fs, channels=options.channels)
        load_kernels(Settings())
        with self._board_is_in_use:
            # The main thread has ended if the window was closed.
            return check.run(stop=lambda: stop.is_set() or not threading.main_thread().is_alive())

    def _show_result(self, result: Future[Survey]) -> None:
        if (error := result.exception()) is not None:
            transcript = self._check.board.transcript if self._check and self._check.board else ()
            self._show(describe(error), [*last_words(transcript), describe(error)])
            return
        survey = result.result()
        verdict = judge(survey)
        broken_off = [survey.chip.broken_off] if survey.chip and survey.chip.broken_off else []
        self.ring.show_check(survey, verdict)
        self.table.show_check(survey, verdict)
        advice = "\n".join([*broken_off, *verdict.advice, conclusion(verdict)])
        self._show(advice, report(survey, verdict), has_figures=True)
        self.note.setText("\n".join([LEGEND, *remarks(survey)]))

    def _show(self, text: str, to_copy: Sequence[str] = (), has_figures: bool = False) -> None:
        self._report = to_copy
        self.advice.setText(text)
        self.copy.setEnabled(bool(to_copy))
        for part in (self.ring, self.table, self.note):
            part.setVisible(has_figures)

    def _copy(self) -> None:
        source = self._session.options.source if self._session else ""
        QApplication.clipboard().setText("\n".join([*heading(source), *self._report]))
