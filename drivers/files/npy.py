"""NumPy `.npy` arrays, mapped and not loaded. Pickled objects are never read."""

from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format

from drivers.files import limits
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.table import Table, chunks_of, open_table
from drivers.source import SourceError


def open_npy(path: Path, given_fs: float | None) -> Recording:
    """Open an array with a lead in each column, row or named field."""
    shape, fortran_order, dtype, offset = _read_header(path)
    # As stored, the last axis runs fastest.
    stored = [length for length in (shape[::-1] if fortran_order else shape) if length != 1]
    kinds = {dtype[name].kind for name in dtype.names} if dtype.names else {dtype.kind}
    if not kinds <= set("iuf") or not 1 <= len(stored) <= (1 if dtype.names else 2):
        raise SourceError(
            f"{path.name} holds an array of shape {shape} and type {dtype}: "
            "save the leads as one two-dimensional array of numbers."
        )
    n_outer, n_inner = [*stored, 1][:2]
    limits.check_signal_count(path, min(n_outer, n_inner))
    limits.check_duration(path, max(stored) / limits.MAX_RATE_HZ)

    n_whole = min(n_outer, (path.stat().st_size - offset) // (n_inner * dtype.itemsize))
    if n_whole < 1:
        raise SourceError(f"{path.name} is cut off before one lead is complete: copy it again.")
    array = np.memmap(path, dtype, "r", offset, (n_whole, n_inner))
    samples = array.T if n_inner > n_outer else array
    labels = list(dtype.names or [""] * samples.shape[1])
    columns = [samples[name] for name in dtype.names] if dtype.names else [samples]
    table = Table(path, labels, [""] * len(labels), chunks_of(columns), len(samples))
    if n_whole < n_outer:
        table.warnings.append(cut_off_warning(path))
    return open_table(table, given_fs)


def _read_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    with path.open("rb") as file:
        try:
            if npy_format.read_magic(file) == (1, 0):
                header = npy_format.read_array_header_1_0(file)
            else:
                header = npy_format.read_array_header_2_0(file)
        except (ValueError, TypeError, SyntaxError, TokenError):
            raise SourceError(f"{path.name} has no valid NumPy header: save it again.") from None
        return *header, file.tell()
