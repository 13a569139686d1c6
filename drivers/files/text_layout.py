"""Works out from the start of a text file where its samples are and how they are written."""

import math
import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice, pairwise
from pathlib import Path

from drivers.files.encoding import open_text
from drivers.files.long_format import refuse_names_in_turn
from drivers.files.text_cells import (
    Dialect,
    clock_seconds,
    find_dialect,
    is_comment,
    is_loss_mark,
    is_missing,
    is_number,
    usual_width,
    without_remark,
)
from drivers.files.text_doubts import (
    refuse_unclear_thousands,
    refuse_units_in_cells,
    resolve_commas,
)
from drivers.files.text_header import is_numbering
from drivers.files.text_serial import SerialLog, find_serial_log
from drivers.source import SourceError

HEAD_CHARACTERS = 2**20
HEAD_LINES = 2000  # with a digit; a header may be nearly this long
SAMPLED_CHARACTERS = 2**15
SAMPLED_LINES = 200
EARLY_LINES = 50
LONG_LINE_CHARACTERS = 1000  # a lead in a row has more
LARGEST_SHARE_OF_NULS = 0.002  # samples in binary have more; text has at most a stray one


class Content(Enum):
    """What the cells of a column hold."""

    NUMBER = auto()
    OTHER_MARK = auto()
    """Numbers with the decimal mark that the rest of the file does not use."""
    CLOCK = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Layout:
    """The shape of a text file."""

    dialect: Dialect
    contents: list[Content]
    last_decimals: int
    """The decimals that every row ends with, or 0 if they vary."""
    preamble: list[str]
    """The lines before the first row of samples."""
    serial: SerialLog | None

    def values(self, cells: list[str]) -> list[float | None]:
        """Each cell as a number: NaN if it is missing or mere text, None if it is out of place."""
        return [self._value(*each) for each in zip(cells, self.contents, strict=False)]

    def _value(self, cell: str, content: Content) -> float | None:
        if content is Content.NUMBER:
            return self.dialect.number(cell)
        if content is Content.OTHER_MARK:
            return self.dialect.with_other_mark().number(cell)
        return math.nan if content is Content.TEXT or is_missing(cell) else clock_seconds(cell)


def find_layout(path: Path) -> Layout:
    """Read the start of the file, or raise `SourceError`."""
    with open_text(path) as file:
        head = file.read(HEAD_CHARACTERS).rstrip("\0\x1a")
    lines = head.split("\n")
    numeric = (at for at, line in enumerate(lines) if re.search(r"\d", line))
    lines = lines[: next(islice(numeric, HEAD_LINES, None), len(lines))]
    if head.count("\0") > LARGEST_SHARE_OF_NULS * len(head):
        raise no_samples(path)
    if serial := find_serial_log(path, _sample(lines)):
        lines = [serial.plain(line).rstrip("\n") for line in lines]
    sample = [without_remark(line) for line in _sample(lines)]
    dialect = Dialect(None) if serial and sample else find_dialect(sample)
    if dialect is None:
        raise no_samples(path)
    dialect = resolve_commas(path, dialect, lines, sample)

    rows = [dialect.split(line) for line in sample]
    width = usual_width(rows)
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    while dialect.delimiter and not any(columns[-1]) and not _has_label(lines, dialect, columns):
        columns.pop()  # a delimiter that ends every row
    early = [row for line in lines[:EARLY_LINES] if len(row := dialect.split(line)) == width]
    contents = [
        _content(column, [row[at] for row in early], dialect) for at, column in enumerate(columns)
    ]
    is_prose = dialect.delimiter is None and 2 * contents.count(Content.TEXT) > len(contents)
    if is_prose or set(contents) <= {Content.TEXT}:
        raise no_samples(path)
    numeric_rows = [row for row in early if all(map(is_number, row[: len(columns)]))]
    spread = [(*column, *(row[at] for row in numeric_rows)) for at, column in enumerate(columns)]
    refuse_unclear_thousands(path, dialect, spread)
    refuse_units_in_cells(path, columns)
    refuse_names_in_turn(path, [columns[at] for at, c in enumerate(contents) if c is Content.TEXT])
    decimals = {count_decimals(cell) for cell in columns[-1]}
    layout = Layout(dialect, contents, decimals.pop() if len(decimals) == 1 else 0, [], serial)
    preamble = lines[: _first_samples(lines, layout)]
    return replace(layout, preamble=[line.replace("\N{NO-BREAK SPACE}", " ") for line in preamble])


def count_decimals(cell: str) -> int:
    """The digits after the decimal mark that end a cell."""
    match = re.search(r"[.,](\d+)$", cell)
    return len(match[1]) if match else 0


