"""Makes a recording of a table of numbers. Text, MATLAB, NumPy and XDF files all end up here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.clock import Clock, fit_clock
from drivers.files.columns import Kind, kind_of, split_unit
from drivers.files.long_format import refuse_numbers_in_turn
from drivers.files.recording import MissingRateError, Recording, skipping
from drivers.files.signals import (
    assign_roles,
    is_unit_guessed,
    microvolt_scales,
    not_an_ecg,
    tidy_labels,
)
from drivers.files.slow_leads import stride_of, with_slow_leads_filled
from drivers.files.timeline import BYTE_COUNTER_STATES, Counter, TimeColumn, Timeline
from drivers.files.units import seconds_per
from drivers.source import Samples, SourceError, SourceInfo

CHUNK_ROWS = 8192
HEAD_CHUNKS = 4  # the rate and the meaning of the columns are settled from these
UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096
_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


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
    names, units_in_labels = zip(*map(split_unit, table.labels), strict=True)
    units = [one or other for one, other in zip(units_in_labels, table.units, strict=True)]
    kinds = [kind_of(*column) for column in zip(names, units, head.T, strict=True)]
    if Kind.REVERSED in kinds and Kind.TIME not in kinds:
        raise SourceError(f"The rows of {path.name} run backwards in time: sort them oldest first.")
    refuse_numbers_in_turn(path, head, names, kinds)

    leads = [column for column, kind in enumerate(kinds) if kind is Kind.LEAD]
    if not leads:
        raise not_an_ecg(path, [name or "a count or time" for name in names])
    labels = tidy_labels([names[column] for column in leads])
    lead_units = [units[column] or table.shared_unit for column in leads]
    roles = assign_roles(path, labels, lead_units, warnings)
    timeline = _timeline(table, head, kinds, units, given_fs)
    scales = microvolt_scales(path, lead_units, roles, head[:, leads], warnings)
    strides = {lead: stride for lead in leads if (stride := stride_of(head[:, lead])) > 1}

    def read_from(start: int) -> Iterator[Samples]:
        chunks = (with_slow_leads_filled(rows, strides) for rows in table.chunks())
        return (piece * scales for piece in skipping(start, timeline.place(chunks, leads)))

    head_chunks = np.split(head, range(CHUNK_ROWS, len(head), CHUNK_ROWS))
    n_samples = sum(map(len, timeline.place(iter(head_chunks), []))) + table.n_rows - len(head)
    info = SourceInfo(
        path.name, timeline.fs, labels, roles, unit_guessed=is_unit_guessed(lead_units, roles)
    )
    return Recording(path, info, n_samples, read_from, warnings)


def _timeline(
    table: Table, head: Samples, kinds: list[Kind], units: list[str], given_fs: float | None
) -> Timeline:
    path = table.path
    rates = [head[0, c] for c, kind in enumerate(kinds) if kind is Kind.RATE and head[0, c] > 0]
    stated_fs = table.stated_fs or (float(rates[0]) if rates else None)
    counters = [_counter(head, c) for c, kind in enumerate(kinds) if kind is Kind.COUNTER]
    # A byte that wraps comes from the amplifier. A plain index may be only the row's number.
    packets = next((counter for counter in counters if counter.wraps), None)
    columns = [column for column, kind in enumerate(kinds) if kind is Kind.TIME]
    times = (_time_column(head, c, units[c], packets, stated_fs or given_fs) for c in columns)
    time = next(filter(None, times), None)

    if time is None:
        if columns and not (stated_fs or given_fs):
            raise MissingRateError(
                f"The time column of {path.name} has no unit or no steady step, so it does not "
                "settle the sample rate: give that with --fs."
            )
        if columns:
            table.warnings.append(f"The time column of {path.name} is unfit to show gaps.")
        fs = limits.settle_rate(path, stated_fs, given_fs)
        return Timeline(path, fs, None, packets or next(iter(counters), None), table.warnings)

    timed_fs = time.clock.rate_hz(time.unit_s)
    if stated_fs and not limits.rates_agree(stated_fs, timed_fs):
        stated_fs = _resolve_conflict(table, stated_fs, timed_fs, given_fs)
    fs = limits.settle_rate(path, stated_fs or timed_fs, given_fs)
    return Timeline(path, fs, time, packets, table.warnings)


def _resolve_conflict(table: Table, stated: float, timed: float, given: float | None) -> float:
    conflict = f"{table.path.name} says {stated:g} Hz, but its time stamps show {timed:.5g} Hz"
    if given:
        return stated if limits.rates_agree(stated, given) else timed
    if not table.rate_is_nominal:
        raise MissingRateError(f"{conflict}: give the true rate with --fs.")
    table.warnings.append(f"{conflict}; the time stamps are followed.")
    return timed


def _counter(head: Samples, column: int) -> Counter:
    values = head[:, column]
    wraps = np.nanmax(values) == BYTE_COUNTER_STATES - 1 and np.any(np.diff(values) < 0)
    return Counter(column, bool(wraps))


def _time_column(
    head: Samples, column: int, unit: str, packets: Counter | None, known_fs: float | None
) -> TimeColumn | None:
    rows = head[np.isfinite(head[:, column])]
    if len(rows) < 0.9 * len(head) and not _is_blank_where_untimed(head, column):
        return None
    steps = packets.lost(rows) + 1 if packets else np.ones(max(0, len(rows) - 1), np.int64)
    clock = fit_clock(rows[:, column], np.concatenate([[0], np.cumsum(steps)]))
    unit_s = clock and (seconds_per(unit) or _implied_unit_s(clock, rows[0, column], known_fs))
    return TimeColumn(column, clock, unit_s) if clock and unit_s else None


def _is_blank_where_untimed(head: Samples, column: int) -> bool:
    """Whether the rows without a stamp are empty rows, and not samples."""
    return bool(np.isnan(head[np.isnan(head[:, column])]).all())


def _implied_unit_s(clock: Clock, first_stamp: float, known_fs: float | None) -> float | None:
    """Seconds, unless the stamps are Unix times or the rate is known. Milliseconds are not
    assumed: steps of 1 may count samples, and steps of 0.25 may be the seconds of a CTG."""
    for unit_s in _TIME_UNITS_S:
        is_unix_time = UNIX_TIMES_S[0] < first_stamp * unit_s < UNIX_TIMES_S[1]
        is_ecg_rate = limits.MIN_RATE_HZ <= clock.rate_hz(unit_s) <= limits.MAX_RATE_HZ
        if is_ecg_rate and (is_unix_time or unit_s == 1):
            return unit_s
    # With the rate known from elsewhere, the unit does not matter: a step is a sample.
    return 1 / (clock.step * known_fs) if known_fs else None
