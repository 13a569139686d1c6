"""Writing an export without harming what is already there."""

import errno
import os
import tempfile
from pathlib import Path

from fhrmon.errors import MonitorError

SIGNATURE = "Exported by fhrmon"
"""Every export holds this near its start or its end, and only such a file is ever replaced."""
CHART_HEADER = "time_s,clock,kind,fhr_bpm,mhr_bpm,uterine,text"
CONTRACTIONS_HEADER = "start_s,peak_s,stop_s"
"""A table has no place for the signature, so it is known by its first line."""
_SEARCHED_BYTES = 1 << 16


def is_export(path: Path) -> bool:
    """Whether fhrmon exported this file."""
    with path.open("rb") as file:
        start = file.read(_SEARCHED_BYTES)
        first_line = start.partition(b"\n")[0].decode("utf-8-sig", "replace")
        if first_line in (CHART_HEADER, CONTRACTIONS_HEADER):
            return True
        file.seek(max(0, path.stat().st_size - _SEARCHED_BYTES))
        return SIGNATURE.encode() in start + file.read()


def check_destination(path: Path) -> None:
    """Raise `OSError` or `MonitorError` if an export could not go here."""
    if path.is_dir():
        raise _os_error(errno.EISDIR, path)
    if not path.parent.is_dir():
        raise _os_error(errno.ENOENT, path)
    if not os.access(path.parent, os.W_OK):
        raise _os_error(errno.EACCES, path)
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_export(path))):
        raise MonitorError(f"{path} exists and is not an earlier export: choose another name.")


def save(path: Path, content: bytes) -> None:
    """Write a file that only its owner can read, whole or not at all."""
    check_destination(path)
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".fhrmon-")
        try:
            with open(descriptor, "wb") as file:
                file.write(content)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _os_error(code: int, path: Path) -> OSError:
    return OSError(code, os.strerror(code), str(path))
