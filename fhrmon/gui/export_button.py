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
from fhrmon.gui.background import Job
from fhrmon.gui.dialogs import ask_file_to_save
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.status_line import Messages
from fhrmon.live.session import Session
from fhrmon.live.snapshot import Snapshot

KINDS = {
    "pdf": "CTG at paper scale, with its summary (PDF)",
    "png": "CTG as a picture (PNG)",
    "fhr": "Fetal beats (WFDB annotations)",
}


class ExportButton(QPushButton):
    """Exports all that the session has found so far, on the paper that the chart shows."""

    def __init__(self, monitor: Monitor, messages: Messages, paper: Callable[[], Paper]) -> None:
        super().__init__("Export…")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._monitor = monitor
        self._messages = messages
        self._paper = paper
        self._job = Job(self, self._report)
        menu = QMenu(self)
        self.choices = {
            kind: menu.addAction(f"{text}…", partial(self._ask, kind))
            for kind, text in KINDS.items()
        }
        self.setMenu(menu)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Offer an export once there is signal, and one at a time."""
        self.setEnabled(snapshot.time_s > 0 and not self._job.busy)

    def _ask(self, kind: str) -> None:
        export = partial(_export, kind, self._monitor.session, self._monitor.not_live())

        def start(path: Path) -> None:
            self._messages.line.tell(f"Writing {path.name}…")
            self._job.start(partial(export, self._paper(), path), finish_on_exit=True)

        name = f"fhrmon-{datetime.now():%Y%m%d-%H%M%S}.{kind}"
        ask_file_to_save(self.window(), "Export", name, f"{KINDS[kind]} (*.{kind})", start)

    def _report(self, future: Future[Path]) -> None:
        if error := future.exception():
            self._messages.line.tell("")
            self._messages.problem(f"Not exported. {describe(error)}")
        else:
            self._messages.line.tell(f"Saved {future.result()}")


def _export(kind: str, session: Session, not_live: str, paper: Paper, path: Path) -> Path:
    from fhrmon.export.annotations import write_annotations
    from fhrmon.export.printout import Printout, write_pdf, write_png

    snapshot = session.snapshot()
    assert snapshot.info is not None
    if kind == "fhr":
        write_annotations(path, session.fetal.between().times, snapshot.info.fs)
        return path
    chart = Printout(
        title=snapshot.info.name,
        fetal=session.fetal,
        maternal=session.maternal,
        end_s=snapshot.time_s,
        start_time=snapshot.start_time,
        marks=[(mark.time_s, mark.text) for mark in session.events.marks()],
        paper=paper,
        label=not_live,
    )
    (write_pdf if kind == "pdf" else write_png)(path, chart)
    return path
