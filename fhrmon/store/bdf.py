"""Writes BDF+ record by record, so that the file is valid at every moment.

edfio writes only complete files, and pyEDFlib loses the record count and every annotation when it
is killed.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples, SourceInfo
from fhrmon.errors import MonitorError, printable
from fhrmon.private_files import open_private

FORMAT_VERSION = 1

DIGITAL_MAX = 8_000_000
"""Just inside 24 bits, and round, so that the usual step is exactly 1/32 µV."""
MISSING = -DIGITAL_MAX

USUAL_RANGE_UV = 250_000.0
"""Holds the ±187.5 mV of an ADS1299 at its usual gain."""
_RANGES_UV = (0.25, 2.5, 25.0, 250.0, 2_500.0, 25_000.0, USUAL_RANGE_UV, 2.5e6, 8e6)
"""Each fits the eight characters of a header field."""

ANNOTATION_BYTES = 1200
"""The room for annotations in each record."""
MAX_TEXT_BYTES = 500
"""EDFlib cuts longer annotations short."""

_RECORD_COUNT_OFFSET = 236
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@dataclass(frozen=True)
class Scale:
    """The physical range of each lead, either side of zero."""

    ranges_uv: NDArray[np.float64]

    @classmethod
    def for_samples(cls, first: Samples, live: bool) -> "Scale":
        """Choose from the first second: the usual range, unless a lead is plainly not in µV."""
        # A live lead may start shorted, with 1 µV of noise, and must keep room for what follows.
        too_faint = 0.5 if live else 16.0
        return cls(np.array([_range_for(lead[np.isfinite(lead)], too_faint) for lead in first.T]))

    def rounded(self, samples: Samples) -> Samples:
        """Return the samples as they will be read back, if they are within range."""
        step = self.ranges_uv / DIGITAL_MAX
        return np.rint(samples / step) * step

    def digital(self, samples: Samples) -> NDArray[np.int32]:
        """Return the stored values. Only a missing sample takes the digital minimum."""
        counts = np.rint(samples / (self.ranges_uv / DIGITAL_MAX)).clip(MISSING + 1, DIGITAL_MAX)
        return np.where(np.isfinite(samples), counts, MISSING).astype("<i4")


def _range_for(lead: NDArray[np.float64], too_faint: float) -> float:
    if len(lead) == 0:
        return USUAL_RANGE_UV
    peak, swing = float(np.abs(lead).max()), float(np.ptp(lead))
    if 0 < swing < too_faint:
        needed = max(4 * peak, 1000 * swing)
    else:
        needed = max(1.25 * peak, USUAL_RANGE_UV)
    return next((each for each in _RANGES_UV if each >= needed), _RANGES_UV[-1])


def annotation(onset_s: float, text: str, duration_s: float | None = None) -> bytes:
    """Encode one annotation. Control characters are the format's separators, so they go."""
    duration = "" if duration_s is None else f"\x15{duration_s:.5f}"
    return f"+{max(0.0, onset_s):.5f}{duration}\x14{printable(text)}\x14\0".encode()


class BdfFile:
    """A new recording. Only its owner may read it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records = 0
        self.spare_bytes = 0
        """The room for annotations that is left in the last record."""
        self._size = 0
        self._record_s = Decimal(1)
        try:
            self._file = open(path, "xb", buffering=0, opener=open_private)  # noqa: SIM115
        except FileExistsError:
            raise MonitorError(
                f"{path} exists already, and a recording never overwrites: choose another name."
            ) from None

    def begin(self, info: SourceInfo, scale: Scale, start: datetime) -> None:
        """Write the header. A record holds `round(fs)` samples, which last about a second."""
        self._record_s = Decimal(f"{round(info.fs) / info.fs:.6f}").normalize()
        self._append(_header(info, self._record_s, scale, start))
        _sync_folder(self.path.parent)

    def add_records(self, records: Sequence[tuple[NDArray[np.int32], bytes]]) -> None:
        """Add records, each as digital samples and annotations, and see them onto the disk."""
        try:
            for digital, annotations in records:
                by_lead = np.ascontiguousarray(digital.T).view(np.uint8).reshape(-1, 4)
                text = f"+{self.records * self._record_s:f}\x14\x14\0".encode() + annotations
                self._append(by_lead[:, :3].tobytes() + text.ljust(ANNOTATION_BYTES, b"\0"))
                self.records += 1
                self.spare_bytes = ANNOTATION_BYTES - len(text)
        finally:
            # The data first, as readers accept a count below the truth but refuse one above it.
            os.fsync(self._file.fileno())
            self._file.seek(_RECORD_COUNT_OFFSET)
            self._file.write(_field(self.records, 8))
            os.fsync(self._file.fileno())

    def add_to_last_record(self, annotations: bytes) -> None:
        """Fill up to `spare_bytes` with annotations that came after the last sample."""
        self._file.seek(self._size - self.spare_bytes)
        self.spare_bytes -= self._file.write(annotations)
        os.fsync(self._file.fileno())

    def _append(self, data: bytes) -> None:
        """Add all of the data or, on a full disk, none of it."""
        self._file.seek(self._size)
        try:
            left = memoryview(data)
            while left:
                left = left[self._file.write(left) :]
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise
        self._size += len(data)

    def close(self) -> None:
        """Close the file. One without any record is no recording, and is removed."""
        if not self._file.closed:
            self._file.close()
            if self.records == 0:
                self.path.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """Make the file's name survive a power cut. Windows cannot open a folder, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _field(value: object, width: int) -> bytes:
    text = normalize("NFKD", printable(str(value))).encode("ascii", "ignore")
    return text[:width].ljust(width)


def _header(info: SourceInfo, record_s: Decimal, scale: Scale, start: datetime) -> bytes:
    if not 1985 <= start.year <= 2084:  # All that the format can say.
        start = datetime(1985, 1, 1)
    date = f"{start.day:02}-{_MONTHS.split()[start.month - 1]}-{start.year}"
    count = round(info.fs)
    # A lead must not pass for the annotation signal.
    labels = [label.replace("DF Annotations", "DF_Annotations") for label in info.labels]
    # Label, transducer, unit, physical range, digital range, filters, samples per record, spare.
    leads = [
        (label, role, "uV", f"{-top:.8g}", f"{top:.8g}", MISSING, DIGITAL_MAX, "", count, "")
        for label, role, top in zip(labels, info.roles, scale.ranges_uv, strict=True)
    ]
    notes = ("BDF Annotations", "", "", -1, 1, -(2**23), 2**23 - 1, "", ANNOTATION_BYTES // 3, "")
    signals = [*leads, notes]
    fields = [
        ("X X X X", 80),
        (f"Startdate {date} X X fhrmon format={FORMAT_VERSION}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(signals) + 1), 8),
        ("BDF+C", 44),
        (0, 8),
        (f"{record_s:f}", 8),
        (len(signals), 4),
    ]
    header = b"\xffBIOSEMI" + b"".join(_field(value, width) for value, width in fields)
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += b"".join(_field(signal[column], width) for signal in signals)
    return header
