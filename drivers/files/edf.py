"""EDF, EDF+, BDF and BDF+, read a few records at a time.

edfio loads a BDF file whole and reads EDF+D as if it had no gaps, so the records are decoded here.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.edf_header import Header, read_header
from drivers.files.encoding import decode
from drivers.files.recording import Annotation, Recording, cut_off_warning, missing, skipping
from drivers.files.signals import (
    assign_roles,
    at_common_rate,
    is_unit_guessed,
    little_endian,
    microvolt_scales,
    not_an_ecg,
    tidy_labels,
)
from drivers.source import Role, Samples, SourceError, SourceInfo

OWN_FORMAT_VERSION = 1
PIECE_VALUES = 2**17  # decoded at a time: 1 MiB as floats
_TIMED_NOTES = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def open_edf(path: Path, given_fs: float | None) -> Recording:
    """Open a file of the EDF family."""
    header = read_header(path)
    if not header.signals:
        raise not_an_ecg(path, [])
    warnings: list[str] = []
    labels = tidy_labels([signal.label for signal in header.signals])
    header = _with_usable_gains(header)
    units = [signal.unit for signal in header.signals]
    rates_hz = [s.samples_per_record / (header.record_s or math.nan) for s in header.signals]
    roles = _own_roles(path, header) or assign_roles(path, labels, units, warnings, rates_hz)

    leads = [s for s, role in zip(header.signals, roles, strict=True) if role is not Role.IGNORED]
    per_record = max(lead.samples_per_record for lead in leads)
    stated_fs = round(per_record / header.record_s, 6) if header.record_s > 0 else None
    fs = limits.settle_rate(path, stated_fs, given_fs)
    limits.check_loaded_size(path, 8 * per_record * len(labels))
    if header.n_records > 0:
        limits.check_duration(path, header.n_records * per_record / fs)

    records = _Records(path, header, fs, per_record)
    count, spare_bytes = records.count()
    if spare_bytes or count != header.n_records:
        warnings.append(cut_off_warning(path))
    n_samples = records.first_sample(count - 1) + per_record if count else 0
    limits.check_duration(path, n_samples / fs)
    head = records.decode(records.raw(0, records.per_piece))
    scales = microvolt_scales(path, units, roles, head, warnings)

    def read_from(start: int) -> Iterator[Samples]:
        return (piece * scales for piece in records.read_from(start))

    info = SourceInfo(
        path.name,
        fs,
        labels,
        roles,
        start_time=header.start_time,
        unit_guessed=is_unit_guessed(units, roles),
    )
    return Recording(path, info, n_samples, read_from, warnings, records.annotations, header.is_own)


def _with_usable_gains(header: Header) -> Header:
    """A signal whose ranges are malformed keeps its shape, but loses its unit."""
    signals = [
        replace(signal, gain=1.0, offset=0.0, unit="") if math.isnan(signal.gain) else signal
        for signal in header.signals
    ]
    return replace(header, signals=signals)


def _own_roles(path: Path, header: Header) -> tuple[Role, ...] | None:
    """The roles that fhrmon's recorder wrote down, so that a replay uses the same leads."""
    version = header.own_version
    if version is None:
        return None
    if version > OWN_FORMAT_VERSION:
        raise SourceError(
            f"{path.name} is in recording format {version}, and this fhrmon reads up to "
            f"{OWN_FORMAT_VERSION}: update fhrmon."
        )
    stated = [signal.transducer for signal in header.signals]
    if set(stated) <= set(Role) and Role.ABDOMINAL in stated:
        return tuple(map(Role, stated))
    return None


