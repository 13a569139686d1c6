"""Beats as WFDB annotations, and the care that every export takes of other files."""

import numpy as np
import pytest
import wfdb

from fhrmon.errors import MonitorError
from fhrmon.export.annotations import write_annotations


@pytest.mark.parametrize(
    "times_s, samples", [([], []), ([0, 0.4311, 86_400.0], [0, 216, 43_200_000])]
)
def test_wfdb_reads_the_beats_and_nothing_else(tmp_path, times_s, samples):
    write_annotations(tmp_path / "ward 3.v2.fhr1", times_s, 500)
    notes = wfdb.rdann(str(tmp_path / "ward 3.v2"), "fhr1")
    assert (list(notes.sample), notes.symbol, notes.fs) == (samples, ["N"] * len(samples), 500)


def test_an_earlier_export_is_replaced_by_a_private_file(tmp_path):
    for times_s in ([1.0], [2.0]):
        write_annotations(tmp_path / "a.fhr", times_s, 1000)
    assert list(wfdb.rdann(str(tmp_path / "a"), "fhr").sample) == [2000]
    assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o600]


def test_reference_marks_are_never_replaced(tmp_path):
    wfdb.wrann("a", "fqrs", np.array([5]), ["N"], write_dir=str(tmp_path))
    with pytest.raises(MonitorError, match="choose another name"):
        write_annotations(tmp_path / "a.fqrs", [1.0], 1000)
    assert list(wfdb.rdann(str(tmp_path / "a"), "fqrs").sample) == [5]


def test_a_bad_place_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        write_annotations(tmp_path / "nowhere" / "a.fhr", [1.0], 1000)
    with pytest.raises(IsADirectoryError):
        write_annotations(tmp_path, [1.0], 1000)
