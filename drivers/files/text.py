"""Delimited text, read a few thousand rows at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from drivers.files import limits
from drivers.files.columns import is_unit
from drivers.files.encoding import open_text
from drivers.files.openbci import name_columns
from drivers.files.recording import Recording, cut_off_warning, warn_once
from drivers.files.table import CHUNK_ROWS, HEAD_CHUNKS, Table, chunks_of, finite_or_nan, open_table
from drivers.files.text_cells import clock_seconds, is_comment, is_number
from drivers.files.text_header import is_numbering, labels_and_units, stated_rate, stated_unit
from drivers.files.text_layout import Content, Layout, find_layout, no_samples
from drivers.source import Samples, SourceError

MAX_LINE_CHARACTERS = 2**15  # 64 for each of the most columns allowed
LOADED_BYTES_PER_CHARACTER = 16  # while a row of text is parted into cells


def open_delimited(path: Path, given_fs: float | None) -> Recording:
    """Open a text file with a lead in each column, or in each row."""
    layout = find_layout(path)
    leads_are_rows = len(layout.contents) > limits.MAX_SIGNALS
    table = _table_of_rows(path, layout) if leads_are_rows else _table_of_columns(path, layout)
    table.stated_fs = stated_rate(layout.preamble, layout.dialect)
    if shared_unit := stated_unit(layout.preamble):
        table.shared_unit = shared_unit
    return open_table(table, given_fs)


def _table_of_columns(path: Path, layout: Layout) -> Table:
    labels, units = labels_and_units(path, layout.preamble, layout.dialect, len(layout.contents))
    for column, content in enumerate(layout.contents):
        if content is Content.CLOCK:
            labels[column], units[column] = "time", "s"
        elif content is Content.TEXT:
            labels[column], units[column] = "notes", ""
    rows = _Rows(path, layout, warnings=[])
    table = Table(path, labels, units, rows.chunks, rows.estimate(), warnings=rows.warnings)
    name_columns(table, layout.preamble)
    return table


@dataclass(frozen=True)
class _Rows:
    """The rows of samples in a file."""

    path: Path
    layout: Layout
    warnings: list[str]

    def chunks(self) -> Iterator[Samples]:
        with open_text(self.path) as file:
            lines = self._lines(file)
            while batch := list(islice(lines, CHUNK_ROWS)):
                rows = self._parse_quickly(batch)
                yield finite_or_nan(self._parse_carefully(batch) if rows is None else rows)

    def estimate(self) -> int:
        """The number of rows, from the bytes that the first ones take."""
        with open_text(self.path) as file:
            count = sum(1 for _ in islice(self._lines(file), CHUNK_ROWS * HEAD_CHUNKS))
            return round(count * self.path.stat().st_size / max(1, file.buffer.tell()))

    def _lines(self, file: TextIO) -> Iterator[tuple[int, str]]:
        """The numbered lines below the header, without the empty ones."""
        lines = enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1)
        below_header = islice(lines, len(self.layout.preamble), None)
        return ((number, line) for number, line in below_header if not line.isspace())

    def _parse_quickly(self, batch: list[tuple[int, str]]) -> Samples | None:
        """None unless every row is complete and plainly spelled."""
        dialect, contents = self.layout.dialect, self.layout.contents
        lines = [line for _, line in batch]
        if dialect.decimal == ",":
            if dialect.delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        converters: dict[int, Callable[[str], float | None]] = {
            column: _strict_clock if content is Content.CLOCK else lambda _: math.nan
            for column, content in enumerate(contents)
            if content is not Content.NUMBER
        }
        try:
            rows = np.loadtxt(
                lines,
                delimiter=dialect.delimiter,
                converters=converters,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return rows if rows.shape == (len(lines), len(contents)) else None

    def _parse_carefully(self, batch: list[tuple[int, str]]) -> Samples:
        rows = [row for number, line in batch if (row := self._row(number, line)) is not None]
        return np.array(rows, dtype=np.float64).reshape(-1, len(self.layout.contents))

    def _row(self, number: int, line: str) -> list[float] | None:
        """The values of one line. None for a line that is no sample, such as a comment."""
        contents = self.layout.contents
        cells = self.layout.dialect.split(line.rstrip("\0\x1a"))
        if is_comment(line) or not line.strip("\0\x1a"):
            return None
        if len(cells) < len(contents) and not line.endswith("\n") and is_number(cells[0]):
            warn_once(self.warnings, cut_off_warning(self.path))
            return None
        values = [self.layout.value(*each) for each in zip(cells, contents, strict=False)]
        if None in values and all(value is None or math.isnan(value) for value in values):
            return None  # a repeated header or a closing remark

        # Between spaces, there is no telling which cell a short row lacks.
        is_short = len(cells) < len(contents) and self.layout.dialect.delimiter is None
        if is_short or any(cells[len(contents) :]):
            self._warn(number, f"has {len(cells)} cells instead of {len(contents)}")
            values = []
        elif None in values:
            self._warn(number, f"has {cells[values.index(None)][:20]!r} for a number")
        values += [None] * (len(contents) - len(values))
        return [math.nan if value is None else value for value in values]

    def _warn(self, number: int, fault: str) -> None:
        ending = "; all such samples are read as missing."
        if not any(warning.endswith(ending) for warning in self.warnings):
            self.warnings.append(f"Line {number} of {self.path.name} {fault}{ending}")


def _strict_clock(cell: str) -> float:
    seconds = clock_seconds(cell.strip(" '\n"))
    if seconds is None:
        raise ValueError(cell)
    return seconds


def _table_of_rows(path: Path, layout: Layout) -> Table:
    """A lead in each row, perhaps after its label and unit. No block of it can be read alone."""
    limits.check_loaded_size(path, LOADED_BYTES_PER_CHARACTER * path.stat().st_size)
    labels, units, leads = [], [], []
    with open_text(path) as file:
        for line in file:
            cells = layout.dialect.split(line)
            if is_comment(line) or sum(map(bool, cells)) <= limits.MAX_SIGNALS:
                continue
            n_names = next((at for at in (2, 1) if layout.dialect.number(cells[at - 1]) is None), 0)
            if is_numbering(cells) and not n_names:
                continue
            labels.append(cells[0] if n_names else "")
            units.append(cells[1] if n_names == 2 and is_unit(cells[1]) else "")
            leads.append(np.array([layout.dialect.number(c) for c in cells[n_names:]], np.float64))
            limits.check_signal_count(path, len(leads))
    if not leads:
        raise no_samples(path)
    length = len(leads[0])
    if any(len(lead) != length for lead in leads[:-1]) or len(leads[-1]) > length:
        raise SourceError(f"The rows of {path.name} differ in length: export it again.")
    warnings = [cut_off_warning(path)] if len(leads[-1]) < length else []
    leads[-1] = np.pad(leads[-1], (0, length - len(leads[-1])), constant_values=np.nan)
    return Table(path, labels, units, chunks_of(leads), length, warnings=warnings)
