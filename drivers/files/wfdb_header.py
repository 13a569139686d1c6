"""The `.hea` file of a WFDB record. Only the fields in use must be well formed."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PureWindowsPath

from drivers.files.encoding import open_text
from drivers.files.limits import check_signal_count
from drivers.files.recording import unless_placeholder
from drivers.source import SourceError

MAX_HEADER_CHARACTERS = 2**20
DEFAULT_GAIN = 200.0  # the format's own default, in steps per mV
NUMBER = r"[-+]?(?:\d{1,20}\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,9}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"({NUMBER})?(?:\(({NUMBER})\))?(?:/(.*))?")


@dataclass(frozen=True)
class Signal:
    """One signal. Its value is `(digital - baseline) / gain`."""

    file_name: str
    format: int
    samples_per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: float
    unit: str
    label: str


@dataclass(frozen=True)
class Header:
    """What a record holds. Rate and length are None where the header leaves them out."""

    frame_rate: float | None
    n_frames: int | None
    start_time: datetime | None
    signals: list[Signal]
    segmented: bool = False


def sibling(path: Path, name: str) -> Path | None:
    """The file of this name beside `path`, in any case of letters."""
    exact = path.parent / name
    if exact.is_file():
        return exact
    others = path.parent.iterdir() if path.parent.is_dir() else ()
    return next((p for p in others if p.name.lower() == name.lower() and p.is_file()), None)


def read_header(path: Path, *, is_segment: bool = False) -> Header:
    """Read a header, or raise `SourceError`."""
    with open_text(path) as file:
        lines = [line.strip() for line in file.read(MAX_HEADER_CHARACTERS).split("\n")]
    record, *rows = [line for line in lines if line and not line.startswith("#")] or [""]
    name, count, rate, length, time, date = [*record.split(), *[""] * 6][:6]
    if not re.fullmatch(r"\d{1,18}", count):
        raise SourceError(f"{path.name} is not a WFDB header: copy the record again.")
    check_signal_count(path, int(count))
    frame_rate = re.fullmatch(rf"({NUMBER})(?:/.*)?", rate)
    header = Header(
        frame_rate=float(frame_rate[1]) if frame_rate else None,
        n_frames=(int(length) or None) if re.fullmatch(r"\d{1,30}", length) else None,
        start_time=_start_time(date, time),
        signals=[],
    )
    # `name/3` has three segments, unless it is a folder and a number: its rows then name files.
    lists_files = bool(rows) and (len(rows[0].split()) > 2 or "." in rows[0])
    if re.search(r"/\d+$", name) and not lists_files and not is_segment:
        return replace(header, signals=_first_segment(path, rows).signals, segmented=True)
    if len(rows) < int(count):
        raise SourceError(
            f"{path.name} describes {len(rows)} of its {count} signals: copy the record again."
        )
    return replace(header, signals=[_signal(path, row) for row in rows[: int(count)]])


def _first_segment(path: Path, rows: list[str]) -> Header:
    """The first segment that is not a gap lists the signals of the whole record."""
    names = [row.split()[0] for row in rows if not row.startswith("~")]
    segment = sibling(path, f"{Path(names[0]).name}.hea") if names else None
    if segment is None:
        raise SourceError(f"The segments of {path.name} are missing: put them beside it.")
    return read_header(segment, is_segment=True)


def _signal(path: Path, row: str) -> Signal:
    fields = [*row.split(maxsplit=8), *[""] * 8]
    layout, scale = _FORMAT.fullmatch(fields[1]), _GAIN.fullmatch(fields[2].replace(",", "."))
    if not layout or not scale:
        raise SourceError(f"{path.name} has a malformed signal line, {row[:60]!r}: mend it.")
    adc_zero = fields[4] if re.fullmatch(NUMBER, fields[4]) else 0
    # The label is the ninth field, but headers written by hand leave out numbers before it.
    label = fields[8] or " ".join(f for f in fields[3:8] if f and not re.fullmatch(NUMBER, f))
    return Signal(
        file_name=PureWindowsPath(fields[0]).name,  # without any folder, of either slash
        format=int(layout[1]),
        samples_per_frame=int(layout[2] or 1) or 1,
        skew=int(layout[3] or 0),
        byte_offset=int(layout[4] or 0),
        gain=float(scale[1] or 0) or DEFAULT_GAIN,
        baseline=float(scale[2] or adc_zero),
        unit=scale[3] or "mV",
        label=label,
    )


def _start_time(date: str, time: str) -> datetime | None:
    try:
        start = datetime.strptime(f"{date} {time.partition('.')[0]}", "%d/%m/%Y %H:%M:%S")
    except ValueError:
        return None
    return unless_placeholder(start)
