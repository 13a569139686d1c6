"""The list of cases. Each opens in a review window of its own, while monitoring goes on."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from fhrmon.analysis.case_list import COLUMNS, IN_USE, Listed, listed_cases
from fhrmon.analysis.subject import Choices, Subject, open_subject
from fhrmon.errors import describe, printable
from fhrmon.gui import theme
from fhrmon.gui.background import Job
from fhrmon.gui.dialogs import ask_file_to_open
from fhrmon.gui.review_window import ReviewWindow
from fhrmon.gui.widgets import STRETCH, Paragraph, button, column, row
from fhrmon.store.cases import cases_folder

reviews: list[ReviewWindow] = []
"""The open windows. They have no parent, or they would always lie over the monitor."""
_BESIDE_MONITOR = 0.85
"""Their share of the screen's height, at its foot, so that the monitor's alarms stay in view."""


class CasesDialog(QDialog):
    """Reads the disk in the background. Resume is offered if `on_resume` takes the folder."""

    def __init__(
        self, parent: QWidget | None, on_resume: Callable[[Path], None] | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cases")
        self._on_resume = on_resume
        self._cases: list[Listed] = []
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setStyleSheet("QTreeView::item { padding: 5px 10px 5px 2px; }")
        self.list.setHeaderLabels(COLUMNS)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.itemSelectionChanged.connect(self._offer)
        self.list.itemActivated.connect(self._review_chosen)
        self.message = Paragraph("Reading…", theme.MUTED)
        self.other = button("Other file…", self._ask_for_file, "A recording, or a case.sqlite")
        self.resume = button("Resume", self._resume_chosen, "Go on monitoring in this case")
        self.review = button("Review", self._review_chosen, "Open the whole chart")
        buttons = row(self.other, STRETCH, self.resume, self.review, button("Close", self.reject))
        self.setLayout(column(self.list, self.message, buttons, spacing=10))
        self.setContentsMargins(14, 14, 14, 14)
        self.resize(820, 420)
        self.resume.setVisible(on_resume is not None)
        self._opening, self._listing = Job(self, self._show_review), Job(self, self._show_cases)
        self._listing.start(listed_cases)
        self._offer()

    @property
    def _chosen(self) -> Listed | None:
        items = self.list.selectedItems()
        return self._cases[self.list.indexOfTopLevelItem(items[0])] if items else None

    def _show_cases(self, future: Future[list[Listed]]) -> None:
        if error := future.exception():
            self.message.setText(printable(describe(error)))
            return
        self._cases = future.result()
        self.list.addTopLevelItems([QTreeWidgetItem(case.cells) for case in self._cases])
        place = "Cases are kept in" if self._cases else "There are no cases yet in"
        self.message.setText(printable(f"{place} {cases_folder()}"))
        self.list.setCurrentIndex(self.list.model().index(0, 0))

    def _offer(self) -> None:
        case = self._chosen
        self.review.setEnabled(case is not None)
        self.resume.setEnabled(case is not None and case.state != IN_USE)

    def _ask_for_file(self) -> None:
        ask_file_to_open(self, "Review", "All files (*)", self._open)

    def _resume_chosen(self) -> None:
        if (case := self._chosen) and self._on_resume:
            self.accept()
            self._on_resume(case.folder)

    def _review_chosen(self) -> None:
        if case := self._chosen:
            self._open(case.folder)

    def _open(self, path: Path) -> None:
        self.message.setText(printable(f"Opening {path.name}…"))
        self._opening.start(partial(open_subject, str(path), Choices()))

    def _show_review(self, future: Future[Subject]) -> None:
        if error := future.exception():
            self.message.setText(printable(describe(error)))
            return
        window = ReviewWindow(future.result())
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        reviews.append(window)
        window.destroyed.connect(partial(_forget, window))
        room = self.screen().availableGeometry()
        room.setTop(room.bottom() - round(_BESIDE_MONITOR * room.height()))
        window.setGeometry(room)
        window.show()
        if self.parent():
            self.accept()  # Or it would lie over the monitor when the review is closed.
        else:
            self.message.setText("")


def _forget(window: ReviewWindow, *_: object) -> None:
    reviews.remove(window)
