import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from drivers.files import MissingRateError, open_recording
from tests.drivers.files.samples import is_cut_off, leads, refusal, roles_of

SAMPLES = leads(3000)
TIME = np.arange(3000) / 250
LABELS = np.array(["Abdomen 1", "Thorax", "Scalp"], dtype=object)


def saved(folder, variables, **options):
    savemat(folder / "a.mat", variables, **options)
    return folder / "a.mat"


@pytest.mark.parametrize(
    ("variables", "roles"),
    [
        ({"s": SAMPLES.T, "fs": 250}, "aaa"),
        ({"data": SAMPLES, "Fs": 250.0, "qrs": np.arange(20), "result": SAMPLES[:, 0]}, "aaa"),
        ({"ecg": SAMPLES / 1000, "t": TIME, "units": "mV"}, "aaa"),
        ({"x": np.column_stack([TIME, SAMPLES])}, "aaa"),
        ({"EEG": {"data": SAMPLES.T, "srate": 250, "labels": LABELS}}, "aci"),
        ({"abdominal": SAMPLES[:, :2], "thoracic": SAMPLES[:, 2], "sampling_rate": 250}, "aac"),
        ({"ch1": SAMPLES[:, 0], "ch2": SAMPLES[:, 1], "ch3": SAMPLES[:, 2], "fs": 250}, "aaa"),
    ],
)
def test_the_usual_layouts(tmp_path, variables, roles):
    recording = open_recording(saved(tmp_path, variables, do_compression=True))
    assert (recording.info.fs, roles_of(recording)) == (250, roles)
    assert_allclose(recording.read(), SAMPLES)


def test_version_4(tmp_path):
    path = saved(tmp_path, {"s": SAMPLES, "fs": 250.0}, format="4")
    assert_allclose(open_recording(path).read(), SAMPLES)


def test_version_7_3(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["s"], file["fs"] = SAMPLES.T / 1000, [[250.0]]
        file["units"] = np.array([[ord("m")], [ord("V")]], np.uint16)
        file["units"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = open_recording(path)
    assert (recording.info.fs, recording.warnings) == (250, [])
    assert_allclose(recording.read(), SAMPLES)


def test_without_a_rate_it_asks(tmp_path):
    path = saved(tmp_path, {"s": SAMPLES})
    with pytest.raises(MissingRateError):
        open_recording(path)
    assert open_recording(path, 500).info.fs == 500


def test_a_shorter_lead_is_not_dropped_in_silence(tmp_path):
    path = saved(tmp_path, {"abdomen": SAMPLES, "chest": SAMPLES[::2, 0], "fs": 250})
    assert any("chest in a.mat is left out" in text for text in open_recording(path).warnings)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"raw": SAMPLES, "filtered": SAMPLES, "fs": 250}, "several matrices"),
        ({"note": "hello"}, "no matrix"),
        ({"s": leads(600, 600), "fs": 250}, "600 signals"),
        ({"fhr": SAMPLES[:, 0], "toco": SAMPLES[:, 1], "fs": 4}, "not an ECG"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, variables, cause):
    assert cause in refusal(saved(tmp_path, variables))


def cut(path, share):
    content = path.read_bytes()
    path.write_bytes(content[: round(share * len(content))])
    return path


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("name", ["s", "signals"])
def test_a_cut_off_file_with_leads_in_rows_gives_its_first_samples(tmp_path, compressed, name):
    path = saved(tmp_path, {"fs": 250, name: SAMPLES.T}, do_compression=compressed)
    recording = open_recording(cut(path, 0.5))
    assert is_cut_off(recording) and recording.info.fs == 250
    assert 1300 < recording.n_samples < 1600
    assert_allclose(recording.read()[:-1], SAMPLES[: recording.n_samples - 1])


def test_a_cut_off_file_with_leads_in_columns_gives_its_first_leads(tmp_path):
    path = cut(saved(tmp_path, {"s": SAMPLES, "fs": 250}), 0.5)
    with pytest.raises(MissingRateError):
        open_recording(path)
    recording = open_recording(path, 250)
    first, second = recording.read().T
    assert is_cut_off(recording)
    assert_allclose(first, SAMPLES[:, 0])
    assert_allclose(second[:1400], SAMPLES[:1400, 1])
    assert np.isnan(second[1600:]).all()


@pytest.mark.parametrize(
    ("variables", "version"),
    [({"fs": 250, "EEG": {"data": SAMPLES}}, "5"), ({"fs": 250, "s": SAMPLES}, "4")],
)
def test_a_cut_off_file_that_cannot_be_read_is_called_so(tmp_path, variables, version):
    assert "cut off" in refusal(cut(saved(tmp_path, variables, format=version), 0.5))
