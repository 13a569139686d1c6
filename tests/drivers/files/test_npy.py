import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.files import MissingRateError, open_recording
from tests.drivers.files.samples import is_cut_off, leads, refusal, roles_of

SAMPLES = leads(3000).round()


def saved(folder, array):
    np.save(folder / "a.npy", array)
    return folder / "a.npy"


@pytest.mark.parametrize(
    "array",
    [
        SAMPLES,
        SAMPLES.T,
        SAMPLES.T.copy(),
        SAMPLES.astype(">f4"),
        SAMPLES.astype("i2"),
        SAMPLES[None],
        SAMPLES / 1e6,
    ],
)
def test_leads_in_columns_or_rows(tmp_path, array):
    path = saved(tmp_path, array)
    with pytest.raises(MissingRateError):
        open_recording(path)
    assert_allclose(open_recording(path, 250).read(), SAMPLES)


def test_named_fields_give_time_and_roles(tmp_path):
    array = np.rec.fromarrays([np.arange(3000) / 250, *SAMPLES.T], names="time,abd1,chest,scalp")
    recording = open_recording(saved(tmp_path, array))
    assert (recording.info.fs, roles_of(recording)) == (250, "aci")


def test_a_cut_off_file_gives_its_whole_rows(tmp_path):
    path = saved(tmp_path, SAMPLES)
    path.write_bytes(path.read_bytes()[:-30])
    recording = open_recording(path, 250)
    assert is_cut_off(recording)
    assert_allclose(recording.read(), SAMPLES[:-2])


@pytest.mark.parametrize("array", [np.array([{"a": 1}]), np.zeros((9, 9, 9)), SAMPLES * 1j])
def test_other_arrays_are_refused(tmp_path, array):
    assert "two-dimensional array of numbers" in refusal(saved(tmp_path, array), 250)


def test_a_header_beyond_the_limits_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**14, 4)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "days" in refusal(tmp_path / "a.npy", 250)
