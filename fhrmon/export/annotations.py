"""Beats as a WFDB annotation file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fhrmon.clinical.sheet import NOT_ANALYSED, Stretch
from fhrmon.export.files import SIGNATURE, save

USUAL_FS = 1000.0
"""For a chart whose leads, and so their rate, are not at hand."""
_BEAT, _COMMENT = "N", '"'


def write_annotations(
    path: Path, times_s: ArrayLike, fs: float, unanalysed: Sequence[Stretch] = ()
) -> None:
    """Write a normal beat at the sample nearest each time. `path` is RECORD.EXTENSION.

    Each unanalysed stretch starts with a comment, so that it does not pass for missed beats.
    """
    import wfdb

    beats = np.round(np.asarray(times_s, dtype=np.float64) * fs).astype(np.int64)
    notes = [(sample, _BEAT, "") for sample in beats.tolist() if sample >= 0]
    # A comment at sample 0 is a header to readers, not an annotation.
    notes += [
        (max(1, round(from_s * fs)), _COMMENT, f"{NOT_ANALYSED} for {to_s - from_s:.0f} s")
        for from_s, to_s in unanalysed
    ]
    samples, symbols, texts = zip((0, _COMMENT, SIGNATURE), *sorted(notes), strict=True)
    # wfdb takes only plain names, so the file gets its real one afterwards.
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats",
            "ann",
            sample=np.array(samples),
            symbol=list(symbols),
            aux_note=list(texts),
            fs=fs,
            write_dir=folder,
        )
        save(Path(path), Path(folder, "beats.ann").read_bytes())
