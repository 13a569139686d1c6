"""Keeps a chart on disk while it grows, from a thread of its own."""

import math
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from filelock import Timeout

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.errors import MonitorError, describe
from fhrmon.store import case_database
from fhrmon.store.case_database import FILE_NAME, Facts
from fhrmon.store.case_lock import LOCK_NAME, lock_of
from fhrmon.store.cases import cases_folder, is_case, read_case

WRITE_EVERY_S = 0.5
"""Leaves a slow disk time to keep the promise that a crash loses at most 2 s."""
CHECK_EVERY_S = 60.0
"""Writing touches only the end of the file, so damage elsewhere has to be looked for."""
_CLOSE_S = 10.0
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Case:
    """Opens the case in `folder`, or starts one there. Change `chart` and `facts` freely.

    The whole chart stays in memory, so whatever goes wrong on the disk is made good later.
    """

    def __init__(self, folder: Path, chart: Chart | None = None) -> None:
        """A new case may take a `chart` that is under way."""
        self.folder = folder
        self.failure: str | None = None
        """Why the chart is not reaching the disk, for as long as that holds."""
        self.damage: str | None = None
        """Set when a damaged database was put aside. Whoever has told the user may clear it."""
        self._database: sqlite3.Connection | None = None
        self._events_written = 0
        self._checked_at = time.monotonic()
        self._closing = threading.Event()
        self._writing = threading.Lock()
        self._made_folder = not folder.exists() or folder.parent == cases_folder()
        _prepare(folder)
        self._lock = lock_of(folder)
        try:
            self._lock.acquire(blocking=True, timeout=0.2)  # A listing takes it for an instant.
        except Timeout:
            raise MonitorError(
                f"{folder} is open in another monitor: close that one, or choose another case."
            ) from None
        try:
            self._load(chart)
        except BaseException:
            self._lock.release()
            raise
        self._writer = threading.Thread(target=self._keep, name="fhrmon case", daemon=True)
        self._writer.start()

    def _load(self, chart: Chart | None) -> None:
        stored = read_case(self.folder) if is_case(self.folder) else None
        self._is_new = stored is None
        self.facts = stored.facts if stored else Facts()
        self.chart = stored.chart if stored else chart or Chart(kept_events=None)
        self._watch = self.chart.watch()
        if stored is None:
            self._watch.note(-math.inf)
        elif stored.problem or not case_database.is_sound(self.folder):
            self._put_aside("what could be read of it was kept")
        else:
            self._events_written = max((e.number for e in self.chart.events.since()), default=0)
        if not self.facts.start_utc:
            now = datetime.now(UTC)
            self.facts.start_utc = self.facts.end_utc = now.isoformat()
            if not self.chart.spans:
                self.chart.start_time = self.chart.start_time or now

    @property
    def name(self) -> str:
        """Its label, or without one the name of its folder."""
        return self.chart.label or self.folder.absolute().name

    def new_leads_path(self) -> Path:
        """The next free name for a file of raw leads."""
        return next(_unused(self.folder, "leads-{:03}.bdf"))

    def note_leads(self, path: Path, start_s: float) -> None:
        """Say where on the chart a file of raw leads starts."""
        self.facts.leads = {**self.facts.leads, path.name: start_s}

    def free_bytes(self) -> int:
        """The room that is left on its disk."""
        try:
            return shutil.disk_usage(self.folder).free
        except OSError:
            return 0

    def take_over(self, other: "Case", later_s: float) -> None:
        """Move a closed case into this one, `later_s` on. It goes only once all of it is here."""
        self.chart.absorb(other.chart, later_s)
        self._write()
        if self.failure is None:
            with suppress(OSError):
                for name, start_s in other.facts.leads.items():
                    if (other.folder / name).exists():
                        path = self.new_leads_path()
                        shutil.move(other.folder / name, path)
                        self.note_leads(path, start_s + later_s)
                self._write()
                other._remove()

    def close(self) -> None:
        """Write what is left, and let others open the case. See `failure` afterwards."""
        self._closing.set()
        self._writer.join(_CLOSE_S)
        if self._is_new and not (
            self.chart.spans
            or len(self.chart.fetal)
            or self.facts.leads
            or self.chart.events.marks()
        ):
            self._remove()  # Its source never opened, so it is no case.

    def _remove(self) -> None:
        with suppress(OSError):
            for name in (FILE_NAME, LOCK_NAME):
                (self.folder / name).unlink(missing_ok=True)
            if self._made_folder:
                self.folder.rmdir()

    def _keep(self) -> None:
        try:
            self._write()
            while not self._closing.wait(WRITE_EVERY_S):
                self._write()
            self._checked_at = -math.inf
            self._write()
        except Exception as error:
            self.failure = describe(error)
        finally:
            self._disconnect()
            self._lock.release()

    def _write(self) -> None:
        with self._writing:
            self._try_to_write()

    def _try_to_write(self) -> None:
        try:
            if self._database and not self._is_sound():
                self._put_aside("the whole chart was written anew")
            self._write_changes()
            self.failure = None
        except (sqlite3.Error, OSError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            self.failure = (
                f"The chart could not be saved in {self.folder} ({reason}): "
                "free some space, or check the disk."
            )
            if getattr(error, "sqlite_errorcode", None) in _DAMAGED:
                with suppress(OSError):
                    self._put_aside("the whole chart was written anew")

    def _write_changes(self) -> None:
        if self._database is None:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            self._database = case_database.open_for_writing(self.folder)
        self._update_facts()
        from_s, events = self._watch.take(), self.chart.events.since(self._events_written)
        try:
            case_database.write(self._database, self.facts, self.chart, from_s, events)
        except sqlite3.Error:
            self._watch.note(from_s)
            raise
        if events:
            self._events_written = events[-1].number

    def _update_facts(self) -> None:
        facts, chart, start = self.facts, self.chart, self.chart.start_time
        if facts.end_s != chart.end_s:
            facts.end_s, facts.end_utc = chart.end_s, datetime.now(UTC).isoformat()
        facts.label, facts.chart_start = chart.label, start.isoformat() if start else ""
        if start and start.tzinfo:
            facts.start_utc = facts.chart_start = start.astimezone(UTC).isoformat()

    def _is_sound(self) -> bool:
        if time.monotonic() - self._checked_at < CHECK_EVERY_S:
            return (self.folder / FILE_NAME).exists()
        self._checked_at = time.monotonic()
        return case_database.is_sound(self.folder)

    def _put_aside(self, outcome: str) -> None:
        """Keep the damaged file under another name, and start a new one from memory."""
        self._disconnect()
        aside = next(_unused(self.folder, "damaged-{}.sqlite"))
        for ending in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                os.rename(self.folder / f"{FILE_NAME}{ending}", f"{aside}{ending}")
        self._watch.note(-math.inf)
        self._events_written = 0
        self.damage = f"The case's database was damaged; {outcome}, and the leads are unharmed."
        self.chart.events.add(self.chart.end_s, EventKind.NOTICE, self.damage)

    def _disconnect(self) -> None:
        database, self._database = self._database, None
        if database:
            with suppress(sqlite3.Error):
                database.close()


def _prepare(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise MonitorError(f"{folder} is a file: give the case a folder.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not is_case(folder):
        if any(path.name != LOCK_NAME for path in folder.iterdir()):
            raise MonitorError(f"{folder} holds other files: give the case a new or empty folder.")
        with suppress(OSError):  # Not every file system has owners.
            folder.chmod(0o700)


def _unused(folder: Path, pattern: str) -> Iterator[Path]:
    return (path for number in count(1) if not (path := folder / pattern.format(number)).exists())
