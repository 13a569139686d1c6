"""Errors as sentences for the user."""

import errno

from drivers.source import SourceError
from fhrmon.settings.fields import SettingsError


class MonitorError(Exception):
    """A request cannot be met. The message is one sentence with the cause and the fix."""


USER_ERRORS = (SourceError, SettingsError, MonitorError, OSError)
"""The errors that come from input or surroundings, not from a bug."""

_FIXES = {
    errno.ENOENT: "check the path, and that its folder exists",
    errno.ENOTDIR: "check the path",
    errno.EISDIR: "give the name of a file",
    errno.EACCES: "check its permissions or choose another place",
    errno.EPERM: "check its permissions or choose another place",
    errno.EEXIST: "move it, or choose another place",
    errno.EROFS: "choose another place",
    errno.ENOSPC: "free some space or choose another disk",
    errno.EFBIG: "choose another disk",
}


def describe(error: BaseException) -> str:
    """Say in one sentence what went wrong."""
    if isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        fix = f"; {_FIXES[error.errno]}" if error.errno in _FIXES else ""
        return f"{place}{error.strerror}{fix}."
    if isinstance(error, USER_ERRORS):
        return str(error)
    return f"Internal error ({type(error).__name__}: {error}); please report it."


def printable(text: str) -> str:
    """Blank out control characters, so that a label or a note cannot steer a terminal or a file."""
    return "".join(each if each.isprintable() else " " for each in text)
