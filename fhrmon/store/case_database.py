"""`case.sqlite`: a chart and the facts about it, in format 1. docs/cases.md describes it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, astuple, dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import uuid4

from fhrmon.chart.chart import Chart, Span
from fhrmon.chart.events import Event, EventKind
from fhrmon.errors import MonitorError
from fhrmon.private_files import open_private

FILE_NAME = "case.sqlite"
FORMAT_VERSION = 1

_BEAT = "time_s REAL PRIMARY KEY, rr_ms REAL, confidence REAL"
_TABLES = {
    "facts": "name TEXT PRIMARY KEY, json TEXT",
    "spans": "number INTEGER PRIMARY KEY, start_s REAL, stop_s REAL, source TEXT, not_live TEXT",
    "events": "number INTEGER PRIMARY KEY, time_s REAL, kind TEXT, text TEXT, corrects INTEGER",
    "fetal": _BEAT,
    "maternal": _BEAT,
    "inserted": _BEAT,
    "uterine": "time_s REAL PRIMARY KEY, value REAL",
    "contractions": "start_s REAL PRIMARY KEY, peak_s REAL, stop_s REAL",
}
_ROWS_AT_ONCE = 1000
"""Bounds the memory while reading, and what is lost beside a damaged page."""
DAMAGE = (sqlite3.Error, ValueError, TypeError, OverflowError)
"""What reading a damaged file can raise."""


@dataclass
class Facts:
    """What a case holds beside its chart."""

    label: str = ""
    id: str = field(default_factory=lambda: uuid4().hex)
    """Tells it from other cases, and says nothing of the patient."""
    start_utc: str = ""
    end_utc: str = ""
    """When the chart last grew."""
    chart_start: str = ""
    """The chart's time zero: as `start_utc`, or for a file what its header says, if anything."""
    end_s: float = 0.0
    ended: bool = False
    """Whether the user has ended it. Otherwise the next start offers to resume it."""
    source: str = ""
    channels: str | None = None
    fs: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """The settings last in force, by their dotted names."""
    leads: dict[str, float] = field(default_factory=dict)
    """Each file of raw leads, with the time of its first sample on the chart."""

    @property
    def start_time(self) -> datetime | None:
        """When the case began, unless damage has taken that."""
        return _parsed(self.start_utc)

    @property
    def end_time(self) -> datetime | None:
        """When the chart last grew."""
        return _parsed(self.end_utc)


def _parsed(text: str) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def open_for_writing(folder: Path) -> sqlite3.Connection:
    """Open the database, and make it if it is not there."""
    path = folder / FILE_NAME
    if not path.exists():
        open(path, "xb", opener=open_private).close()  # SQLite gives its other files these rights.
    database = sqlite3.connect(path, check_same_thread=False)
    try:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")  # Or a power cut could take many seconds.
        tables = (
            f"CREATE TABLE IF NOT EXISTS {name} ({columns}) WITHOUT ROWID;"
            for name, columns in _TABLES.items()
        )
        version = f"PRAGMA user_version = {FORMAT_VERSION};"
        database.executescript(f"BEGIN; {' '.join(tables)} {version} COMMIT;")
    except sqlite3.Error:
        database.close()
        raise
    return database


def write(
    database: sqlite3.Connection, facts: Facts, chart: Chart, from_s: float, events: list[Event]
) -> None:
    """Store the facts, the chart from `from_s` on and some events, all or nothing."""
    tables: dict[str, list[Any]] = {
        "facts": [(name, json.dumps(value)) for name, value in asdict(facts).items()],
        "spans": [_storable((number, *astuple(span))) for number, span in enumerate(chart.spans)],
        "events": [_storable(astuple(event)) for event in events],
        **{name: history.rows(from_s).tolist() for name, history in chart.histories.items()},
    }
    with database:
        for name, rows in tables.items():
            places = ",".join("?" * (_TABLES[name].count(",") + 1))
            database.executemany(f"INSERT OR REPLACE INTO {name} VALUES ({places})", rows)


def _storable(row: tuple[Any, ...]) -> list[Any]:
    """A file name that is not UTF-8 holds characters that SQLite refuses."""
    return [
        each.encode(errors="replace").decode() if isinstance(each, str) else each for each in row
    ]


def read(folder: Path, with_chart: bool = True) -> tuple[Facts, Chart, bool]:
    """Return what can be read, and whether that is all. A monitor may be writing meanwhile."""
    facts, chart, is_whole = Facts(), Chart(kept_events=None), True
    try:
        with closing(_open_for_reading(folder)) as database:
            database.execute("BEGIN")  # One moment for all tables.
            _check_version(database, folder)
            for name in _TABLES if with_chart else ("facts", "spans"):
                try:
                    for rows in _batches(database, name):
                        _take(name, rows, facts, chart)
                except DAMAGE:
                    is_whole = False
        chart.label, chart.start_time = str(facts.label), _parsed(facts.chart_start)
        is_whole = is_whole and facts.start_time is not None and facts.end_time is not None
    except DAMAGE:
        facts.start_utc, facts.end_utc, is_whole = "", "", False
    return facts, chart, is_whole


def is_sound(folder: Path) -> bool:
    """Whether SQLite finds the file as it is on the disk in order."""
    try:
        with closing(_open_for_reading(folder)) as database:
            return database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
    except DAMAGE:
        return False


def _open_for_reading(folder: Path) -> sqlite3.Connection:
    path = (folder / FILE_NAME).absolute()
    # With no log beside it the file is complete, and must open on a full or read-only disk too.
    has_log = path.with_name(f"{FILE_NAME}-wal").exists()
    return sqlite3.connect(f"{path.as_uri()}?{'mode=ro' if has_log else 'immutable=1'}", uri=True)


def _check_version(database: sqlite3.Connection, folder: Path) -> None:
    [version] = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise MonitorError(
            f"{folder} is a case of format {version}, and this fhrmon reads up to "
            f"{FORMAT_VERSION}: install a newer one."
        )


def _batches(database: sqlite3.Connection, table: str) -> Iterator[list[Any]]:
    cursor = database.execute(f"SELECT * FROM {table} ORDER BY 1")
    while rows := list(islice(cursor, _ROWS_AT_ONCE)):
        yield rows


def _take(table: str, rows: list[Any], facts: Facts, chart: Chart) -> None:
    if table == "facts":
        vars(facts).update({name: json.loads(text) for name, text in rows if name in vars(facts)})
    elif table == "spans":
        chart.spans += tuple(Span(float(a), float(b), str(c), str(d)) for _, a, b, c, d in rows)
    elif table == "events":
        chart.events.restore(
            [
                Event(n, float(at_s), EventKind(kind), str(text), of)
                for n, at_s, kind, text, of in rows
            ]
        )
    else:
        chart.histories[table].add_rows(rows)  # SQLite holds NaN as NULL, which comes back as NaN.
