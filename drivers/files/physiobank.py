"""The `.info` file that PhysioBank's exporter writes beside a `.mat` file of raw counts."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files.encoding import open_text
from drivers.files.stated_rate import stated_rate
from drivers.files.table import Table, chunks_of
from drivers.files.wfdb_header import MAX_HEADER_CHARACTERS, NUMBER
from drivers.source import SourceError

INVALID_COUNT = -32768
# Row, signal, gain, base and unit. A label may hold spaces and numbers.
_SIGNAL = re.compile(rf"\s*\d+\s+(.*?)\s+({NUMBER})\s+({NUMBER})(?:\s+([^\d\s-].*?))?\s*")


def described_table(path: Path, counts: NDArray, info: Path) -> Table | None:
    """The leads with their labels, gains and rate. None if `info` is some other kind of file."""
    with open_text(info) as file:
        lines = file.read(MAX_HEADER_CHARACTERS).split("\n")
    if not any(re.match(r"\s*Row\s+Signal\s+Gain", line, re.IGNORECASE) for line in lines):
        return None
    signals = [match.groups("") for line in lines if (match := _SIGNAL.fullmatch(line))]
    if len(signals) != counts.shape[1]:
        raise SourceError(
            f"{info.name} describes {len(signals)} signals, but {path.name} holds "
            f"{counts.shape[1]}: export the two together again."
        )
    labels, gain_texts, bases, units = map(list, zip(*signals, strict=True))
    gains = np.array(gain_texts, np.float64)
    is_calibrated = gains != 0
    units = [unit if known else "" for unit, known in zip(units, is_calibrated, strict=True)]
    gains, zeros = np.where(is_calibrated, gains, 1.0), np.array(bases, np.float64)
    raw = chunks_of([counts])
    return Table(
        path,
        labels,
        units,
        lambda: (np.where(rows == INVALID_COUNT, np.nan, (rows - zeros) / gains) for rows in raw()),
        len(counts),
        stated_rate(lines),
    )
