"""Makes a recording of a table of numbers. Text, MATLAB, NumPy and XDF files all end up here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.columns import Kind, is_marker, kind_of, split_unit, time_unit_in
from drivers.files.long_format import refuse_numbers_in_turn
from drivers.files.recording import Recording, skipping
from drivers.files.signals import (
    assign_roles,
    is_unit_guessed,
    microvolt_scales,
    not_an_ecg,
    tidy_labels,
)
from drivers.files.slow_leads import stride_of, with_slow_leads_filled
from drivers.files.timeline import Timeline
from drivers.files.timing import Timing
from drivers.files.units import seconds_per
from drivers.leads import stated_role
from drivers.source import Role, Samples, SourceError, SourceInfo

CHUNK_ROWS = 8192
HEAD_CHUNKS = 4  # the rate and the meaning of the columns are settled from these


@dataclass
class Table:
    """Numbers in columns, with what the file says about them. Labels and units may be empty."""

    path: Path
    labels: list[str]
    units: list[str]
    chunks: Callable[[], Iterator[Samples]]
    """Yields all rows, `CHUNK_ROWS` at a time, so that no result depends on the file's bytes."""
    n_rows: int
    stated_fs: float | None = None
    shared_unit: str = ""
    """For the leads that have none of their own."""
    rate_is_nominal: bool = False
    """The stated rate is only what a device aims for, and the time stamps overrule it."""
    listed: list[str] = field(default_factory=list)
    """Labels that the file gives apart from the columns, maybe for the signals alone."""
    warnings: list[str] = field(default_factory=list)


def chunks_of(columns: Sequence[NDArray]) -> Callable[[], Iterator[Samples]]:
    """`Table.chunks` for equally long columns, or groups of columns, that are at hand."""

    def chunks() -> Iterator[Samples]:
        for first in range(0, len(columns[0]), CHUNK_ROWS):
            parts = [column[first : first + CHUNK_ROWS] for column in columns]
            with np.errstate(invalid="ignore"):  # damaged floats may be signalling NaNs
                rows = np.column_stack(parts).astype(np.float64)
            yield finite_or_nan(rows)

    return chunks


def finite_or_nan(rows: Samples) -> Samples:
    """Mark as missing what no amplifier or clock gives, such as infinity."""
    return np.where(np.abs(rows) < 1e20, rows, np.nan)


def open_table(table: Table, given_fs: float | None) -> Recording:
    """Find the leads, the rate and the gaps."""
    path, warnings = table.path, table.warnings
    limits.check_signal_count(path, len(table.labels))
    head = np.vstack([np.empty((0, len(table.labels))), *islice(table.chunks(), HEAD_CHUNKS)])
    if len(head) < limits.MIN_RATE_HZ:
        raise limits.too_short(path, f"{len(head)} sample{'s' * (len(head) != 1)}")
    known_fs = table.stated_fs or given_fs
    names, units, kinds = _columns(table.labels, table.units, head, known_fs)
    if table.listed:
        names, units, kinds = _columns(_with_listed(table, kinds, head), units, head, known_fs)
    if Kind.REVERSED in kinds and Kind.TIME not in kinds:
        raise SourceError(f"The rows of {path.name} run backwards in time: sort them oldest first.")
    refuse_numbers_in_turn(path, head, names, kinds)

    leads = [column for column, kind in enumerate(kinds) if kind is Kind.LEAD]
    if not leads:
        raise not_an_ecg(path, [name or "a count or time" for name in names])
    labels = tidy_labels([names[column] for column in leads])
    lead_units = [units[column] or table.shared_unit for column in leads]
    # A channel that holds marks keeps its number, but stays out.
    marks = ["bool" if is_marker(head[:, c]) and not units[c] else "" for c in leads]
    quantities = [mark or unit for mark, unit in zip(marks, lead_units, strict=True)]
    roles = assign_roles(path, labels, quantities, warnings)
    rates = [head[0, c] for c, kind in enumerate(kinds) if kind is Kind.RATE and head[0, c] > 0]
    stated_fs = table.stated_fs or (float(rates[0]) if rates else None)
    timing = Timing(path, head, kinds, units, stated_fs, given_fs, table.rate_is_nominal, warnings)
    timeline = timing.timeline()
    scales = microvolt_scales(path, lead_units, roles, head[:, leads], warnings)
    strides = {lead: stride for lead in leads if (stride := stride_of(head[:, lead])) > 1}

    def read_from(start: int) -> Iterator[Samples]:
        chunks = (with_slow_leads_filled(rows, strides) for rows in table.chunks())
        return (piece * scales for piece in skipping(start, timeline.place(chunks, leads)))

    info = SourceInfo(
        path.name, timeline.fs, labels, roles, unit_guessed=is_unit_guessed(lead_units, roles)
    )
    return Recording(path, info, _length(table, head, timeline), read_from, warnings)


def _columns(
    labels: list[str], units: list[str], head: Samples, known_fs: float | None
) -> tuple[list[str], list[str], list[Kind]]:
    """The name, unit and kind of each column."""
    names, units_in_labels = zip(*map(split_unit, labels), strict=True)
    units = [one or other for one, other in zip(units_in_labels, units, strict=True)]
    kinds = [kind_of(*column, known_fs) for column in zip(names, units, head.T, strict=True)]
    for column, kind in enumerate(kinds):
        if kind is Kind.TIME and not seconds_per(units[column]):
            units[column] = time_unit_in(labels[column])
        is_amid_leads = Kind.LEAD in kinds[:column] and Kind.LEAD in kinds[column + 1 :]
        if is_amid_leads and not labels[column] and np.isnan(head[:, column]).all():
            kinds[column] = Kind.LEAD  # an empty one, which keeps the others at their numbers
    return list(names), units, kinds


def _with_listed(table: Table, kinds: list[Kind], head: Samples) -> list[str]:
    """A list names all columns, or leaves out the row number, or all that are no signal."""
    everything = list(range(len(kinds)))
    is_timing = [kind in (Kind.TIME, Kind.COUNTER) for kind in kinds]
    signals = [c for c in everything if not is_timing[c] and np.isfinite(head[:, c]).any()]
    leads = [c for c in everything if kinds[c] is Kind.LEAD]
    for columns in (signals, everything, everything[is_timing[0] :], leads):
        if len(columns) == len(table.listed):
            named = dict(zip(columns, table.listed, strict=True))
            return [named.get(column, label) for column, label in enumerate(table.labels)]
    # Read without its labels, a file would pass a scalp lead off as an abdominal one.
    roles = [stated_role(split_unit(label)[0]) for label in table.listed]
    if len(roles) > 1 and (Role.IGNORED in roles or len(roles) - roles.count(None) > 1):
        raise SourceError(
            f"{table.path.name} names {len(roles)} columns, but has {len(kinds)}: "
            "save it with one label for each column."
        )
    return table.labels


def _length(table: Table, head: Samples, timeline: Timeline) -> int:
    """The samples with their gaps. Beyond the head, as many are taken to be lost as is usual."""
    chunks = np.split(head, range(CHUNK_ROWS, len(head), CHUNK_ROWS))
    in_head = sum(map(len, timeline.place(iter(chunks), [])))
    if len(chunks) < HEAD_CHUNKS:
        return in_head
    samples_per_row = 1.0
    if counter := timeline.counter:
        spans = (np.ptp(counter.number(rows)[1]) + 1 for rows in chunks[:-1])
        samples_per_row = min(spans) / CHUNK_ROWS
    return in_head + round((table.n_rows - len(head)) * samples_per_row)
