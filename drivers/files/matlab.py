"""MATLAB `.mat` files of every version. The leads are the longest arrays of numbers."""

import re
from pathlib import Path

import numpy as np

from drivers.files import limits
from drivers.files.columns import is_rate_name, is_time_name
from drivers.files.matlab_variables import Variables, damaged, load_variables
from drivers.files.physiobank import described_table
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.stated_rate import INTERVAL_NAME, stated_rate
from drivers.files.table import Table, chunks_of, open_table
from drivers.files.wfdb_header import sibling
from drivers.leads import stated_role, words_of
from drivers.source import Role, SourceError

_OF_LEADS = r"((ch|chan|channel|lead|sig|signal|column|electrode) ?)?"
_LABELS = re.compile(rf"{_OF_LEADS}(label|name|title)s?( block \d+)?|channels|leads|columns")
_UNITS = re.compile(rf"{_OF_LEADS}units?( block \d+)?")


def open_matlab(path: Path, given_fs: float | None) -> Recording:
    """Open a file with one matrix of leads, or a vector for each."""
    variables, is_cut = load_variables(path)
    if is_cut and not any(array.size > limits.MIN_RATE_HZ for _, array in variables):
        raise damaged(path)
    _refuse_other_layouts(path, variables)
    arrays = _signal_arrays(path, variables)
    limits.check_signal_count(path, max(array.shape[1] for _, array in arrays))
    info = sibling(path, f"{path.stem}.info") if len(arrays) == 1 else None
    table = (info and described_table(path, arrays[0][1], info)) or _table(path, arrays, variables)
    if is_cut:
        table.warnings.append(cut_off_warning(path))
    taken = {name for name, _ in arrays}
    table.warnings += [
        f"{name} in {path.name} is left out, as it is shorter than the other leads."
        for name, array in variables
        if name not in taken
        and max(array.shape, default=0) < table.n_rows
        and stated_role(name) in (Role.ABDOMINAL, Role.CHEST)
        and array.size > limits.MIN_RATE_HZ
    ]
    return open_table(table, given_fs)


def _refuse_other_layouts(path: Path, variables: Variables) -> None:
    """In these, the longest array is not the leads side by side."""
    named = {name.lower(): array for name, array in variables}
    data, fetal = named.get("data", np.empty(0)), named.get("fecg", np.empty(0))
    largest = max((array for _, array in variables), key=np.size, default=data)
    if np.size(named.get("datastart", 0)) > 1:
        fault = "is a LabChart export, with its leads end to end: export it as LabChart text or EDF"
    elif data.dtype.kind == "U" and "srate" in named:
        fault = "is an EEGLAB set with its samples in another file: save it as one file, or as EDF"
    elif np.squeeze(largest).ndim > 2:
        fault = "is cut into epochs or trials: export the continuous recording"
    elif (
        {"mecg", "fecg"} <= named.keys()
        and (np.squeeze(fetal).ndim > 1 or "noise" in named)
        and not any(map(_is_abdominal, named))
    ):
        fault = (
            "holds the mother's and the fetus's parts apart, as fecgsyn saves them: "
            "save their sum with the noise as `mixture`"
        )
    else:
        return
    raise SourceError(f"{path.name} {fault}.")


def _is_abdominal(name: str) -> bool:
    return name == "mixture" or stated_role(name) is Role.ABDOMINAL


def _table(path: Path, arrays: Variables, variables: Variables) -> Table:
    signals = [array for name, array in arrays if not is_time_name(name)]
    widest = max((array.shape[1] for array in signals), default=0)
    lists = _texts(variables, _LABELS)
    labels: list[str] = []
    units: list[str] = []
    for name, array in arrays:
        width = array.shape[1]
        # A list of labels or units describes the main matrix.
        is_main = width == widest > 1 and not is_time_name(name)
        numbered = [f"{name} {n}" for n in range(1, width + 1)] if stated_role(name) else []
        listed = is_main and _of_length(lists, width)
        labels += listed or ([name] if width == 1 else numbered or [""] * width)
        units += (is_main and _of_length(_texts(variables, _UNITS), width)) or [""] * width
    columns = [array for _, array in arrays]
    table = Table(path, labels, units, chunks_of(columns), len(columns[0]), _rate(variables))
    table.shared_unit = "".join(_of_length(_texts(variables, _UNITS), 1))
    if widest == 1 or not _of_length(lists, widest):
        table.listed = max((each for each in lists if len(each) > 1), key=len, default=[])
    if len(signals) == widest == 1 and not table.listed:
        table.listed = _of_length(_texts(variables, re.compile("labels?")), 1)
    elif len(signals) == widest == 1 and len(table.listed) != len(labels):
        raise SourceError(
            f"{path.name} has {len(table.listed)} labels for one vector of samples: "
            "save it with a column for each lead."
        )
    return table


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
    if mixture := [(name, array) for name, array in longest if name == "mixture"]:
        return mixture  # the others are its parts
    if any(_is_abdominal(name) for name, _ in longest):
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
    """Each such variable is read as a statement, such as `isi = 4 ms`."""
    texts = {name: str(a.flat[0]) for name, a in variables if a.dtype.kind == "U" and a.size == 1}
    lines = []
    for name, array in variables:
        words = words_of(name)
        if array.dtype.kind in "iuf" and (is_rate_name(name) or re.fullmatch(INTERVAL_NAME, words)):
            unit = texts.get(f"{name}_units") or texts.get(f"{name}_unit", "")
            lines += [f"{words} = {value:.9g} {unit}" for value in np.unique(array) if value > 0]
    return stated_rate(lines, ".")


def _texts(variables: Variables, names: re.Pattern[str]) -> list[list[str]]:
    return [
        [str(text).strip() for text in array.ravel()]
        for name, array in variables
        if array.dtype.kind == "U" and names.fullmatch(words_of(name))
    ]


def _of_length(lists: list[list[str]], length: int) -> list[str]:
    return next((each for each in lists if len(each) == length), [])
