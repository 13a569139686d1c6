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
CHANNELS = {
    name: np.rec.fromarrays([LABELS], names="labels") for name in ("chanlocs", "urchanlocs")
}
PARTS = {"mecg": 0.9 * SAMPLES.T, "fecg": 0.1 * SAMPLES.T, "param": {"fs": 250}}


def saved(folder, variables, **options):
    savemat(folder / "a.mat", variables, **options)
    return folder / "a.mat"


@pytest.mark.parametrize(
    ("variables", "roles"),
    [
        ({"s": SAMPLES.T, "fs": 250, "acc_fs": 50}, "aaa"),
        ({"data": SAMPLES, "Fs": 250.0, "qrs": np.arange(20), "result": SAMPLES[:, 0]}, "aaa"),
        ({"ecg": SAMPLES / 1000, "t": TIME, "units": "mV"}, "aaa"),
        ({"x": np.column_stack([TIME, SAMPLES])}, "aaa"),
        ({"EEG": {"data": SAMPLES.T, "srate": 250, "labels": LABELS}}, "aci"),
        ({"abdominal": SAMPLES[:, :2], "thoracic": SAMPLES[:, 2], "sampling_rate": 250}, "aac"),
        ({"ch1": SAMPLES[:, 0], "ch2": SAMPLES[:, 1], "ch3": SAMPLES[:, 2], "fs": 250}, "aaa"),
        ({"data": SAMPLES, "isi": 4, "isi_units": "ms", "labels": LABELS.astype(str)}, "aci"),
        ({"x": np.column_stack([TIME, SAMPLES]), "channel_names": LABELS}, "aci"),
        ({"EEG": {"data": SAMPLES.T, "srate": 250, "times": 1000 * TIME, **CHANNELS}}, "aci"),
        ({"out": {"mixture": SAMPLES.T, **PARTS}}, "aaa"),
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
        ({"data": SAMPLES.T.ravel(), "datastart": [1, 3001, 6001], "samplerate": 250}, "LabChart"),
        ({"data": SAMPLES.T.ravel(), "titles": LABELS, "fs": 250}, "a column for each lead"),
        ({"EEG": {"data": "a.fdt", "srate": 250, "times": TIME}}, "EEGLAB"),
        ({"EEG": {"data": SAMPLES.T.reshape(3, 1000, 3), "times": TIME[:1000]}}, "epochs"),
        ({"out": PARTS}, "fecgsyn"),
        ({"s": SAMPLES[:, :2], "labels": LABELS, "fs": 250}, "one label for each column"),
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


INFO = """Source: record a  Start: [10:00:00.000]
val has 3 rows (signals) and 3000 columns (samples/signal)
Duration:     0:12
Sampling frequency: 250 Hz  Sampling interval: 0.004 sec
Row\tSignal\tGain\tBase\tUnits
1\tDirect_1\t10\t0\tuV
2\tAbdomen 1\t10000\t100\tmV
3\tThorax 1\t-10\t0\tuV

To convert from raw units to the physical units shown
above, subtract 'base' and divide by 'gain'.
"""


@pytest.mark.parametrize("name", ["a.mat", "a.info"])
def test_physiobank_s_export(tmp_path, name):
    counts = np.rint(SAMPLES * [10, 10, -10] + [0, 100, 0]).astype(np.int16)
    counts[7, 1] = -32768
    saved(tmp_path, {"val": counts.T}, format="4")
    (tmp_path / "a.info").write_text(INFO)
    recording = open_recording(tmp_path / name)
    assert (recording.info.fs, roles_of(recording), recording.warnings) == (250, "iac", [])
    assert_allclose(recording.read(), np.where(counts == -32768, np.nan, SAMPLES), atol=0.051)


def test_an_info_file_of_other_signals_is_refused(tmp_path):
    (tmp_path / "a.info").write_text(INFO)
    assert "describes 3 signals" in refusal(saved(tmp_path, {"val": SAMPLES[:, :2].T}))
