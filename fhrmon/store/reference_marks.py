"""Finding and reading the reference marks that belong to a recording."""

import re
from pathlib import Path

import numpy as np

from fhrmon.chart.scores import Span, Times
from fhrmon.errors import MonitorError

ENDINGS = (".fqrs", ".fqrs.txt", ".edf.qrs")
"""What follows the record's name. A bare `.qrs` is often a detector's output, so it is not used."""

LONGEST_RR_S = 2.0  # 30 bpm: a longer interval means that nobody marked this stretch
LARGEST_FILE_BYTES = 50_000_000  # a week of beats takes less
FORMAT_SUFFIXES = {".edf", ".bdf", ".hea", ".dat", ".csv", ".tsv", ".txt", ".mat", ".npy", ".xdf"}
_WFDB_END = b"\0\0"


def record_name(recording: Path) -> str:
    """The file's name without the suffix of its format."""
    return recording.stem if recording.suffix.lower() in FORMAT_SUFFIXES else recording.name


def marks_path(recording: Path, marks: str | None = None) -> Path | None:
    """The marks beside a recording. `marks` names a file, or an ending to look for."""
    if marks is not None and Path(marks).is_file():
        return Path(marks)
    if not recording.parent.is_dir():
        return None
    name = record_name(recording)
    neighbours = [path for path in recording.parent.iterdir() if path.name.startswith(name)]
    by_ending = {path.name[len(name) :].lower(): path for path in neighbours}
    endings = ENDINGS if marks is None else (marks.lower(), f".{marks.lower()}")
    return next((by_ending[ending] for ending in endings if ending in by_ending), None)


def find_marks(recording: Path | str, fs: float, marks: str | None = None) -> Times | None:
    """The reference beats of a recording in seconds, or None if it has none."""
    path = marks_path(Path(recording), marks)
    return None if path is None else read_marks(path, fs)


def read_marks(path: Path, fs: float) -> Times:
    """Read a WFDB annotation file, or text with one beat a line. Returns seconds, in order."""
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise MonitorError(f"{path.name} is too large for a list of beats: check --marks.")
    content = path.read_bytes()
    times = _read_wfdb(path, fs) if content.endswith(_WFDB_END) else _read_text(path, content, fs)
    if not len(times):
        raise MonitorError(f"{path.name} holds no beats: give other marks with --marks.")
    return np.unique(times)


def unmarked_stretches(reference: Times, duration_s: float) -> list[Span]:
    """The spans of more than 2 s without a mark, at the two ends of the record as well."""
    edges = np.concatenate([[0.0], reference[reference < duration_s], [duration_s]])
    long = np.flatnonzero(np.diff(edges) > LONGEST_RR_S)
    return [(float(edges[at]), float(edges[at + 1])) for at in long]


def _read_wfdb(path: Path, fs: float) -> Times:
    import wfdb
    from wfdb.io.annotation import is_qrs

    try:
        notes = wfdb.rdann(
            str(path.absolute().with_suffix("")),
            path.suffix[1:],
            return_label_elements=["label_store"],
        )
        beats = [code < len(is_qrs) and is_qrs[code] for code in notes.label_store]
    except Exception:  # wfdb has no error of its own for a damaged file
        raise MonitorError(
            f"{path.name} is not a readable WFDB annotation file: give other marks with --marks."
        ) from None
    return notes.sample[np.array(beats, dtype=bool)] / (notes.fs or fs)


def _read_text(path: Path, content: bytes, fs: float) -> Times:
    """Whole numbers are sample numbers and anything else is seconds, as in a beats file."""
    text = content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t,;")]
    header = lines.pop(0).lower() if lines and not re.match(r'"?[-+.\d]', lines[0]) else ""
    # A comma is the decimal sign unless the file shows that it separates columns.
    one_column = all(re.fullmatch(r'"?\d+(,\d+)?"?', line) for line in lines)
    decimal_comma = ";" in text or (one_column and "," not in header)
    rows = [re.split(r"[;\s]+" if decimal_comma else r"[,\s]+", line) for line in lines]
    cells = rows[0] if len(rows) == 1 and not header else [row[0] for row in rows]
    try:
        values = np.array([float(cell.strip('"').replace(",", ".")) for cell in cells])
    except ValueError:
        values = np.array([np.nan])
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise MonitorError(
            f"{path.name} is not a list of beats: give one sample number or time on each line."
        )
    in_samples = np.all(values == np.round(values)) and not header.startswith("time_s")
    return values / fs if in_samples else values
