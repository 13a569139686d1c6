"""The header of an EDF, EDF+, BDF or BDF+ file. Only the fields in use must be well formed."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from drivers.files.encoding import decode
from drivers.files.limits import MAX_RECORD_BYTES, check_signal_count
from drivers.files.recording import unless_placeholder
from drivers.source import SourceError

FIELDS_BYTES = 256  # the fixed part of the header, and again for each signal
_SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}


@dataclass(frozen=True)
class Signal:
    """One signal. Its value is `digital * gain + offset`; both are NaN if the header is unfit."""

    label: str
    transducer: str
    unit: str
    gain: float
    offset: float
    digital_min: float
    samples_per_record: int
    place: slice
    """Its bytes within a record."""


@dataclass(frozen=True)
class Header:
    """How the data records are laid out, and what they hold."""

    recording_field: str
    start_time: datetime | None
    discontinuous: bool
    n_records: float
    """As claimed: -1 while a file is being written, NaN if malformed."""
    record_s: float
    sample_bytes: int
    record_bytes: int
    header_bytes: int
    signals: list[Signal]
    annotation_places: list[slice]

    @property
    def own_version(self) -> int | None:
        """The format version, if fhrmon's recorder wrote the file."""
        match = re.search(r"\bfhrmon format=(\d+)", self.recording_field)
        return int(match[1]) if match else None

    @property
    def is_own(self) -> bool:
        """Whether fhrmon's recorder wrote the file."""
        return self.own_version is not None


def read_header(path: Path) -> Header:
    """Read the header, or raise `SourceError`."""
    with path.open("rb") as file:
        fixed = file.read(FIELDS_BYTES)
        count = _number(_text(fixed[252:256]))
        if not count.is_integer():
            raise SourceError(f"{path.name} has no complete EDF header: export it again.")
        n_signals = int(count)
        check_signal_count(path, n_signals)
        table = file.read(FIELDS_BYTES * n_signals)
    if len(table) < FIELDS_BYTES * n_signals:
        raise SourceError(f"{path.name} is cut off within its header: copy or export it again.")

    all_fields = _signal_fields(table, n_signals)
    sample_bytes = _sample_bytes(path, fixed, all_fields)
    signals, annotation_places, record_bytes = [], [], 0
    for fields in all_fields:
        samples = _number(fields["samples"])
        if not (samples.is_integer() and samples >= 0):
            raise SourceError(
                f"{path.name} gives {fields['samples']!r} as the samples in a record: "
                "export it again."
            )
        place = slice(record_bytes, record_bytes + int(samples) * sample_bytes)
        record_bytes = place.stop
        if fields["label"].upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS"):
            annotation_places.append(place)
        elif samples:
            signals.append(_signal(fields, int(samples), place))
    if record_bytes > MAX_RECORD_BYTES:
        raise SourceError(
            f"{path.name} claims records of {record_bytes / 2**20:.0f} MiB: "
            f"export it with records under {MAX_RECORD_BYTES / 2**20:g} MiB."
        )
    return Header(
        recording_field=_text(fixed[88:168]),
        start_time=_start_time(fixed),
        discontinuous=fixed[195:197] == b"+D",
        n_records=_number(_text(fixed[236:244])),
        record_s=_number(_text(fixed[244:252])),
        sample_bytes=sample_bytes,
        record_bytes=record_bytes,
        header_bytes=FIELDS_BYTES * (1 + n_signals),
        signals=signals,
        annotation_places=annotation_places,
    )


def _sample_bytes(path: Path, fixed: bytes, signals: list[dict[str, str]]) -> int:
    """3 for BDF and 2 for EDF. Exporters spoil the version field, so the rest has a say."""
    version = fixed[:8]
    if version.startswith(b"\xff") or b"BIOSEMI" in version.upper():
        return 3
    n_samples = _number(_text(fixed[236:244])) * sum(_number(s["samples"]) for s in signals)
    data_bytes = path.stat().st_size - FIELDS_BYTES * (1 + len(signals))
    if data_bytes == 2 * n_samples:
        return 2
    is_wide = any(_number(signal["digital_max"]) > 2**16 for signal in signals)
    if is_wide or fixed[192:].startswith((b"24BIT", b"BDF")):
        return 3
    is_named_bdf = path.suffix.lower() == ".bdf"
    if _text(version) == "0":
        return 3 if is_named_bdf and data_bytes == 3 * n_samples else 2
    return 3 if is_named_bdf or data_bytes == 3 * n_samples else 2


def _signal_fields(table: bytes, n_signals: int) -> list[dict[str, str]]:
    """The header lists one field for all signals, then the next field."""
    signals: list[dict[str, str]] = [{} for _ in range(n_signals)]
    at = 0
    for name, width in _SIGNAL_FIELD_BYTES.items():
        for fields in signals:
            fields[name] = _text(table[at : at + width])
            at += width
    return signals


def _signal(fields: dict[str, str], samples: int, place: slice) -> Signal:
    physical_min, digital_min = _number(fields["physical_min"]), _number(fields["digital_min"])
    physical_span = _number(fields["physical_max"]) - physical_min
    digital_span = _number(fields["digital_max"]) - digital_min
    gain = physical_span / digital_span if physical_span and digital_span else math.nan
    # From the middle of the ranges, so that a symmetric range has an offset of exactly 0.
    offset = physical_min + physical_span / 2 - (digital_min + digital_span / 2) * gain
    label, transducer, unit = fields["label"], fields["transducer"], fields["unit"]
    return Signal(label, transducer, unit, gain, offset, digital_min, samples, place)


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(text: str) -> float:
    """NaN if malformed. Some exporters write the decimal comma of their locale."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e30 else math.nan


def _start_time(fixed: bytes) -> datetime | None:
    if fixed[88:].upper().startswith(b"STARTDATE X "):  # how EDF+ says that it is unknown
        return None
    date, time = _text(fixed[168:176]), _text(fixed[176:184])
    try:
        day, month, year, hour, minute, second = map(int, re.findall(r"\d+", f"{date} {time}"))
        century = 1900 if year >= 85 else 2000  # the standard's rule
        return unless_placeholder(datetime(century + year, month, day, hour, minute, second))
    except ValueError:
        return None
