"""Works out from the start of a text file where its samples are and how they are written."""

import math
import re
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from drivers.files.encoding import open_text
from drivers.files.text_cells import (
    Dialect,
    clock_seconds,
    find_dialect,
    is_comment,
    is_missing,
    is_number,
    usual_width,
)
from drivers.files.text_header import is_numbering
from drivers.source import SourceError

HEAD_CHARACTERS = 2**20
HEAD_LINES = 2000  # a header may be nearly this long
SAMPLED_CHARACTERS = 12_000
SAMPLED_LINES = 200


class Content(Enum):
    """What the cells of a column hold."""

    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Layout:
    """The shape of a text file."""

    dialect: Dialect
    preamble: list[str]
    """The lines before the first row of samples."""
    contents: list[Content]

    def value(self, cell: str, content: Content) -> float | None:
        """A cell as a number: NaN if it is missing or mere text, None if it is out of place."""
        if content is Content.NUMBER:
            return self.dialect.number(cell)
        return math.nan if content is Content.TEXT or is_missing(cell) else clock_seconds(cell)


def find_layout(path: Path) -> Layout:
    """Read the start of the file, or raise `SourceError`."""
    with open_text(path) as file:
        head = file.read(HEAD_CHARACTERS)
    lines = head.rstrip("\0\x1a").split("\n")[:HEAD_LINES]
    sample = _sample(lines)
    dialect = None if "\0" in "".join(lines) else find_dialect(sample)
    if dialect is None:
        raise no_samples(path)
    dialect = _resolve_single_comma(path, dialect, lines, sample)

    rows = [dialect.split(line) for line in sample]
    width = usual_width(rows)
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    while dialect.delimiter and not any(columns[-1]) and not _has_label(lines, dialect, columns):
        columns.pop()  # a delimiter that ends every row
    _refuse_unclear_thousands(path, dialect, columns)
    layout = Layout(dialect, [], [_content(column) for column in columns])
    first = next((at for at, line in enumerate(lines) if _is_samples(line, layout)), len(lines))
    return Layout(dialect, lines[:first], layout.contents)


def no_samples(path: Path) -> SourceError:
    """The refusal of a file that is no table of numbers."""
    return SourceError(
        f"{path.name} holds no samples in a known format: "
        "give an EDF, BDF, WFDB, text, MATLAB, XDF or NumPy recording."
    )


def _sample(lines: list[str]) -> list[str]:
    """Some late lines of the head, which are past any header. The very last may be cut short."""
    filled = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    late = filled[:-1][-SAMPLED_LINES:] or filled
    count = SAMPLED_CHARACTERS // max(map(len, late), default=1)
    return [line[:SAMPLED_CHARACTERS] for line in late[-max(3, count) :]]


def _content(cells: tuple[str, ...]) -> Content:
    filled = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return Content.NUMBER
    clocks = sum(clock_seconds(cell) is not None for cell in filled)
    return Content.CLOCK if 2 * clocks >= len(filled) else Content.TEXT


def _is_samples(line: str, layout: Layout) -> bool:
    cells = layout.dialect.split(line)
    if is_comment(line) or is_numbering(cells) or len(cells) < len(layout.contents) / 2:
        return False
    values = [layout.value(*each) for each in zip(cells, layout.contents, strict=False)]
    # `-` and `NaN` are missing samples, but a row of empty cells or of rules is not yet the data.
    has_value = any(v is not None and not math.isnan(v) for v in values)
    return None not in values and (has_value or all(c.lower() in ("-", "nan") for c in cells))


def _has_label(lines: list[str], dialect: Dialect, columns: list[tuple[str, ...]]) -> bool:
    """Whether the last column has a cell anywhere in the head, be it a label or a late value."""
    rows = (dialect.split(line) for line in lines if not is_comment(line))
    return any(any(row[len(columns) - 1 : len(columns)]) for row in rows)


def _resolve_single_comma(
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


def _refuse_unclear_thousands(path: Path, dialect: Dialect, columns: list[tuple[str, ...]]) -> None:
    """`1,234` beside `987` may be larger or far smaller, unless another cell shows which."""
    other = Dialect(dialect.delimiter, "," if dialect.decimal == "." else ".")
    marked = [c for column in columns for c in column if dialect.decimal in c and is_number(c)]
    if any(other.number(cell) is None for cell in marked):
        return
    for column in columns:
        unclear = [cell for cell in column if dialect.decimal in cell and is_number(cell)]
        if unclear and any(re.fullmatch(r"-?\d{2,3}", cell) for cell in column):
            raise SourceError(
                f"In {path.name}, {unclear[0]!r} could hold a decimal or a thousands mark: "
                "save it without thousands marks."
            )
