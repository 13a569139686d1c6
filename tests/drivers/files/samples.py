"""Small signals, and writers that owe nothing to the readers under test."""

import edfio
import numpy as np
import pytest

from drivers.files import open_recording
from drivers.source import SourceError


def leads(n_samples, n_leads=3, seed=0):
    """Microvolts with two decimals, so that text holds them exactly."""
    return np.random.default_rng(seed).normal(0, 40, (n_samples, n_leads)).round(2)


def roles_of(recording):
    """One letter a lead: abdominal, chest or ignored."""
    return "".join(role[0] for role in recording.info.roles)


def refusal(path, fs=None):
    """The message with which a file is refused."""
    with pytest.raises(SourceError) as caught:
        open_recording(path, fs).read()
    return str(caught.value)


def is_cut_off(recording):
    return any("cut off" in warning for warning in recording.warnings)


def write_edf(path, signals, annotations=None):
    """Write (label, unit, rate, values) as EDF or BDF, going by the suffix."""
    is_bdf = path.suffix.lower() == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    made = [
        signal(values, fs, label=label, physical_dimension=unit)
        for label, unit, fs, values in signals
    ]
    file(made, annotations=annotations).write(path)
    return path


def abdominal(samples, fs=250):
    """The signals of `write_edf` for plain abdominal leads."""
    return [(f"Abdomen_{n}", "uV", fs, lead) for n, lead in enumerate(samples.T, 1)]


def patch(path, offset, data):
    """Overwrite some bytes of a file."""
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def table(header, *columns, delimiter=","):
    """The text of a table. A column is its cells, or (values, format)."""
    cells = [[c[1] % value for value in c[0]] if isinstance(c, tuple) else c for c in columns]
    rows = [delimiter.join(map(str, row)) for row in zip(*cells, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def saved(folder, text, name="recording.csv", encoding="utf-8"):
    """Write text with its line ends as they are."""
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path