@dataclass(frozen=True)
class _Records:
    """The data records of one file. They are counted anew on every read, as a file may grow."""

    path: Path
    header: Header
    fs: float
    per_record: int

    @property
    def per_piece(self) -> int:
        values = max(self.per_record * len(self.header.signals), self.header.record_bytes // 2)
        return max(1, PIECE_VALUES // values)

    @property
    def has_gaps(self) -> bool:
        return self.header.discontinuous and bool(self.header.annotation_places)

    def count(self) -> tuple[int, int]:
        """The whole records on disk, and the bytes left over."""
        data_bytes = max(0, self.path.stat().st_size - self.header.header_bytes)
        return divmod(data_bytes, self.header.record_bytes)

    def raw(self, first: int, count: int) -> NDArray[np.uint8]:
        """Up to `count` whole records, one a row."""
        size = self.header.record_bytes
        with self.path.open("rb") as file:
            file.seek(self.header.header_bytes + first * size)
            data = file.read(count * size)
        return np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)

    def decode(self, raw: NDArray[np.uint8]) -> Samples:
        """The values of consecutive records, each signal in its own unit."""
        values = np.empty((len(raw) * self.per_record, len(self.header.signals)))
        for column, signal in enumerate(self.header.signals):
            digital = little_endian(raw[:, signal.place], self.header.sample_bytes)
            physical = digital * signal.gain + signal.offset
            if self.header.is_own:  # the recorder keeps this value for missing samples
                physical[digital == signal.digital_min] = np.nan
            values[:, column] = at_common_rate(physical, signal.samples_per_record, self.per_record)
        return values

    def first_sample(self, record: int) -> int:
        """Where a record starts on the timeline."""
        return int(self._first_samples(record, self.raw(record, 1))[0])

    def read_from(self, start: int) -> Iterator[Samples]:
        """Everything from a sample on."""
        record = max(0, bisect_right(range(self.count()[0]), start, key=self.first_sample) - 1)
        if record < self.count()[0]:
            yield from skipping(start - self.first_sample(record), self._pieces(record))

    def annotations(self) -> list[Annotation]:
        """The notes of all records."""
        places = self.header.annotation_places
        count = self.count()[0] if places else 0
        zero_s = (self._onset_s(self.raw(0, 1)[0]) or 0.0) if count else 0.0
        found = []
        for first in range(0, count, self.per_piece):
            raw = self.raw(first, self.per_piece)
            lists = np.hstack([*(raw[:, at] for at in places), np.zeros((len(raw), 1), np.uint8)])
            for onset, duration, texts in _TIMED_NOTES.findall(lists.tobytes()):
                timing = float(onset) - zero_s, float(duration or 0)
                found += [Annotation(*timing, decode(t)) for t in texts.split(b"\x14") if t]
        return found

    def _pieces(self, record: int) -> Iterator[Samples]:
        position = self.first_sample(record)
        # One record more than is handed over lets a slower signal be interpolated up to the end.
        while len(raw := self.raw(record, self.per_piece + 1)):
            count = min(len(raw), self.per_piece)
            starts = self._first_samples(record, raw)
            breaks = np.flatnonzero(np.diff(starts[:count]) != self.per_record) + 1
            values = self.decode(raw)
            for first, stop in pairwise([0, *breaks, count]):
                gap = int(starts[first]) - position
                if gap < -1:  # one sample is the rounding of a time stamp
                    raise SourceError(
                        f"The records of {self.path.name} overlap in time at "
                        f"{position / self.fs:.0f} s: export it again."
                    )
                limits.check_duration(self.path, starts[first] / self.fs)
                yield from missing(gap, values.shape[1])
                yield values[first * self.per_record + max(0, -gap) : stop * self.per_record]
                position = int(starts[stop - 1]) + self.per_record
            record += count

    def _first_samples(self, first: int, raw: NDArray[np.uint8]) -> NDArray[np.int64]:
        if not self.has_gaps:
            return (first + np.arange(max(1, len(raw)))) * self.per_record
        onsets_s = [self._onset_s(record) for record in (*self.raw(0, 1), *raw)]
        if None in onsets_s or not len(raw):
            raise SourceError(
                f"{self.path.name} is discontinuous, but a record lacks its time: export it again."
            )
        times_s = np.array(onsets_s, dtype=np.float64)
        return np.rint((times_s[1:] - times_s[0]) * self.fs).astype(np.int64)

    def _onset_s(self, record: NDArray[np.uint8]) -> float | None:
        stamp = _TIMED_NOTES.match(record[self.header.annotation_places[0]].tobytes())
        return float(stamp[1]) if stamp else None
