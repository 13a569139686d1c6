"""Delimited text, with a lead in each column or in each row."""

from pathlib import Path

import numpy as np

from drivers.files import limits
from drivers.files.columns import is_unit
from drivers.files.encoding import open_text
from drivers.files.openbci import name_columns
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.stated_rate import stated_rate
from drivers.files.table import Table, chunks_of, open_table
from drivers.files.text_cells import is_comment
from drivers.files.text_header import (
    is_numbering,
    known_names,
    labels_and_units,
    stated_unit,
    unfit_labels,
)
from drivers.files.text_layout import Content, Layout, find_layout, no_samples
from drivers.files.text_lists import listed_labels
from drivers.files.text_rows import Rows
from drivers.leads import is_bookkeeping, stated_role
from drivers.source import SourceError

LOADED_BYTES_PER_CHARACTER = 16  # while a row of text is parted into cells


def open_delimited(path: Path, given_fs: float | None) -> Recording:
    """Open a text file. More columns than any amplifier has leads can only be samples."""
    layout = find_layout(path)
    leads_are_rows = len(layout.contents) > limits.MAX_SIGNALS
    table = _table_of_rows(path, layout) if leads_are_rows else _table_of_columns(path, layout)
    table.stated_fs = stated_rate(layout.preamble, "." if layout.dialect.delimiter == "," else ".,")
    if shared_unit := stated_unit(layout.preamble):
        table.shared_unit = shared_unit
    return open_table(table, given_fs)


def _table_of_columns(path: Path, layout: Layout) -> Table:
    labels, units = labels_and_units(layout.preamble, layout.dialect, len(layout.contents))
    listed = list(layout.serial.labels) if layout.serial else []
    listed = listed or listed_labels(layout.preamble)
    if not any(labels):
        listed = listed or unfit_labels(layout.preamble, layout.dialect)
    elif not known_names(listed) or any(map(_names_a_role, labels)):
        listed = []  # the row above the columns says as much
    for column, content in enumerate(layout.contents):
        if content is Content.CLOCK:
            labels[column], units[column] = "time", "s"
        elif content is Content.TEXT:
            labels[column], units[column] = "notes", ""
    rows = Rows(path, layout, warnings=[])
    table = Table(
        path, labels, units, rows.chunks, rows.estimate(), listed=listed, warnings=rows.warnings
    )
    name_columns(table, layout.preamble)
    return table


def _names_a_role(label: str) -> bool:
    return stated_role(label) is not None and not is_bookkeeping(label)


def _table_of_rows(path: Path, layout: Layout) -> Table:
    """A lead in each row, perhaps after its label and unit. No block of it can be read alone."""
    limits.check_loaded_size(path, LOADED_BYTES_PER_CHARACTER * path.stat().st_size)
    starts, rows = [], []
    with open_text(path) as file:
        for line in file:
            cells = layout.dialect.split(line)
            if is_comment(line) or sum(map(bool, cells)) <= limits.MAX_SIGNALS:
                continue
            if not is_numbering(cells):
                starts.append(cells[:2])
                rows.append(np.array([layout.dialect.number(cell) for cell in cells], np.float64))
                limits.check_signal_count(path, len(rows))
    if not rows:
        raise no_samples(path)
    named = (
        at for start in starts for at in (1, 2) if layout.dialect.number(start[at - 1]) is None
    )
    n_names = max(named, default=0)
    labels = [label if n_names else "" for label, _ in starts]
    units = [unit if n_names == 2 and is_unit(unit) else "" for _, unit in starts]
    leads = [row[n_names:] for row in rows]
    length = len(leads[0])
    if any(len(lead) != length for lead in leads[:-1]) or len(leads[-1]) > length:
        raise SourceError(f"The rows of {path.name} differ in length: export it again.")
    warnings = [cut_off_warning(path)] if len(leads[-1]) < length else []
    leads[-1] = np.pad(leads[-1], (0, length - len(leads[-1])), constant_values=np.nan)
    return Table(path, labels, units, chunks_of(leads), length, warnings=warnings)
