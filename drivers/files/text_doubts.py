"""Spellings of numbers that can be read in two ways. They are settled or refused, never guessed."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from drivers.files.counter_fit import stride_of_count
from drivers.files.text_cells import (
    Dialect,
    clock_seconds,
    is_comment,
    is_loss_mark,
    is_missing,
    is_number,
    usual_width,
)
from drivers.files.units import microvolts_per, seconds_per
from drivers.source import SourceError

Column = tuple[str, ...]

LONGEST_NUMERIC_TITLE = 10  # lines
_SPACED = Dialect(None, ",")  # it takes a comma before a space for a space


def resolve_commas(path: Path, dialect: Dialect, lines: list[str], sample: list[str]) -> Dialect:
    """`12,5` is two whole numbers, or one with a decimal comma. A header or the digits tell."""
    rows = [dialect.split(line) for line in sample]
    has_points = any(is_number(cell) and "." in cell for row in rows for cell in row)
    paired = [line for line in sample if re.search(r"\d,\d", line)]
    if dialect.delimiter not in (",", None) or has_points or 2 * len(paired) < len(sample):
        return dialect
    header = _last_header(lines, dialect)
    if header and len(header) == usual_width(rows):
        return dialect

    columns = _columns([re.split(r"[\s,]+", line.strip(", ")) for line in paired])
    has_fractions = any(_are_fractions(*pair) for pair in pairwise(columns))
    cells = [cell for line in sample for cell in _SPACED.split(line)]
    numbers = [cell for cell in cells if clock_seconds(cell) is None]
    if dialect.delimiter is None:  # only a lone value beside a time of day is in doubt
        if has_fractions or len(numbers) > len(sample) or len(numbers) == len(cells):
            return dialect
    elif all(re.fullmatch(r"-?\d+(,\d+)?", cell) for cell in numbers):
        is_one_cell = len(cells) == len(sample)
        if header if is_one_cell else has_fractions:
            return _SPACED
        if is_one_cell and _is_index(columns[0]):
            return dialect
    elif not has_fractions:
        return dialect
    raise SourceError(
        f"In {path.name}, a comma in {paired[0].strip()[:40]!r} could be within one number or two: "
        "add a first line that names the columns, or save it with decimal points."
    )


def _last_header(lines: list[str], dialect: Dialect) -> list[str]:
    """The last row of words above the first few rows with numbers."""
    header: list[str] = []
    n_numeric = 0
    for line in lines:
        if not (is_comment(line) or is_loss_mark(line)):
            row = dialect.split(line)
            n_numeric += any(map(is_number, row))
            if not any(map(is_number, row)) and not all(map(is_missing, row)):
                header, n_numeric = row, 0
        if n_numeric > LONGEST_NUMERIC_TITLE:
            break
    return header


def _columns(rows: list[list[str]]) -> list[Column]:
    width = usual_width(rows)
    return list(zip(*(row for row in rows if len(row) == width), strict=True))


def _is_index(column: Column) -> bool:
    values = np.array(column, np.float64)
    return bool(np.all(np.diff(values) > 0) or stride_of_count(values))


def _are_fractions(wholes: Column, digits: Column) -> bool:
    """Decimals may start with a zero, and jump about at random. A signal does neither."""
    if not all(re.fullmatch(r"-?(0|[1-9]\d*)", cell) for cell in wholes):
        return False
    if not all(cell.isdecimal() for cell in digits):
        return False
    if "-0" not in wholes and all(int(a) <= int(b) for a, b in pairwise(wholes)):
        return False  # a count or a time, and then a value padded with zeros
    if max(map(len, digits)) > 1:
        return any(len(cell) > 1 and cell.startswith("0") for cell in digits)
    return len(set(digits)) == 10 and np.median(np.abs(np.diff(list(map(int, digits))))) > 1


def refuse_unclear_thousands(path: Path, dialect: Dialect, columns: list[Column]) -> None:
    """`1,234` beside `987` may be larger or far smaller, unless another cell shows which."""
    marked = [c for column in columns for c in column if dialect.decimal in c and is_number(c)]
    if any(dialect.with_other_mark().number(cell) is None for cell in marked):
        return
    for column in columns:
        unclear = [cell for cell in column if dialect.decimal in cell and is_number(cell)]
        if unclear and any(re.fullmatch(r"-?\d{2,3}", cell) for cell in column):
            raise SourceError(
                f"In {path.name}, {unclear[0]!r} could hold a decimal or a thousands mark: "
                "save it without thousands marks."
            )


def refuse_units_in_cells(path: Path, columns: list[Column]) -> None:
    """Such a column would pass for notes, and its lead or its time would be lost."""
    for column in columns:
        found = [cell for cell in column if _is_number_and_unit(cell)]
        if 2 * len(found) > len(column) and len(set(found)) > 1:
            raise SourceError(
                f"In {path.name}, {found[0][:20]!r} has its unit beside the number: "
                "save it with the unit in the column's label only."
            )


def _is_number_and_unit(cell: str) -> bool:
    match = re.fullmatch(r"(.*\d)\s*([^\W\d]+)", cell)
    return bool(
        match and is_number(match[1]) and (microvolts_per(match[2]) or seconds_per(match[2]))
    )
