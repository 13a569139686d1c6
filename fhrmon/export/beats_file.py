"""The CSV file of fetal beats, written as they come."""

import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fhrmon.errors import MonitorError
from fhrmon.private_files import open_private
from fhrmon.results import Beat

HEADER = "time_s,rr_ms,fhr_bpm,confidence"


class BeatsFile:
    """One row per beat, in rising time."""

    def __init__(self, path: Path) -> None:
        _refuse_other_content(path)
        self._path = path
        self._last_s = -math.inf
        self._file = open(path, "w", encoding="ascii", newline="", opener=open_private)  # noqa: SIM115
        self._write(HEADER + "\n")

    def reopen(self) -> None:
        """Go on after `close`, for the next source of the same chart."""
        self._file = open(self._path, "a", encoding="ascii", newline="", opener=open_private)  # noqa: SIM115

    def add(self, beats: Iterable[Beat]) -> None:
        """Write the beats, but not those that a replay has been through before."""
        new = sorted((beat for beat in beats if beat.time > self._last_s), key=lambda b: b.time)
        if new:
            # Less than any interval, and more than one beat's time differs between two passes.
            self._last_s = new[-1].time + 0.1
            self._write("".join(_row(beat) for beat in new))

    def _write(self, text: str) -> None:
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            error.filename = str(self._path)
            with suppress(OSError):
                self._file.close()
            raise

    def close(self) -> None:
        """Close the file."""
        self._file.close()


def _row(beat: Beat) -> str:
    interval = "," if beat.rr_ms is None else f"{beat.rr_ms:.1f},{beat.bpm:.2f}"
    return f"{beat.time:.4f},{interval},{beat.confidence:.3f}\n"


def _refuse_other_content(path: Path) -> None:
    """Replace only an earlier beats file, as a slip of the hand could name a recording."""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(len(HEADER))
        if start and start != HEADER.encode():
            raise MonitorError(f"{path} exists and is not a beats file: choose another name.")