def no_samples(path: Path) -> SourceError:
    """The refusal of a file that is no table of numbers."""
    if path.suffix.lower() == ".dat":
        return SourceError(
            f"{path.name} is no table of numbers: if it is a WFDB record, "
            f"put its header {path.stem}.hea beside it."
        )
    return SourceError(
        f"{path.name} holds no samples in a known format: "
        "give an EDF, BDF, WFDB, text, MATLAB, XDF or NumPy recording."
    )


def _sample(lines: list[str]) -> list[str]:
    """Some late lines of the head, which are past any header. The very last may be cut short."""
    filled = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    if any(len(line) > LONG_LINE_CHARACTERS for line in filled[-2:]):  # too few to outvote a title
        filled = [line for line in filled if 2 * len(line) > LONG_LINE_CHARACTERS]
    late = filled[:-1][-SAMPLED_LINES:] or filled
    count = SAMPLED_CHARACTERS // max(map(len, late), default=1)
    return [line[:SAMPLED_CHARACTERS] for line in late[-max(3, count) :]]


def _content(cells: tuple[str, ...], early_cells: list[str], dialect: Dialect) -> Content:
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = [cell for cell in filled if is_number(cell)]
    if 2 * len(numbers) >= len(filled):
        numbers += filter(is_number, early_cells)  # a time of 0.004 is clear where 1.004 is not
        marks = (dialect, dialect.with_other_mark())
        own, other = (sum(mark.number(cell) is None for cell in numbers) for mark in marks)
        return Content.OTHER_MARK if other < own else Content.NUMBER
    clocks = sum(clock_seconds(cell) is not None for cell in filled)
    return Content.CLOCK if 2 * clocks >= len(filled) else Content.TEXT


def _has_label(lines: list[str], dialect: Dialect, columns: list[tuple[str, ...]]) -> bool:
    """Whether the last column has a cell anywhere in the head, be it a label or a late value."""
    rows = (dialect.split(line) for line in lines if not is_comment(line))
    return any(any(row[len(columns) - 1 : len(columns)]) for row in rows)


def _first_samples(lines: list[str], layout: Layout) -> int:
    """The position of the first row of samples among the lines."""
    rows = ((at, layout.dialect.split(without_remark(line))) for at, line in enumerate(lines))
    filled = [(at, cells) for at, cells in rows if any(cells) and not is_comment(lines[at])]
    # Numbers above a row of labels, such as a year or a gain, belong to the header.
    early = enumerate(filled[:EARLY_LINES])
    last_labels = max((n for n, (_, cells) in early if _is_labels(cells, layout)), default=0)
    rest = filled[last_labels:]
    for n, ((at, cells), (_, following)) in enumerate(pairwise(rest)):
        is_units = set(cells) == {"-"} and set(following) != {"-"} and at > 0
        if is_loss_mark(lines[at]) and (at or lines[at] == lines[at + 1]):
            return at
        if _is_samples(cells, layout) and not is_units:
            later = [row for _, row in rest[n + 1 :]]
            if len(later) < EARLY_LINES or not _is_about_columns(cells, later, layout):
                return at
    return len(lines)


def _is_about_columns(cells: list[str], later: list[list[str]], layout: Layout) -> bool:
    """Whether a first row holds counts or gains: whole numbers, far from those below them."""
    filled = {column: cell for column, cell in enumerate(cells) if cell}
    if not all(re.fullmatch(r"[1-9]\d{0,11}", cell) for cell in filled.values()):
        return False
    if 0 not in filled and len(filled) > 1 and len(set(filled.values())) == 1:
        return True  # the same for each lead, and nothing for the time
    rows = [layout.values(row) for row in later]
    for column, cell in filled.items():
        below = (row[column] for row in rows if len(row) > column)
        values = [value for value in below if value is not None and not math.isnan(value)]
        low, high = min(values, default=-math.inf), max(values, default=math.inf)
        if 2 * low - high <= int(cell) <= 2 * high - low:
            return False
    return True


def _is_labels(cells: list[str], layout: Layout) -> bool:
    n_numeric = len(layout.contents) - layout.contents.count(Content.TEXT)
    return layout.values(cells).count(None) == n_numeric > 1


def _is_samples(cells: list[str], layout: Layout) -> bool:
    if is_numbering(cells) or cells[0].endswith("=") or len(cells) < len(layout.contents) / 2:
        return False
    values = layout.values(cells)
    has_value = any(value is not None and not math.isnan(value) for value in values)
    unread = [cell for cell, value in zip(cells, values, strict=False) if value is None]
    if unread:  # one spoilt number does not make a row of labels
        is_spoilt = len(unread) == 1 and is_number(unread[0].split()[-1])
        return is_spoilt and has_value and len(cells) == len(layout.contents)
    # `-` and `NaN` are missing samples, but a row of rules is not yet the data.
    return has_value or all(cell.lower() in ("-", "nan") for cell in cells)
