"""MATLAB `.mat` files of every version. The leads are the longest arrays of numbers."""

from pathlib import Path

import numpy as np

from drivers.files import limits
from drivers.files.columns import is_rate_name, is_time_name
from drivers.files.matlab_variables import Variables, damaged, load_variables
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.table import Table, chunks_of, open_table
from drivers.leads import stated_role, words_of
from drivers.source import Role, SourceError

_LABEL_NAMES = {"label", "labels", "channels", "ch names", "channel names", "names", "leads"}
_UNIT_NAMES = {"unit", "units"}


def open_matlab(path: Path, given_fs: float | None) -> Recording:
    """Open a file with one matrix of leads, or a vector for each."""
    variables, is_cut = load_variables(path)
    if is_cut and not any(array.size > limits.MIN_RATE_HZ for _, array in variables):
        raise damaged(path)
    arrays = _signal_arrays(path, variables)
    widest = max(array.shape[1] for _, array in arrays)
    limits.check_signal_count(path, widest)
    labels: list[str] = []
    units: list[str] = []
    for name, array in arrays:
        width = array.shape[1]
        # A list of labels or units describes the main matrix.
        is_main = width == widest and not is_time_name(name)
        numbered = [f"{name} {n}" for n in range(1, width + 1)] if stated_role(name) else []
        own_labels = _texts(variables, _LABEL_NAMES, width) if is_main and width > 1 else []
        labels += own_labels or ([name] if width == 1 else numbered or [""] * width)
        units += (is_main and _texts(variables, _UNIT_NAMES, width)) or [""] * width
    columns = [array for _, array in arrays]
    table = Table(path, labels, units, chunks_of(columns), len(columns[0]), _rate(variables))
    table.shared_unit = "".join(_texts(variables, _UNIT_NAMES, 1))
    if is_cut:
        table.warnings.append(cut_off_warning(path))
    taken = {name for name, _ in arrays}
    table.warnings += [
        f"{name} in {path.name} is left out, as it is shorter than the other leads."
        for name, array in variables
        if name not in taken
        and stated_role(name) in (Role.ABDOMINAL, Role.CHEST)
        and array.size > limits.MIN_RATE_HZ
    ]
    return open_table(table, given_fs)


def _signal_arrays(path: Path, variables: Variables) -> Variables:
    """The variables that hold the leads and their time, each shaped (samples, columns)."""
    numeric = [(name, np.squeeze(array)) for name, array in variables if array.dtype.kind in "iuf"]
    flat = [(name, np.atleast_2d(a)) for name, a in numeric if a.ndim in (1, 2) and a.size]
    if not flat:
        raise SourceError(
            f"{path.name} holds no matrix of numbers: save the leads as one, with fs beside it."
        )
    upright = [(name, a if a.shape[0] > a.shape[1] else a.T) for name, a in flat]
    length = max(len(array) for _, array in upright)
    longest = [(name, array) for name, array in upright if len(array) == length]
    if any(stated_role(name) is Role.ABDOMINAL for name, _ in longest):
        return longest

    matrices = [name for name, array in longest if array.shape[1] > 1 and not stated_role(name)]
    if len(matrices) > 1:
        raise SourceError(
            f"{path.name} holds several matrices that could be the leads "
            f"({', '.join(matrices[:8])}): save only one, or name it abdominal."
        )
    # Beside a matrix, a vector that says nothing of itself could be a reference or a result.
    return [
        (name, array)
        for name, array in longest
        if not matrices or name in matrices or stated_role(name) or is_time_name(name)
    ]


def _rate(variables: Variables) -> float | None:
    named = [array for name, array in variables if is_rate_name(name) and array.dtype.kind in "iuf"]
    rates = {float(rate) for array in named for rate in np.unique(array) if rate > 0}
    return rates.pop() if len(rates) == 1 else None


def _texts(variables: Variables, names: set[str], count: int) -> list[str]:
    for name, array in variables:
        if words_of(name) in names and array.dtype.kind == "U" and array.size == count:
            return [str(text).strip() for text in array.ravel()]
    return []
