"""What holds for every format."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import savemat

from drivers.files import open_recording
from drivers.source import SourceError
from tests.drivers.files.samples import abdominal, leads, refusal, saved, table, write_edf
from tests.drivers.files.test_xdf import saved as saved_xdf
from tests.drivers.files.test_xdf import stream

NAMES = ["a.edf", "a.bdf", "a.hea", "a.csv", "a.mat", "a.npy", "a.xdf"]


def write_wfdb(path, samples):
    signals = "".join(f"a.dat 16 100/uV 16 0 0 0 0 abd{n}\n" for n in range(3))
    path.write_text(f"a 3 250 {len(samples)}\n{signals}")
    (100 * samples).astype("<i2").tofile(path.with_suffix(".dat"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    samples = leads(750)
    timed = np.column_stack([np.arange(750) / 250, samples])
    write_edf(folder / "a.edf", abdominal(samples), annotations=[])
    write_edf(folder / "a.bdf", abdominal(samples))
    write_wfdb(folder / "a.hea", samples)
    saved(folder, table("time (s),abd1 (uV),abd2,chest", *timed.T), "a.csv")
    savemat(folder / "a.mat", {"fs": 250, "s": samples}, do_compression=True)
    np.save(folder / "a.npy", timed)
    saved_xdf(folder, stream(1, stamps=timed[:, 0], samples=samples))
    return folder


@given(st.sampled_from(NAMES), st.integers(0, 800), st.integers(1, 900))
def test_blocks_of_any_size_from_any_start_are_the_same_samples(folder, name, start, size):
    recording = open_recording(folder / name)
    blocks = list(recording.blocks(start, size))
    assert all(len(block) == size for block in blocks[:-1])
    assert_array_equal(np.vstack([np.empty((0, 3)), *blocks]), recording.read()[start:])


DAMAGE = st.one_of(
    st.binary(min_size=1, max_size=8),
    st.sampled_from(
        [b"-1", b"0 ", b"99999999", b"1e99", b"nan", b"\n", b'"', b"\0\0", b";", b"x0"]
    ),
)


@pytest.mark.parametrize("name", NAMES)
@given(damage=st.lists(st.tuples(st.integers(0, 1300), DAMAGE), max_size=4), kept=st.floats(0, 3))
def test_a_damaged_file_is_read_or_refused_in_one_line(folder, name, damage, kept):
    data = bytearray((folder / name).read_bytes())
    for offset, new in damage:
        at = offset % len(data)
        data[at : at + len(new)] = new
    path = folder / f"damaged-{name}"
    path.write_bytes(data[: round(kept * len(data))])
    try:
        recording = open_recording(path)
        block = next(recording.blocks())
    except SourceError as error:
        assert str(error).isprintable()
    else:
        assert block.shape[1] == len(recording.info.labels) == len(recording.info.roles)
        assert not np.isinf(block).any()


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.hea", "a.mat", "a.xdf"])
def test_a_rate_that_contradicts_the_file_is_refused(folder, name):
    assert open_recording(folder / name, 250).info.fs == 250
    assert "250 Hz, not 500" in refusal(folder / name, 500)


@pytest.mark.parametrize("name", ["a.csv", "a.npy"])
def test_a_given_rate_overrules_a_time_column_with_a_warning(folder, name):
    recording = open_recording(folder / name, 256)
    assert (recording.info.fs, recording.n_samples) == (256, 750)
    assert any("shows 250 Hz, but --fs 256" in text for text in recording.warnings)


@pytest.mark.parametrize(
    ("name", "is_guessed"), [("a.edf", False), ("a.hea", False), ("a.csv", True), ("a.npy", True)]
)
def test_a_guessed_unit_is_marked(folder, name, is_guessed):
    assert open_recording(folder / name).info.unit_guessed is is_guessed


@pytest.mark.parametrize("name", NAMES)
def test_an_empty_file(tmp_path, name):
    assert "empty" in refusal(saved(tmp_path, "", name))


def test_what_is_no_recording(tmp_path):
    assert "no file" in refusal(tmp_path / "a.edf")
    assert "folder" in refusal(tmp_path)
    assert "save it as CSV" in refusal(saved(tmp_path, "PK\x03\x04", "a.xlsx"))
    assert "known format" in refusal(saved(tmp_path, "\x89PNG\r\n\x1a\n\0\0\0\r1,2", "a.png"))


def peak_bytes(folder, suffix, n_samples):
    samples, path = leads(n_samples), folder / f"a.{suffix}"
    if suffix == "hea":
        write_wfdb(path, samples)
    elif suffix == "csv":
        path.write_text("fs = 250\n" + table("", *samples[:1000].T) * (n_samples // 1000))
    else:
        write_edf(path, abdominal(samples))
    tracemalloc.start()
    try:
        assert sum(map(len, open_recording(path).blocks())) == n_samples
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("suffix", "n_samples"), [("edf", 150_000), ("bdf", 150_000), ("hea", 150_000), ("csv", 70_000)]
)
def test_memory_does_not_grow_with_the_length(tmp_path, suffix, n_samples):
    short, long = (peak_bytes(tmp_path, suffix, n) for n in (n_samples, 3 * n_samples))
    assert long < 1.2 * short
