"""Loads the variables of a MATLAB file of any version, as named arrays."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.matlab_cut import split_at_cut
from drivers.source import SourceError

Variables = list[tuple[str, NDArray]]


def load_variables(path: Path) -> tuple[Variables, bool]:
    """The variables, and whether the file is cut off."""
    from scipy.io import matlab

    try:
        with path.open("rb") as file:
            generation = matlab.matfile_version(file)[0]  # 0 is version 4, and 2 is version 7.3
            if generation == 2:
                return _load_hdf5(path), False
            if generation == 1 and (parts := split_at_cut(path)):
                whole, cut = parts
                return [*_load_whole(path, io.BytesIO(whole)), *cut.items()], True
            return _load_whole(path, file), False
    except (SourceError, MemoryError):
        raise
    except Exception:  # damage shows as many kinds of error from deep within the libraries
        raise damaged(path) from None


def _load_whole(path: Path, file: BinaryIO) -> Variables:
    from scipy.io import loadmat, whosmat

    limits.check_loaded_size(path, sum(8 * math.prod(shape) for _, shape, _ in whosmat(file)))
    return list(_flattened("", loadmat(file, simplify_cells=True)))


def damaged(path: Path) -> SourceError:
    """The refusal of a file of which nothing can be read."""
    return SourceError(f"{path.name} is cut off, damaged or no MATLAB file: copy or save it again.")


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray]]:
    """Every array, under its own name, however deep in structs it lies."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flattened(key, inner)
    elif isinstance(value, list) or np.asarray(value).dtype.kind == "O":
        cells = value if isinstance(value, list) else list(np.ravel(value))
        if all(isinstance(cell, str) or _is_empty(cell) for cell in cells):
            yield name, np.array([cell if isinstance(cell, str) else "" for cell in cells], str)
        elif all(isinstance(cell, int | float) for cell in cells):
            yield name, np.array(cells)
        elif all(isinstance(cell, dict) for cell in cells):
            # An array of structs: one list for each field, such as the labels of the leads.
            for key in cells[0]:
                yield from _flattened(key, [cell.get(key) for cell in cells])
        else:
            for cell in cells:
                if isinstance(cell, dict | list | np.ndarray):
                    yield from _flattened(name, cell)
    else:
        yield name, np.asarray(value)


def _is_empty(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) and not cell.size


def _load_hdf5(path: Path) -> Variables:
    """Version 7.3 is HDF5, with text as numbers and cells as references."""
    import h5py

    def texts(dataset: Any) -> list[str]:
        """A matrix of characters is stored with a text in each column."""
        codes = dataset[()]
        return ["".join(map(chr, row)) for row in codes.reshape(len(codes), -1).T]

    def is_text(dataset: Any) -> bool:
        return dataset.attrs.get("MATLAB_class") == b"char"

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        datasets = {name: file[name] for name in names if isinstance(file[name], h5py.Dataset)}
        limits.check_loaded_size(path, sum(8 * dataset.size for dataset in datasets.values()))
        variables = []
        for name, dataset in datasets.items():
            if name.startswith("#"):  # the contents of cells
                continue
            value = texts(dataset) if is_text(dataset) else dataset[()]
            if h5py.check_ref_dtype(dataset.dtype):
                cells = [file[reference] for reference in np.ravel(value)]
                value = ["".join(texts(cell)) for cell in cells if is_text(cell)]
            variables.append((name.rpartition("/")[2], np.asarray(value)))
        return variables
