"""Checks the files that a command will write, before it does any work."""

import os
from collections.abc import Mapping
from pathlib import Path

from fhrmon.errors import MonitorError

_SUFFIXES = {"--record": ".bdf", "--screenshot": ".png", "--png": ".png", "--pdf": ".pdf"}
"""Other programs go by the suffix. It also keeps a slip of the hand off a recording."""


def check_destinations(paths: Mapping[str, Path | None]) -> None:
    """Take the path of each flag, and raise `MonitorError` for one that cannot be written."""
    flags_by_file: dict[str, str] = {}
    for flag, path in paths.items():
        if path is None:
            continue
        other = flags_by_file.setdefault(os.path.realpath(path), flag)
        if other != flag:
            raise MonitorError(f"{other} and {flag} both name {path}: give each its own file.")
        if path.is_dir():
            raise MonitorError(f"{path} is a folder: give {flag} the name of a file.")
        if not path.parent.is_dir():
            raise MonitorError(f"There is no folder {path.parent}: make it, or change {flag}.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise MonitorError(f"{path} may not be written: give {flag} another place.")
        if flag in _SUFFIXES and path.suffix.lower() != _SUFFIXES[flag]:
            raise MonitorError(f"{flag} cannot write {path}: end the name in {_SUFFIXES[flag]}.")
        if flag == "--wfdb" and not path.suffix:
            raise MonitorError(f"WFDB tools need an extension: give {flag} a name like {path}.fhr.")
