"""Copies the ring to a BDF+ file, on its own cursor, whatever becomes of the pipeline."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from textwrap import wrap

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples, SourceInfo
from fhrmon.chart.events import Event
from fhrmon.errors import printable
from fhrmon.live.ring import Ring
from fhrmon.store.bdf import ANNOTATION_BYTES, MAX_TEXT_BYTES, BdfFile, Scale, annotation
from fhrmon.store.journal import Change, change_entries, first_entry, last_entry

_ROOM_BYTES = ANNOTATION_BYTES - 30
"""What a record's own time stamp leaves for annotations."""
_GAP_BYTES = _ROOM_BYTES - MAX_TEXT_BYTES - 30
"""The share that gaps may take, so that the longest other annotation always fits."""
_BATCH_RECORDS = 30
"""The most records per write. There is more than one only when catching up."""
_POLL_S = 0.1


class Recorder:
    """One recording, from sample `origin` of the ring until it is stopped."""

    def __init__(
        self,
        file: BdfFile,
        ring: Ring,
        info: SourceInfo,
        origin: int,
        start_time: datetime,
        warn: Callable[[str], None],
    ) -> None:
        self.path = file.path
        self.origin = origin
        self.scale: Scale | None = None
        self.ready = threading.Event()
        """Set when `scale` has been chosen, or never will be."""
        self._finished = False
        self._file = file
        self._ring = ring
        self._info = info
        self._offset_s = origin / info.fs
        self._start_time = start_time + timedelta(seconds=self._offset_s)
        self._warn = warn
        self._warned: set[str] = set()
        self._per_record = round(info.fs)
        self._cursor = ring.cursor(origin)
        self._stop_at: int | None = None
        self._notes = deque([annotation(0, first_entry(info, self._offset_s))])

    @property
    def active(self) -> bool:
        """Whether it has been neither stopped nor broken off."""
        return self._stop_at is None and not self._finished

    def log_event(self, event: Event) -> None:
        """Add an event to the next record, in several parts if it is long."""
        text = printable(event.text)
        longest = MAX_TEXT_BYTES - 20
        characters = longest if len(text.encode()) <= longest or text.isascii() else longest // 4
        for part in wrap(text, characters) or [""]:
            self._add_note(event.time_s - self._offset_s, f"{event.kind}: {part}")

    def log_change(self, change: Change) -> None:
        """Add a change to the journal."""
        change = replace(change, sample=max(0, change.sample - self.origin))
        for entry in change_entries(change):
            self._add_note(change.sample / self._info.fs, entry)

    def _add_note(self, onset_s: float, text: str) -> None:
        if not self._finished:
            self._notes.append(annotation(onset_s, text))

    def stop(self) -> None:
        """End the recording with the samples that have arrived so far."""
        if self._stop_at is None:
            self._stop_at = self._ring.end

    def run(self) -> None:
        """Record until stopped. The end of the stream is no stop, as events may still follow."""
        try:
            while self._stop_at is None:
                self._cursor.wait(self._per_record, _POLL_S)
                self._write_whole_records(self._stop_at or self._ring.end)
            while self._stop_at - self._cursor.position >= self._per_record:
                self._write_whole_records(self._stop_at)
            self._write_last_records(self._stop_at)
        except OSError as error:
            error.filename = str(self.path)
            raise
        finally:
            self._finished = True
            self.ready.set()
            self._cursor.release()
            self._file.close()

    def _write_whole_records(self, end: int) -> None:
        count = min((end - self._cursor.position) // self._per_record, _BATCH_RECORDS)
        if count > 0:
            self._write(self._read(count * self._per_record))
            return
        self._annotate_last_record()  # Events must reach the disk while the source is silent too.
        if self._ring.closed:
            if self._cursor.waiting < self._per_record:
                self.ready.set()  # If there is no scale by now, the signal is too short for one.
            time.sleep(_POLL_S / 10)

    def _annotate_last_record(self) -> None:
        if notes := self._take_notes(self._file.spare_bytes - 1):  # A zero must end the list.
            self._file.add_to_last_record(notes)

    def _write_last_records(self, stop_at: int) -> None:
        rest = self._read(max(0, stop_at - self._cursor.position))
        count = self._cursor.position - self.origin
        if count == 0:
            return
        self._add_note(count / self._info.fs, last_entry(count))
        if len(rest) == 0:
            self._annotate_last_record()
        while self._notes:
            record = np.full((self._per_record, self._ring.columns), np.nan)
            record[: len(rest)] = rest
            self._write(record)
            rest = rest[:0]

    def _read(self, count: int) -> Samples:
        chunk = self._cursor.read(count)
        if chunk.lost:
            self._warn_once("The disk was too slow, so the recording has a gap.")
        return chunk.samples

    def _write(self, samples: Samples) -> None:
        if self.scale is None:
            self.scale = Scale.for_samples(samples[: self._per_record], self._info.live)
            self.ready.set()
            self._file.begin(self._info, self.scale, self._start_time)
        if (np.abs(samples) > self.scale.ranges_uv).any():
            self._warn_once("A lead went beyond the recording's range, and is stored clipped.")
        records = samples.reshape(-1, self._per_record, self._ring.columns)
        self._file.add_records(
            [
                (self.scale.digital(record), self._annotations(record, number))
                for number, record in enumerate(records, self._file.records)
            ]
        )

    def _annotations(self, record: Samples, number: int) -> bytes:
        gaps = _gap_annotations(~np.isfinite(record), number * self._per_record, self._info)
        return gaps + self._take_notes(_ROOM_BYTES - len(gaps))

    def _take_notes(self, room_bytes: int) -> bytes:
        data = b""
        while self._notes and len(data) + len(self._notes[0]) <= room_bytes:
            data += self._notes.popleft()
        return data

    def _warn_once(self, sentence: str) -> None:
        if sentence not in self._warned:
            self._warned.add(sentence)
            self._warn(sentence)


def _gap_annotations(missing: NDArray[np.bool_], start: int, info: SourceInfo) -> bytes:
    """Annotate each stretch of one record in which the same leads are missing."""

    def note(text: str, first: int, stop: int) -> bytes:
        # MNE masks what is annotated `BAD_`, and would otherwise read a gap as -250 mV.
        texts = [text, f"BAD_{text}"] if missing[first:stop, info.used].any() else [text]
        onset_s, duration_s = (start + first) / info.fs, (stop - first) / info.fs
        return b"".join(annotation(onset_s, each, duration_s) for each in texts)

    rows = np.flatnonzero(missing.any(axis=1))
    if len(rows) == 0:
        return b""
    changes = np.flatnonzero((missing[1:] != missing[:-1]).any(axis=1)) + 1
    data = b""
    for first, stop in pairwise([0, *changes, len(missing)]):
        leads = missing[first]
        if leads.any():
            numbers = "" if leads.all() else " " + ",".join(map(str, np.flatnonzero(leads) + 1))
            data += note("gap" + numbers, first, stop)
        if len(data) > _GAP_BYTES:
            return note("gaps", rows[0], rows[-1] + 1)
    return data
