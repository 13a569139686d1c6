"""What is left of a cut-off MATLAB file of version 5 to 7, which SciPy reads only when whole."""

import math
import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits

_HEADER_BYTES = 128
_TAG_BYTES = 8
_COMPRESSED = 15
_REAL_CLASSES = range(6, 16)  # double to uint64
_CLASS_AND_COMPLEX_BITS = 0x8FF
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


def split_at_cut(path: Path) -> tuple[bytes, dict[str, NDArray]] | None:
    """A file of the whole variables, and what there is of the next one. None if none is cut."""
    size = path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
        while tag := file.read(_TAG_BYTES):
            start = file.tell() - len(tag)
            kind, length = struct.unpack(f"{order}II", tag.ljust(_TAG_BYTES, b"\0"))
            if start + _TAG_BYTES + length > size:
                limits.check_loaded_size(path, size)
                rest = file.read()
                if kind == _COMPRESSED:
                    rest = zlib.decompressobj().decompress(rest, limits.MAX_LOADED_BYTES)
                    rest = rest[_TAG_BYTES:]
                file.seek(0)
                return file.read(start), _cut_matrix(path, memoryview(rest), order)
            file.seek(length, 1)
    return None


def _cut_matrix(path: Path, content: memoryview, order: str) -> dict[str, NDArray]:
    """The matrix up to its last sample, with NaN for what is lost. Nothing, for other variables."""
    elements = _elements(content, order)
    if len(elements) < 4:
        return {}
    (_, flags), (_, dimensions), (_, name), (kind, data) = elements[:4]
    if struct.unpack_from(f"{order}I", flags)[0] & _CLASS_AND_COMPLEX_BITS not in _REAL_CLASSES:
        return {}
    shape = np.frombuffer(dimensions, f"{order}i4").tolist()
    limits.check_loaded_size(path, 8 * math.prod(shape))
    dtype = np.dtype(order + _TYPES[kind])
    values = np.frombuffer(data, dtype, len(data) // dtype.itemsize)
    if len(shape) != 2 or not len(values):
        return {}
    # Columns are stored one after another: the cut takes either the last leads or the last samples.
    n_rows, n_columns = shape
    if n_columns > n_rows:
        n_columns = math.ceil(len(values) / n_rows)
    matrix = np.full(n_rows * n_columns, np.nan)
    matrix[: len(values)] = values
    return {bytes(name).decode("latin-1"): matrix.reshape(n_columns, n_rows).T}


def _elements(content: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """The type and bytes of a variable's first parts: flags, dimensions, name and values."""
    elements: list[tuple[int, memoryview]] = []
    while len(content) >= _TAG_BYTES and len(elements) < 4:
        kind, length = struct.unpack_from(f"{order}II", content)
        start = _TAG_BYTES
        if kind >> 16:  # up to four bytes lie within the tag
            kind, length, start = kind & 0xFFFF, kind >> 16, 4
        elements.append((kind, content[start : start + length]))
        content = content[math.ceil((start + length) / _TAG_BYTES) * _TAG_BYTES :]
    return elements
