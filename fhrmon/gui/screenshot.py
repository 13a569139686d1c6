"""A picture of the window."""

import os
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QWidget


def save_screenshot(window: QWidget, path: Path) -> None:
    """Write a PNG that only its owner can read, as it shows a patient. Raises OSError."""
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(picture.data().data())
