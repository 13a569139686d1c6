"""Small parts that the panels share. Text given to them stays plain text."""

import html
from collections.abc import Callable
from datetime import datetime

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from fhrmon.chart.clock import moment, time_text
from fhrmon.chart.events import Event, EventKind
from fhrmon.errors import printable
from fhrmon.gui import theme

STRETCH = None
"""In a row or column, the space that takes up what is left."""
_PREFIXES = {EventKind.MARK: "Mark: ", EventKind.FAILURE: "Failure: "}


class Label(QLabel):
    """A label that never reads its text as markup."""

    def __init__(
        self, text: str = "", colour: str = theme.TEXT, pixels: int = 13, bold: bool = False
    ) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(theme.font(pixels, bold))
        self.colour = ""
        self.set_colour(colour)

    def set_colour(self, colour: str) -> None:
        """Change the colour of the text."""
        if colour != self.colour:
            self.colour = colour
            self.setStyleSheet(f"QLabel {{ color: {colour}; }}")


class Paragraph(Label):
    """A label that wraps."""

    def __init__(self, text: str = "", colour: str = theme.TEXT, pixels: int = 13) -> None:
        super().__init__(text, colour, pixels)
        self.setWordWrap(True)


class Line(Label):
    """A label that is cut short rather than widen the window. Its tooltip has the whole text."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def setText(self, text: str) -> None:
        if (text := printable(text)) != self.text():
            super().setText(text)
            self.setToolTip(f"<p>{html.escape(text)}</p>" if text else "")

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(self.colour)
            painter.drawText(self.rect(), self.alignment(), text)


class Choice(QComboBox):
    """A drop-down list that the mouse wheel cannot change in passing."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the arrow, which a style sheet takes away unless it is given a picture file."""
        super().paintEvent(event)
        x, y = self.width() - 12, self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.MUTED)
            painter.drawPolyline([QPointF(x - 4, y - 2), QPointF(x, y + 2), QPointF(x + 4, y - 2)])


class Card(QFrame):
    """A rounded panel."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")

    def fill(self, layout: QLayout) -> None:
        """Lay out the panel, with the margins that all panels have."""
        layout.setContentsMargins(10, 6, 10, 6)
        self.setLayout(layout)


def button(
    text: str, on_click: Callable[[], object], tip: str = "", small: bool = False
) -> QPushButton:
    """A button that takes no focus from a click, so that a stray key does not press it again."""
    made = QPushButton(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setAutoDefault(False)
    made.setToolTip(tip)
    made.setProperty("small", small)
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    made.clicked.connect(lambda: on_click())
    return made


def toggle(text: str, on_toggle: Callable[[bool], object], tip: str = "") -> QPushButton:
    """A button that stays down."""
    made = button(text, lambda: None, tip)
    made.setCheckable(True)
    made.toggled.connect(on_toggle)
    return made


def row(*parts: QWidget | QLayout | None, spacing: int = 6) -> QBoxLayout:
    """Lay parts out from left to right."""
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: QWidget | QLayout | None, spacing: int = 6) -> QBoxLayout:
    """Lay parts out from top to bottom."""
    return _filled(QVBoxLayout(), parts, spacing)


def _filled(
    layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            fills_row = isinstance(part, Line) and isinstance(layout, QHBoxLayout)
            layout.addWidget(part, stretch=int(fills_row))
    return layout


def clock_text(start_time: datetime, time_s: float, pattern: str = "%H:%M:%S") -> str:
    """The time of day of a moment in the signal."""
    return moment(start_time, time_s).strftime(pattern)


def event_text(event: Event, start_time: datetime | None) -> str:
    """An event as one line, with its time of day."""
    time = time_text(start_time, event.time_s)
    return f"{time}  {_PREFIXES.get(event.kind, '')}{printable(event.text)}".strip()


def duration_text(seconds: float) -> str:
    """A length of time, such as 4:05 or 1:04:05."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
