"""Parses the rows of samples in a text file, a few thousand at a time."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path
from typing import TextIO

import numpy as np

from drivers.files.encoding import open_text
from drivers.files.recording import cut_off_warning, warn_once
from drivers.files.table import CHUNK_ROWS, HEAD_CHUNKS, finite_or_nan
from drivers.files.text_cells import (
    clock_seconds,
    is_comment,
    is_loss_mark,
    is_missing,
    is_number,
    without_remark,
)
from drivers.files.text_layout import Content, Layout, count_decimals
from drivers.source import Samples

MAX_LINE_CHARACTERS = 2**15  # 64 for each of the most columns allowed
MOST_SPACING_LINES = 2  # in a file of one column, a longer run of blank lines is a gap
_EMPTY_CHARACTERS = ' \t\n,;|"\0\x1a'
_NO_SAMPLE = re.compile(
    r"((grand )?total|sum(me)?|gesamt|mean|average|mittelwert|median|(min|max)(imum)?|sd"
    r"|std|std?\.? ?dev|count):?|.*=",
    re.IGNORECASE,
)
_WORDS_OR_RULE = re.compile(r"[^\W\d]{3}|(\W)\1{3}")

Line = tuple[int, str]


@dataclass(frozen=True)
class Rows:
    """The rows of samples in a file."""

    path: Path
    layout: Layout
    warnings: list[str]

    def chunks(self) -> Iterator[Samples]:
        """Yield all rows as numbers."""
        with open_text(self.path) as file:
            lines = self._lines(file)
            while batch := list(islice(lines, CHUNK_ROWS)):
                rows = self._parse_quickly([line for _, line in batch])
                yield finite_or_nan(self._parse_carefully(batch) if rows is None else rows)

    def estimate(self) -> int:
        """The number of rows, from the bytes that the first ones take."""
        with open_text(self.path) as file:
            count = sum(1 for _ in islice(self._lines(file), CHUNK_ROWS * HEAD_CHUNKS))
            return round(count * self.path.stat().st_size / max(1, file.buffer.tell()))

    def _lines(self, file: TextIO) -> Iterator[Line]:
        """The numbered lines below the header. Empty ones count only between samples."""
        lines = enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1)
        width = len(self.layout.contents)
        missing_row = (self.layout.dialect.delimiter or " ").join(["nan"] * width) + "\n"
        n_blank = n_empty = 0
        for number, line in islice(lines, len(self.layout.preamble), None):
            line = self.layout.serial.plain(line) if self.layout.serial else line
            if not line.strip(_EMPTY_CHARACTERS):
                if self._has_cells(line):
                    n_empty += 1
                else:
                    n_blank += 1
                continue
            if n_blank or n_empty:
                n_empty += n_blank if width == 1 and n_blank > MOST_SPACING_LINES else 0
                yield from repeat((number, missing_row), n_empty)
                n_blank = n_empty = 0
            if line.endswith("\n") or not self._is_cut_short(line):
                yield number, line
            else:  # and what a growing file has gained since is the rest of this line
                warn_once(self.warnings, cut_off_warning(self.path))
                return

    def _has_cells(self, empty_line: str) -> bool:
        return len(self.layout.dialect.split(empty_line)) >= len(self.layout.contents)

    def _is_cut_short(self, last_line: str) -> bool:
        cells, width = self.layout.dialect.split(last_line), len(self.layout.contents)
        if len(last_line) == MAX_LINE_CHARACTERS or not re.match(r"[-+.\d]", "".join(cells)):
            return False
        return len(cells) < width or count_decimals(cells[width - 1]) < self.layout.last_decimals

    def _parse_quickly(self, lines: list[str]) -> Samples | None:
        """None unless every row is complete and plainly spelled."""
        dialect, width = self.layout.dialect, len(self.layout.contents)
        if dialect.decimal == ",":
            if dialect.delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(", ", " ").replace(",", ".") for line in lines]
        rows = self._load(lines)
        if rows is None and dialect.delimiter:
            rows = self._load(_with_missing_as_nan(lines, dialect.delimiter))
        if rows is None or len(rows) != len(lines) or rows.shape[1] < width:
            return None
        return rows[:, :width] if np.isnan(rows[:, width:]).all() else None

    def _load(self, lines: list[str]) -> Samples | None:
        converters: dict[int | str, Callable[[str], float]] = {
            column: _strict_clock if content is Content.CLOCK else lambda _: math.nan
            for column, content in enumerate(self.layout.contents)
            if content in (Content.CLOCK, Content.TEXT)
        }
        try:
            return np.loadtxt(
                lines,
                delimiter=self.layout.dialect.delimiter,
                converters=converters,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None

    def _parse_carefully(self, batch: list[Line]) -> Samples:
        texts = ["", *(line.strip() for _, line in batch), ""]
        found = (
            self._row(number, line, is_repeated=texts[at + 1] in (texts[at], texts[at + 2]))
            for at, (number, line) in enumerate(batch)
        )
        rows = [row for row in found if row is not None]
        return np.array(rows, dtype=np.float64).reshape(-1, len(self.layout.contents))

    def _row(self, number: int, line: str, is_repeated: bool) -> list[float] | None:
        """The values of one line. None for a line that is no sample, such as a comment."""
        cells, width = self.layout.dialect.split(without_remark(line)), len(self.layout.contents)
        if is_comment(line) or not cells or _NO_SAMPLE.fullmatch(cells[0]):
            return None
        values = self.layout.values(cells)
        has_number = any(value is not None and not math.isnan(value) for value in values)
        if None in values and not has_number and self._is_message(line, is_repeated):
            return None

        extra = next(filter(None, cells[width:]), "")
        # Between spaces, there is no telling which cell a short row lacks.
        is_short = len(cells) < width and self.layout.dialect.delimiter is None
        if is_short or is_number(extra) or (extra and is_missing(extra)):  # words are a remark
            self._warn(number, f"has {len(cells)} cells instead of {width}")
            values = values[: self.layout.contents[0] is Content.CLOCK]
        elif None in values:
            self._warn(number, f"has {cells[values.index(None)][:20]!r} for a number")
        values += [None] * (width - len(values))
        return [math.nan if value is None else value for value in values]

    def _is_message(self, line: str, is_repeated: bool) -> bool:
        """A line without numbers stands for a sample, unless it is the header or a lone remark."""
        if line.strip() in map(str.strip, self.layout.preamble):
            return True
        return bool(_WORDS_OR_RULE.search(line)) and not (is_repeated or is_loss_mark(line))

    def _warn(self, number: int, fault: str) -> None:
        ending = "; all such samples are read as missing."
        if not any(warning.endswith(ending) for warning in self.warnings):
            self.warnings.append(f"Line {number} of {self.path.name} {fault}{ending}")


def _with_missing_as_nan(lines: list[str], delimiter: str) -> list[str]:
    """Spell empty cells and dashes so that NumPy reads them."""
    edge = rf"[{re.escape(delimiter)}\n]"
    return re.sub(rf"({edge}) *-?(?={edge})", r"\1nan", "\n" + "".join(lines)).splitlines()[1:]


def _strict_clock(cell: str) -> float:
    seconds = clock_seconds(cell.strip(" '\n"))
    if seconds is None:
        raise ValueError(cell)
    return seconds
