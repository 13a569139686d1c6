"""Keeps patient data from the machine's other users."""

import os


def open_private(path: str, flags: int) -> int:
    """An opener for `open` that makes a file which only its owner can read."""
    return os.open(path, flags, 0o600)
