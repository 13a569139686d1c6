"""Spellings of numbers that can be read in two ways. They are settled or refused, never guessed."""

import re
from pathlib import Path

from drivers.files.text_cells import Dialect, is_comment, is_number
from drivers.files.units import microvolts_per, seconds_per
from drivers.source import SourceError

Column = tuple[str, ...]


def resolve_single_comma(
    path: Path, dialect: Dialect, lines: list[str], sample: list[str]
) -> Dialect:
    """`12,5` is two whole numbers, or one with a decimal comma."""
    pairs = [re.fullmatch(r"\s*(-?\d+)(?:,(\d+))?\s*", line) for line in sample]
    if dialect.delimiter != "," or not all(pairs):
        return dialect
    firsts = [int(pair[1]) for pair in pairs if pair]
    names = [line for line in lines if re.search(r"[^\W\d]", line) and not is_comment(line)]
    if names:
        return dialect if "," in names[-1] else Dialect(None, ",")
    if firsts == sorted(set(firsts)):  # an index and a lead
        return dialect
    raise SourceError(
        f"In {path.name}, {sample[0].strip()!r} could be one number or two: "
        "add a first line that names the columns."
    )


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
