"""Colours and styles. Red, yellow and cyan belong to alarms and appear nowhere else."""

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from fhrmon.clinical.alarms import Priority

BACKGROUND = "#0d1117"
PANEL = "#161c25"
CONTROL = "#252e3b"
BORDER = "#394556"
TEXT = "#e8edf3"
MUTED = "#9aa7b6"
DISABLED = "#5d6978"
SELECTED = "#35588a"

FETAL = "#62e6a5"
MATERNAL = "#b7a2ff"
LEAD = "#b9c6d4"
BAND = "#14261f"

ALARM = {Priority.HIGH: "#ff5449", Priority.MEDIUM: "#ffd23f", Priority.LOW: "#4fd4ee"}

_STYLE = f"""
QPushButton {{
    background: {CONTROL}; border: 1px solid {BORDER}; border-radius: 5px; padding: 5px 12px;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {MUTED}; }}
QPushButton:checked, QPushButton:pressed, QPushButton:default {{ background: {SELECTED}; }}
QPushButton:disabled {{ background: {PANEL}; border-color: {CONTROL}; color: {DISABLED}; }}
QPushButton[small="true"] {{ padding: 2px 9px; }}
QPushButton::menu-indicator {{ width: 0; }}
QPushButton[urgent="true"]:enabled {{ background: {TEXT}; color: {BACKGROUND}; }}
QComboBox {{
    background: {CONTROL}; border: 1px solid {BORDER}; border-radius: 5px; padding: 2px 8px;
}}
QComboBox:hover, QComboBox:focus, QLineEdit:focus {{ border-color: {MUTED}; }}
QComboBox::drop-down {{ border: none; }}
QComboBox QAbstractItemView {{ background: {CONTROL}; }}
QDialog, QMenu {{ background: {PANEL}; border: 1px solid {BORDER}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QFileDialog QToolButton {{ background: {MUTED}; border-radius: 4px; padding: 3px; }}
QMenu::item {{ padding: 6px 14px; }}
QMenu::item:selected {{ background: {SELECTED}; }}
QDialog QLineEdit, QDialog QTreeWidget {{
    background: {BACKGROUND}; border: 1px solid {BORDER}; border-radius: 4px; padding: 4px;
}}
QFrame#card {{ background: {PANEL}; border-radius: 8px; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QScrollBar {{ background: {BACKGROUND}; border-radius: 5px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar::handle {{ background: {BORDER}; border-radius: 5px; }}
QScrollBar::handle:horizontal {{ min-width: 40px; }}
QScrollBar::handle:vertical {{ min-height: 30px; }}
QScrollBar::handle:disabled {{ background: {BACKGROUND}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {MUTED}; width: 12px; height: 12px; }}
QSplitter::handle {{ background: {BACKGROUND}; }}
QToolTip {{ background: {CONTROL}; color: {TEXT}; border: 1px solid {BORDER}; }}
"""

_PALETTE = {
    QPalette.ColorRole.Window: BACKGROUND,
    QPalette.ColorRole.WindowText: TEXT,
    QPalette.ColorRole.Base: BACKGROUND,
    QPalette.ColorRole.AlternateBase: PANEL,
    QPalette.ColorRole.Text: TEXT,
    QPalette.ColorRole.PlaceholderText: DISABLED,
    QPalette.ColorRole.ButtonText: TEXT,
    QPalette.ColorRole.Highlight: SELECTED,
    QPalette.ColorRole.Accent: SELECTED,
    QPalette.ColorRole.HighlightedText: TEXT,
}


def apply_theme(app: QApplication) -> None:
    """Give every platform the same dark look, which does not light up a room at night."""
    app.setStyle("Fusion")
    palette = QPalette(QColor(CONTROL))
    for role, colour in _PALETTE.items():
        palette.setColor(role, QColor(colour))
        if colour == TEXT:
            palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(DISABLED))
    app.setPalette(palette)
    app.setFont(font(13))
    app.setStyleSheet(_STYLE)


def font(pixels: int, bold: bool = False) -> QFont:
    """The system's font at a size in pixels, so that the layout fits alike everywhere."""
    chosen = QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    return chosen


def tinted(colour: str, opacity: float) -> QColor:
    """A colour that lets the background through."""
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint
