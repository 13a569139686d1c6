"""Beats as a WFDB annotation file."""

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fhrmon.export.files import SIGNATURE, save


def write_annotations(path: Path, times_s: ArrayLike, fs: float) -> None:
    """Write a normal beat at the sample nearest each time. `path` is RECORD.EXTENSION."""
    import wfdb

    samples = np.round(np.asarray(times_s, dtype=np.float64) * fs).astype(np.int64)
    samples = samples[samples >= 0]
    # wfdb takes only plain names, so the file gets its real one afterwards.
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats",
            "ann",
            # A comment at sample 0 is a header to readers, not an annotation.
            sample=np.insert(samples, 0, 0),
            symbol=['"'] + ["N"] * len(samples),
            aux_note=[SIGNATURE] + [""] * len(samples),
            fs=fs,
            write_dir=folder,
        )
        save(Path(path), Path(folder, "beats.ann").read_bytes())
