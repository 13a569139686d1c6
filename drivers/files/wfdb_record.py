"""WFDB records, read a few frames at a time.

The usual sample formats are decoded here, because the wfdb package refuses a cut-off or renamed
record and is slow to import. It reads the rest: FLAC, 10-bit, skewed and multi-segment records.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.signals import (
    assign_roles,
    at_common_rate,
    is_unit_guessed,
    little_endian,
    microvolt_scales,
    tidy_labels,
)
from drivers.files.wfdb_header import Header, Signal, read_header, sibling
from drivers.source import Role, Samples, SourceError, SourceInfo

PIECE_VALUES = 2**17  # decoded at a time: 1 MiB as floats
_BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12}
_DIFFERENCE_FORMAT = 8  # can only be summed from the start, so it cannot be read in blocks

Columns = list[NDArray[np.float64]]


def open_wfdb(path: Path, given_fs: float | None) -> Recording:
    """Open the record whose header is `path`."""
    header = read_header(path)
    warnings: list[str] = []
    labels = tidy_labels([signal.label for signal in header.signals])
    units = [signal.unit for signal in header.signals]
    rates = [signal.samples_per_frame for signal in header.signals]
    rates_hz = [n * (header.frame_rate or 0) for n in rates]
    roles = assign_roles(path, labels, units, warnings, rates_hz)

    per_frame = max(n for n, role in zip(rates, roles, strict=True) if role is not Role.IGNORED)
    fs = limits.settle_rate(path, header.frame_rate and header.frame_rate * per_frame, given_fs)
    limits.check_rate(path, max(rates) * fs / per_frame)
    limits.check_duration(path, (header.n_frames or 0) * per_frame / fs)
    if 8 * max(rates) * len(rates) > limits.MAX_RECORD_BYTES:
        raise SourceError(f"{path.name} claims {max(rates)} samples in a frame: mend the header.")

    frames = _frames_of(path, header)
    n_frames = min(frames.count(), header.n_frames or frames.count())
    if n_frames < (header.n_frames or 0):
        warnings.append(cut_off_warning(path))
    per_piece = max(1, PIECE_VALUES // (max(rates) * len(rates)))

    def unscaled(first: int) -> Samples:
        # One frame more than is handed over lets a slower signal be interpolated up to the end.
        columns = frames.read(first, min(n_frames, first + per_piece + 1))
        even = [at_common_rate(c, n, per_frame) for c, n in zip(columns, rates, strict=True)]
        length = min(per_piece * per_frame, *map(len, even))
        return np.column_stack([column[:length] for column in even])

    def read_from(start: int) -> Iterator[Samples]:
        for first in range(start // per_frame, n_frames, per_piece):
            yield unscaled(first)[max(0, start - first * per_frame) :] * scales

    scales = microvolt_scales(path, units, roles, unscaled(0), warnings)
    info = SourceInfo(
        path.stem,
        fs,
        labels,
        roles,
        start_time=header.start_time,
        unit_guessed=is_unit_guessed(units, roles),
    )
    return Recording(path, info, n_frames * per_frame, read_from, warnings)


@dataclass(frozen=True)
class _SignalFile:
    """One file of samples, in which the signals take turns."""

    path: Path
    signals: list[Signal]

    @property
    def frame_values(self) -> int:
        return sum(signal.samples_per_frame for signal in self.signals)

    def count(self) -> int:
        first = self.signals[0]
        data_bits = 8 * max(0, self.path.stat().st_size - first.byte_offset)
        return data_bits // (_BITS[first.format] * self.frame_values)

    def read(self, first: int, stop: int) -> Columns:
        digital = self._digital(first * self.frame_values, stop * self.frame_values)
        whole = len(digital) // self.frame_values * self.frame_values
        frames = digital[:whole].reshape(-1, self.frame_values)
        invalid = -(2 ** (_BITS[self.signals[0].format] - 1))
        columns, at = [], 0
        for signal in self.signals:
            own = frames[:, at : at + signal.samples_per_frame].ravel()
            columns.append(np.where(own == invalid, np.nan, (own - signal.baseline) / signal.gain))
            at += signal.samples_per_frame
        return columns

    def _digital(self, first: int, stop: int) -> NDArray[np.integer]:
        sample_format, offset = self.signals[0].format, self.signals[0].byte_offset
        pair_bytes = _BITS[sample_format] // 4  # format 212 packs two samples into three bytes
        n_bytes = (stop + 1) // 2 * pair_bytes - first // 2 * pair_bytes
        with self.path.open("rb") as file:
            file.seek(offset + first // 2 * pair_bytes)
            data = file.read(n_bytes)
        raw = np.frombuffer(data + bytes(-len(data) % pair_bytes), np.uint8)
        return _decode(raw, sample_format)[first % 2 :][: stop - first]


def _decode(raw: NDArray[np.uint8], sample_format: int) -> NDArray[np.integer]:
    match sample_format:
        case 61:
            return raw.view(">i2")
        case 80:
            return raw.astype(np.int16) - 128
        case 160:
            return raw.view("<u2").astype(np.int32) - 32768
        case 212:
            low, shared, next_low = raw.reshape(-1, 3).astype(np.int16).T
            pairs = np.column_stack([low | (shared & 0x0F) << 8, next_low | (shared & 0xF0) << 4])
            return (pairs.ravel() ^ 0x800) - 0x800
    return little_endian(raw, _BITS[sample_format] // 8)


@dataclass(frozen=True)
class _PlainFrames:
    """The frames of a record in the usual formats."""

    files: list[_SignalFile]

    def count(self) -> int:
        return min(file.count() for file in self.files)

    def read(self, first: int, stop: int) -> Columns:
        return [column for file in self.files for column in file.read(first, stop)]


@dataclass(frozen=True)
class _LibraryFrames:
    """The frames of any other record."""

    path: Path
    n_frames: int

    def count(self) -> int:
        return self.n_frames

    def read(self, first: int, stop: int) -> Columns:
        import wfdb

        name = str(self.path.resolve().with_suffix(""))
        try:
            return wfdb.rdrecord(name, first, stop, smooth_frames=False).e_p_signal
        except Exception as error:  # the package raises every kind, plain Exception too
            cause = " ".join(str(error).split())
            raise SourceError(f"Cannot read {self.path.name} ({cause}): copy it again.") from None


def _frames_of(path: Path, header: Header) -> _PlainFrames | _LibraryFrames:
    formats = {signal.format for signal in header.signals}
    if header.segmented or not formats <= _BITS.keys() or any(s.skew for s in header.signals):
        if _DIFFERENCE_FORMAT in formats or not header.n_frames:
            raise SourceError(
                f"{path.name} is in a WFDB format that cannot be read in blocks: "
                "convert it to format 16."
            )
        return _LibraryFrames(path, header.n_frames)

    groups = [list(group) for _, group in groupby(header.signals, key=lambda s: s.file_name)]
    return _PlainFrames([_SignalFile(_samples_path(path, g, len(groups)), g) for g in groups])


def _samples_path(path: Path, signals: list[Signal], n_files: int) -> Path:
    name = signals[0].file_name
    # A copied or renamed record still holds its old name, which may now be another record's.
    namesake = sibling(path, path.stem + Path(name).suffix) if n_files == 1 else None
    found = namesake or sibling(path, name)
    if found is None or found == path:
        raise SourceError(
            f"{name!r}, which holds the samples, is missing: put it beside {path.name}."
        )
    return found
