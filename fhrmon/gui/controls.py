"""What the buttons do to monitoring. Whatever would end something asks first."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from drivers.files import MissingRateError
from fhrmon.chart.clock import elapsed
from fhrmon.errors import USER_ERRORS, describe
from fhrmon.gui.background import Job
from fhrmon.gui.cases_dialog import CasesDialog
from fhrmon.gui.dialogs import Confirmation, Question, confirm, present
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.source_dialog import rate_question
from fhrmon.gui.status_line import Messages
from fhrmon.live.opening import OpenSource, open_source
from fhrmon.live.options import MonitorOptions
from fhrmon.store.case import Case
from fhrmon.store.cases import StoredCase, read_case

_NOT_SAVED = "This chart is in no case, and will be lost unless it has been exported."


class Controls:
    """No question holds anything up: monitoring goes on until it is answered."""

    def __init__(self, window: QWidget, monitor: Monitor, messages: Messages) -> None:
        self._window = window
        self._monitor = monitor
        self._messages = messages
        self._opening: Job | None = None

    def start_or_stop(self) -> None:
        """Start at once, but stop only when that is confirmed."""
        if self._monitor.is_over:
            self._monitor.restart()
            return
        text = "Stop monitoring? There will be no rates and no alarms. The chart stays."
        confirm(self._window, text, {"Stop monitoring": self._monitor.stop})

    def stop_recording(self) -> None:
        """End the user's recording."""
        session = self._monitor.session
        confirm(self._window, "Stop recording?", {"Stop recording": session.stop_recording})

    def switch(self, source: str, channels: str | None, fs: float | None) -> None:
        """Go over to another source, but only once it has opened."""
        self._open(self._monitor.options_for(source, channels, fs), confirmed=False)

    def _open(self, options: MonitorOptions, confirmed: bool) -> None:
        if self._opening and self._opening.busy:
            self._messages.problem("Not opened. Another source is still opening: try again.")
            return
        lent_port = self._monitor.holds_port_of(options.source)
        if lent_port or self._monitor.is_over:
            self._monitor.stop()
        self._messages.line.tell(f"Opening {options.source}…")
        on_done = partial(self._opened, options, confirmed, lent_port)
        self._opening = Job(self._window, on_done)
        self._opening.start(partial(open_source, options))

    def _opened(
        self, options: MonitorOptions, confirmed: bool, lent_port: bool, future: Future[OpenSource]
    ) -> None:
        monitor = self._monitor
        self._messages.line.tell("")
        if error := future.exception():
            if lent_port:
                monitor.restart()
            self.refused(options, error)
            return
        opened = future.result()
        if not confirmed and not monitor.continues_chart(opened) and (loss := self._what_ends()):
            opened.source.close()  # A device would run on unread while the question waits.
            again = partial(self._open, options, confirmed=True)
            confirm(
                self._window, f"Leave this chart for {opened.info.name}? {loss}", {"Leave": again}
            )
            return
        self._messages.solved("Not opened.")
        options = monitor.options_for(options.source, options.channels, options.fs)
        monitor.use(options, opened)

    def refused(self, options: MonitorOptions, error: BaseException) -> None:
        """Say why a source did not open, or ask for the sample rate if that is all it lacks."""
        complain = partial(self._messages.problem, f"Not opened. {describe(error)}")
        if isinstance(error, MissingRateError):
            question = rate_question(self._window, options, self.switch)
            question.rejected.connect(complain)
            present(question)
        else:
            complain()

    def _what_ends(self) -> str:
        """What leaving the chart would cost, or nothing for a mere replay."""
        snapshot = self._monitor.session.snapshot()
        ending = "" if self._monitor.is_over else "Monitoring ends. "
        if snapshot.case and snapshot.is_kept:
            return f"{ending}The case {snapshot.label} is saved."
        if snapshot.case or self._monitor.has_patient:
            return ending + _NOT_SAVED
        return "The recording ends." if snapshot.recording else ""

    def leave(self, close: Callable[[bool], None]) -> None:
        """Close the window, telling `close` whether the case ends too."""
        loss = self._what_ends()
        if not loss:
            close(False)
        elif self._monitor.session.snapshot().case:
            answers = {"Close, to resume later": False, "End the case and close": True}
            actions = {text: partial(close, ends) for text, ends in answers.items()}
            confirm(self._window, f"Close the monitor? {loss}", actions)
        else:
            confirm(self._window, f"Close the monitor? {loss}", {"Close": partial(close, False)})

    def ask_for_label(self) -> None:
        """Give the case another label."""
        session = self._monitor.session
        question = Question(self._window, "Label", "Label or study ID:", session.set_label)
        question.answer.setText(session.chart.label)
        present(question)

    def end_case(self) -> None:
        """End the case, and clear the window."""
        text = f"End this case and clear the screen? {self._what_ends()}"
        confirm(self._window, text, {"End the case": self._monitor.end_case})

    def new_case(self) -> None:
        """End the case and start the next patient's."""

        def begin() -> None:
            self._try(
                "No new case.", partial(self._monitor.next_case, asking.answer.text().strip())
            )

        text = (
            f"Start a new case, with an empty chart and the usual alarm limits? {self._what_ends()}"
        )
        asking = confirm(self._window, text, {"Start the new case": begin}, "Label or study ID")

    def show_cases(self) -> None:
        """List the stored cases."""
        present(CasesDialog(self._window, self.resume))

    def resume(self, folder: Path) -> None:
        """Go on with a case from the list."""

        def ask() -> None:
            case = read_case(folder, with_chart=False)
            action = partial(self._try, "Not resumed.", partial(self._monitor.resume, case))
            text = f"Resume {_described(case)}? {self._what_ends()}"
            confirm(self._window, text, {"Resume": action})

        self._try("Not resumed.", ask)

    def offer_unfinished(self) -> None:
        """Monitoring starts in a new case meanwhile, which moves into the old one on Resume."""
        case = self._monitor.unfinished
        if case is None:
            return

        def resume() -> None:
            self._try("Not resumed.", partial(self._monitor.resume, case))

        def end() -> None:
            with suppress(*USER_ERRORS):  # It is then offered again.
                old = Case(case.folder)
                old.facts.ended = True
                old.close()

        text = f"The case {_described(case)} was not ended. Is this the same patient?"
        answers = {"No, end that case": end, "Yes, resume it": resume}
        present(Confirmation(self._window, text, answers, cancel="Not now"))

    def _try(self, failure: str, action: Callable[[], None]) -> None:
        try:
            action()
            self._messages.solved(failure)
        except USER_ERRORS as error:
            self._messages.problem(f"{failure} {describe(error)}")


def _described(case: StoredCase) -> str:
    end = case.facts.end_time
    last = f", last monitored {end.astimezone():%d %b at %H:%M}" if end else ""
    return f"{case.name} ({elapsed(case.facts.end_s)} long{last})"
