"""Finding recordings and their marks, as users keep them."""

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from fhrmon.errors import MonitorError
from fhrmon.evaluation.records import find_recordings
from fhrmon.store.reference_marks import find_marks, read_marks, unmarked_stretches


@pytest.mark.parametrize(
    "content",
    [
        b"250\n750\n",
        b"\xef\xbb\xbfsample\r\n750\r\n250\r\n\r\n",
        "250\r\n750\r\n".encode("utf-16"),
        b"2.5000000e+02\n7.5000000e+02\n",
        b"250,N\n750,N\n",
        b"0.5\n1.5\n",
        b"0,5\n1,5\n",
        b"Zeit;Art\n0,5;N\n1,5;N\n",
        b"time_s,rr_ms,fhr_bpm,confidence\n0.5000,,,0.9\n1.5000,1000.0,60.00,0.9\n",
    ],
)
def test_text_marks_are_sample_numbers_or_seconds(tmp_path, content):
    (tmp_path / "a.fqrs.txt").write_bytes(content)
    assert list(find_marks(tmp_path / "a.csv", 500)) == [0.5, 1.5]


@pytest.mark.parametrize("separator", [",", " ", "\t", ";"])
def test_marks_may_stand_in_one_row(tmp_path, separator):
    (tmp_path / "a.fqrs.txt").write_text(separator.join(["250", "500", "750"]))
    assert list(find_marks(tmp_path / "a.csv", 500)) == [0.5, 1, 1.5]


@pytest.mark.parametrize("ending", ["fqrs", "edf.qrs", "FQRS"])
def test_wfdb_marks_keep_their_own_rate_and_only_beats(tmp_path, ending):
    wfdb.wrann("x", "y", np.array([500, 900, 1500]), list("N~N"), fs=1000, write_dir=str(tmp_path))
    (tmp_path / "x.y").rename(tmp_path / f"r 1.{ending}")
    assert list(find_marks(tmp_path / "r 1.edf", 500)) == [0.5, 1.5]


def test_other_marks_are_named_by_ending_or_by_file(tmp_path):
    (tmp_path / "a.ref").write_text("500\n")
    assert find_marks(tmp_path / "a.edf", 500) is None
    for marks in ("ref", ".ref", str(tmp_path / "a.ref")):
        assert list(find_marks(tmp_path / "a.edf", 500, marks)) == [1]


@pytest.mark.parametrize("content", [b"", b"beats\n", b"1\nx\n", b"-5\n", b"1\nnan\n", b"\1\0\0"])
def test_bad_marks_get_a_sentence(tmp_path, content):
    (tmp_path / "a.fqrs").write_bytes(content)
    with pytest.raises(MonitorError, match=r"a\.fqrs"):
        find_marks(tmp_path / "a.hea", 500)


@given(content=st.binary(max_size=40), end=st.sampled_from([b"", b"\0\0"]))
def test_any_bytes_give_rising_times_or_a_sentence(tmp_path_factory, content, end):
    path = tmp_path_factory.getbasetemp() / "any.fqrs"
    path.write_bytes(content + end)
    try:
        times_s = read_marks(path, 500)
    except MonitorError as error:
        assert "any.fqrs" in str(error)
    else:
        assert np.isfinite(times_s).all() and (np.diff(times_s) > 0).all()


def test_the_challenge_gives_the_same_marks_in_both_forms(data):
    binary = find_marks(data / "cinc2013" / "set-a" / "a01.hea", 1000)
    text = find_marks(data / "cinc2013" / "set-a-text" / "a01.csv", 1000)
    assert len(binary) == 145
    assert text == pytest.approx(binary, abs=0.0011)


def test_unmarked_stretches_are_longer_than_any_beat():
    marks = np.array([3.0, 4.5, 5.0, 9.0, 9.5])
    assert unmarked_stretches(marks, 12) == [(0, 3), (5, 9), (9.5, 12)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "more").mkdir()
    names = "a.hea a.dat a.fqrs a.qrs b.csv b.fqrs.txt more/c.edf more/c.edf.qrs more/d.edf ._b.csv"
    for name in names.split():
        (tmp_path / name).touch()
    return tmp_path


def test_a_folder_gives_each_marked_recording_once(folder):
    found = find_recordings([folder, folder / "a", folder / "more" / ".." / "b.csv"], None)
    assert list(found.recordings) == ["a", "b", "c"]
    assert found.unmarked == [folder / "more" / "d.edf"]


def test_a_wildcard_may_bring_in_marks_and_signal_files(folder):
    found = find_recordings(sorted(folder.glob("[ab].*")), None)
    assert found.recordings == {"a": folder / "a.hea", "b": folder / "b.csv"}


def test_namesakes_go_by_their_paths(folder):
    paths = [folder / "a.hea", folder / "more" / "a.edf"]
    assert list(find_recordings(paths, None).recordings) == [str(path) for path in paths]
