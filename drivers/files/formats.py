"""Finds the file that a name means, and the reader for it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from drivers.files.edf import open_edf
from drivers.files.recording import Recording, explained_failures
from drivers.files.wfdb_header import sibling
from drivers.files.wfdb_record import open_wfdb
from drivers.source import SourceError

Reader = Callable[[Path, float | None], Recording]


def open_recording(path: str | PathLike[str], fs: float | None = None) -> Recording:
    """Open a recording in any known format. `fs` is for files that do not say their rate."""
    with explained_failures(Path(path)):
        found = _locate(Path(path))
        return (open_wfdb if found.suffix.lower() == ".hea" else open_edf)(found, fs)


def _locate(path: Path) -> Path:
    if path.is_file():
        return (path.suffix.lower() == ".dat" and sibling(path, f"{path.stem}.hea")) or path
    if header := sibling(path, f"{path.name}.hea"):
        return header
    raise SourceError(f"There is no file {path}: check the name.")
