"""The Export menu. Files are written in the background, so that monitoring never waits."""

from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton

from fhrmon.clinical.paper import Paper
from fhrmon.errors import describe
from fhrmon.export.annotations import USUAL_FS
from fhrmon.export.kinds import export
from fhrmon.export.pages import Printout
from fhrmon.gui.background import Job
from fhrmon.gui.dialogs import ask_file_to_save
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.status_line import Messages
from fhrmon.live.snapshot import Snapshot

KINDS = {
    "pdf": "CTG at paper scale, with its summary (PDF)",
    "png": "CTG as a picture (PNG)",
    "csv": "Rates, uterine trace and log as a table (CSV)",
    "fhr": "Fetal beats (WFDB annotations)",
}
_NOT_EXPORTED = "Not exported."


class ExportMenu(QPushButton):
    """`subject` gives what to export, and its sample rate. `tell` and `problem` take sentences."""

    def __init__(
        self,
        subject: Callable[[], tuple[Printout, float]],
        tell: Callable[[str], None],
        problem: Callable[[str], None],
    ) -> None:
        super().__init__("Export…")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._subject, self._tell, self._problem = subject, tell, problem
        self._job = Job(self, self._report)
        menu = QMenu(self)
        self.choices = {
            suffix: menu.addAction(f"{text}…", partial(self._ask, suffix))
            for suffix, text in KINDS.items()
        }
        self.setMenu(menu)

    def offer(self, has_chart: bool) -> None:
        """Offer an export once there is something to export, and one at a time."""
        self.setEnabled(has_chart and not self._job.busy)

    def _ask(self, suffix: str) -> None:
        printout, fs = self._subject()  # Now, as the patient may change while a name is typed.

        def write(path: Path) -> Path:
            export("wfdb" if suffix == "fhr" else suffix, path, printout, fs)
            return path

        def start(path: Path) -> None:
            self._tell(f"Writing {path.name}…")
            self._job.start(partial(write, path), finish_on_exit=True)

        name = f"fhrmon-{datetime.now():%Y%m%d-%H%M%S}.{suffix}"
        ask_file_to_save(self.window(), "Export", name, f"{KINDS[suffix]} (*.{suffix})", start)

    def _report(self, future: Future[Path]) -> None:
        if error := future.exception():
            self._tell("")
            self._problem(f"{_NOT_EXPORTED} {describe(error)}")
        else:
            self._tell(f"Saved {future.result()}")


class ExportButton(ExportMenu):
    """Exports the monitor's whole chart, on the paper that the window shows."""

    def __init__(self, monitor: Monitor, messages: Messages, paper: Callable[[], Paper]) -> None:
        def subject() -> tuple[Printout, float]:
            snapshot = monitor.session.snapshot()
            fs = snapshot.info.fs if snapshot.info else USUAL_FS
            return Printout(monitor.session.chart, paper(), snapshot.label), fs

        def tell(news: str) -> None:
            messages.solved(_NOT_EXPORTED)
            messages.line.tell(news)

        super().__init__(subject, tell, messages.problem)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the session."""
        self.offer(snapshot.time_s > 0)
