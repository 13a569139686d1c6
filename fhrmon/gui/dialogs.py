"""Questions to the user. None of them blocks: monitoring and alarms go on behind each."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLineEdit, QWidget

from fhrmon.gui import theme
from fhrmon.gui.widgets import Paragraph, column

LONGEST_ANSWER = 200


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
