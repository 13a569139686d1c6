"""XDF files from LabRecorder. Of their streams, the one that can be an ECG is read."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drivers.files import limits
from drivers.files.recording import Recording, cut_off_warning
from drivers.files.table import Table, chunks_of, open_table
from drivers.source import SourceError

_POWERS_OF_TEN = {"-3": "mV", "-6": "uV", "-9": "nV"}  # how MNE-LSL writes a unit

Stream = dict[str, Any]


def open_xdf(path: Path, given_fs: float | None) -> Recording:
    """Open the ECG stream of a file."""
    streams, is_damaged = _load(path)
    stream = _ecg_stream(path, streams)
    if _nominal_rate(stream):
        limits.check_rate(path, _nominal_rate(stream))
    samples, stamps = stream["time_series"], stream["time_stamps"]
    channels = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
    if len(channels) != samples.shape[1]:
        channels = [{}] * samples.shape[1]
    labels = [_text(channel, "label") for channel in channels]
    units = [_POWERS_OF_TEN.get(_text(c, "unit"), _text(c, "unit")) for c in channels]

    table = Table(
        path,
        ["time", *labels],
        ["s", *units],
        chunks_of([stamps, samples]),
        len(stamps),
        stated_fs=_nominal_rate(stream) or None,
        rate_is_nominal=True,
        warnings=[cut_off_warning(path)] if is_damaged or "footer" not in stream else [],
    )
    return open_table(table, given_fs)


def _load(path: Path) -> tuple[list[Stream], bool]:
    """The streams with their stamps as recorded, and whether part of the file was unreadable."""
    import pyxdf

    limits.check_loaded_size(path, path.stat().st_size)
    try:
        with _collected_errors() as errors:
            for header in pyxdf.resolve_streams(str(path)):
                limits.check_signal_count(path, header["channel_count"])
            # Its smoothing of the stamps would hide short gaps.
            streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    except (SourceError, MemoryError):
        raise
    except Exception:  # damage shows as many kinds of error from deep within the library
        raise SourceError(f"{path.name} is damaged or no XDF file: copy it again.") from None
    return streams, bool(errors)


@contextmanager
def _collected_errors() -> Iterator[list[logging.LogRecord]]:
    """pyxdf logs damage with a traceback and reads on; the user gets one sentence instead."""
    errors: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield errors
    finally:
        logger.removeFilter(collect)


def _ecg_stream(path: Path, streams: list[Stream]) -> Stream:
    found = [
        stream
        for stream in streams
        if len(stream["time_stamps"]) and _text(stream["info"], "channel_format") != "string"
    ]
    if not found:
        raise SourceError(f"{path.name} has no stream with samples: give a recording of an ECG.")
    preferences = (
        lambda stream: limits.MIN_RATE_HZ <= _nominal_rate(stream) <= limits.MAX_RATE_HZ,
        lambda stream: re.search(r"e[ckxem]g|abd", _title(stream), re.IGNORECASE),
        lambda stream: re.search(r"e[ckx]g|abd", _title(stream), re.IGNORECASE),
        lambda stream: re.search(r"abd|fo?etal|[af]ecg", _title(stream), re.IGNORECASE),
    )
    for is_preferred in preferences:
        found = list(filter(is_preferred, found)) or found
    if len(found) > 1:
        raise SourceError(
            f"{path.name} has several streams that could be the ECG "
            f"({', '.join(map(_title, found[:8]))}): save it with only that one."
        )
    return found[0]


def _title(stream: Stream) -> str:
    return repr(f"{_text(stream['info'], 'name')} {_text(stream['info'], 'type')}".strip())


def _nominal_rate(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate") or 0)


def _child(element: Stream, name: str) -> Stream:
    """pyxdf gives each XML element as a list, of None where it is empty."""
    child = (element.get(name) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(element: Stream | None, name: str) -> str:
    child = (element.get(name) or [None])[0] if isinstance(element, dict) else None
    return child.strip() if isinstance(child, str) else ""
