"""The keys that answer an alarm, whichever window, dialog or menu has the focus."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication


class AlarmKeys(QObject):
    """A shortcut would not do: a modal box blocks it, and the file chooser takes F2 to rename."""

    def __init__(self, parent: QObject, actions: Mapping[Qt.Key, Callable[[], None]]) -> None:
        super().__init__(parent)
        self._actions = {int(key): action for key, action in actions.items()}
        if app := QApplication.instance():
            app.installEventFilter(self)

    def release(self) -> None:
        """Give the keys back."""
        if app := QApplication.instance():
            app.removeEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() not in self._actions:
            return False
        if event.type() is QEvent.Type.KeyPress and not event.isAutoRepeat():
            self._actions[event.key()]()
        event.accept()
        return True
