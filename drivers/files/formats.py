"""Finds the file that a name means, and the reader for it."""

import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from drivers.files import limits
from drivers.files.edf import open_edf
from drivers.files.matlab import open_matlab
from drivers.files.npy import open_npy
from drivers.files.recording import Recording, explained_failures
from drivers.files.text import open_delimited
from drivers.files.wfdb_header import sibling
from drivers.files.wfdb_record import open_wfdb
from drivers.files.xdf import open_xdf
from drivers.source import SourceError

Reader = Callable[[Path, float | None], Recording]

_BY_FIRST_BYTES: dict[bytes, Reader] = {
    rb".?BIOSEMI|0 {7}[^\r\n]{160}\d\d\D\d\d\D": open_edf,
    rb"MATLAB \d\.\d MAT-file": open_matlab,
    rb"XDF:": open_xdf,
    rb"\x93NUMPY": open_npy,
}
_PACKED = (b"PK\x03\x04", b"\x1f\x8b\x08", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
_BY_SUFFIX: dict[str, Reader] = {
    ".edf": open_edf,
    ".bdf": open_edf,
    ".hea": open_wfdb,
    ".mat": open_matlab,
    ".xdf": open_xdf,
    ".npy": open_npy,
}


def open_recording(path: str | PathLike[str], fs: float | None = None) -> Recording:
    """Open a recording in any known format. `fs` is for files that do not say their rate.

    Raises `SourceError`, or its subclass `MissingRateError` when `fs` is needed.
    """
    if fs is not None and not limits.MIN_RATE_HZ <= fs <= limits.MAX_RATE_HZ:
        raise SourceError(f"--fs cannot be {fs:g}: give the samples a second, such as 1000.")
    with explained_failures(Path(path)):
        found = _locate(Path(path))
        recording = _reader_for(found)(found, fs)
    duration_s = recording.n_samples / recording.info.fs
    # What the recorder saved before a crash must open, however little it is.
    if duration_s < limits.MIN_DURATION_S and not recording.is_own:
        raise limits.too_short(found, f"{duration_s:.3g} s")
    if duration_s < limits.FIRST_RATE_S:
        recording.warnings.append(
            f"{found.name} lasts only {duration_s:.3g} s, which may be too short to find a rate."
        )
    return recording


def _locate(path: Path) -> Path:
    """The file itself, or the header of the WFDB record that it names or belongs to."""
    if path.is_file():
        if path.suffix.lower() == ".info":
            path = sibling(path, f"{path.stem}.mat") or path
        header = path.suffix.lower() in (".dat", ".mat") and sibling(path, f"{path.stem}.hea")
        return header if header and _belongs_to(path, header) else path
    if header := sibling(path, f"{path.name}.hea"):
        return header
    if path.is_dir():
        raise SourceError(f"{path} is a folder: give a recording in it.")
    if path.exists():
        raise SourceError(f"{path} is a device or a pipe: give a file.")
    raise SourceError(f"There is no file {path}: check the name.")


def _belongs_to(path: Path, header: Path) -> bool:
    """PhysioNet's `.mat` files are WFDB signal files, whose header has the gains and the rate."""
    with header.open("rb") as file:
        return path.suffix.lower() == ".dat" or b".mat" in file.read(4096).lower()


def _reader_for(path: Path) -> Reader:
    """What a file starts with counts before what it is called."""
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise SourceError(f"{path.name} is empty: copy or export it again.")
    if head.startswith(_PACKED):
        raise SourceError(
            f"{path.name} is a spreadsheet or an archive: save it as CSV, or unpack it."
        )
    for pattern, reader in _BY_FIRST_BYTES.items():
        if re.match(pattern, head):
            return reader
    return _BY_SUFFIX.get(path.suffix.lower(), open_delimited)
