"""Questions to the user. None of them blocks: monitoring and alarms go on behind each."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QWidget,
)

from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.widgets import STRETCH, Paragraph, button, column, row

LONGEST_ANSWER = 200
CONFIRMING = "confirming"
"""The object name of the one question that `confirm` has open."""


def present(dialog: QDialog) -> None:
    """Show a dialog beside the window, whose Acknowledge button must stay within reach."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setModal(False)
    dialog.show()
    dialog.activateWindow()


def ask_file_to_open(
    parent: QWidget, title: str, kinds: str, on_choice: Callable[[Path], None]
) -> None:
    """Ask for a file that exists."""
    dialog = _file_dialog(parent, title, kinds, on_choice)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    present(dialog)


def ask_file_to_save(
    parent: QWidget,
    title: str,
    name: str,
    kinds: str,
    on_choice: Callable[[Path], None],
    may_replace: bool = True,
) -> None:
    """Ask where to write, suggesting `name`. Replacing is offered only if `may_replace`."""
    dialog = _file_dialog(parent, title, kinds, on_choice)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
    dialog.setDefaultSuffix(Path(name).suffix)
    dialog.selectFile(name)
    present(dialog)


def _file_dialog(
    parent: QWidget, title: str, kinds: str, on_choice: Callable[[Path], None]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, filter=kinds)
    # The system's own dialog is modal on some platforms, whatever is asked of it.
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.resize(780, 460)
    dialog.accepted.connect(lambda: on_choice(Path(dialog.selectedFiles()[0])))
    return dialog


class Question(QDialog):
    """Asks for one line of text. `on_answer` may raise ValueError with a sentence to ask again."""

    def __init__(
        self, parent: QWidget, title: str, question: str, on_answer: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._on_answer = on_answer
        self.answer = QLineEdit(maxLength=LONGEST_ANSWER)
        self.problem = Paragraph(colour=theme.MUTED)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(Paragraph(question), self.answer, self.problem, self.buttons))
        self.setContentsMargins(14, 14, 14, 14)
        self.setMinimumWidth(420)

    def accept(self) -> None:
        try:
            self._on_answer(self.answer.text().strip())
        except ValueError as error:
            self.problem.setText(str(error))
        else:
            super().accept()


class Confirmation(QDialog):
    """Its answers wake only after a double click would be over, and Enter gives none of them."""

    def __init__(
        self,
        parent: QWidget,
        text: str,
        answers: Mapping[str, Callable[[], None]],
        prompt: str = "",
        cancel: str = "Cancel",
    ) -> None:
        """With a `prompt` it also takes a line of text, in `answer`."""
        super().__init__(parent)
        self.setWindowTitle("fhrmon")
        self.text = Paragraph(printable(text.strip()), pixels=15)
        self.answer = QLineEdit(maxLength=LONGEST_ANSWER, placeholderText=prompt)
        self.buttons = {
            name: button(name, partial(self._take, act)) for name, act in answers.items()
        }
        self.cancel = button(cancel, self.reject)
        buttons = row(self.cancel, STRETCH, *self.buttons.values())
        self.setLayout(column(self.text, self.answer, buttons, spacing=14))
        self.setContentsMargins(16, 16, 16, 16)
        self.setMinimumWidth(480)
        self.answer.setVisible(bool(prompt))
        self._wake(False)
        QTimer.singleShot(QApplication.doubleClickInterval() + 300, self, lambda: self._wake(True))

    def _wake(self, awake: bool) -> None:
        for each in (self.cancel, *self.buttons.values()):
            each.setEnabled(awake)

    def _take(self, action: Callable[[], None]) -> None:
        self.accept()
        action()


def confirm(
    parent: QWidget, text: str, answers: Mapping[str, Callable[[], None]], prompt: str = ""
) -> Confirmation:
    """Ask, in place of any earlier question of this kind, which may no longer be true."""
    for earlier in parent.findChildren(Confirmation, CONFIRMING):
        earlier.close()
    asking = Confirmation(parent, text, answers, prompt)
    asking.setObjectName(CONFIRMING)
    present(asking)
    return asking
