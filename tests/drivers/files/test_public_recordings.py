"""The readers against the public recordings, and against the libraries of their formats."""

import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from benchmarks.datasets import ADFECGDB, NIFECGDB, SET_A
from drivers.files import MissingRateError, open_recording
from tests.drivers.files.samples import refusal, roles_of


@pytest.mark.parametrize(
    ("path", "names", "fs", "roles"),
    [
        ("adfecgdb/{}.edf", ADFECGDB, 1000, "iaaaa"),
        ("cinc2013/set-a/{}.hea", SET_A, 1000, "aaaa"),
        ("cinc2013/set-a-text/{}.csv", ["a01"], 1000, "aaaa"),
        ("daisy/{}.dat", ["FOETAL_ECG"], 250, "a" * 8),
        ("nifeadb/{}.dat", ["ARR_07"], 500, "caaaaa"),
        ("nifecgdb/{}.edf", NIFECGDB, 1000, "ccaaa"),
        ("ninfea/{}.hea", ["12"], 2048, "a" * 24 + "ccc" + "i" * 7),
        (
            "openbci/gui/{}.txt",
            ["OpenBCI-RAW-2016-07-21_17-46-29", "OpenBCI_GUI-v6-blinks-jawClench-alpha"],
            250,
            "a" * 8,
        ),
        ("oset-tokarev/signal_{}.mat", [10, 17, 19], 500, "a" * 8),
        ("oset-tokarev/signal_{}.mat", [16], 1000, "a" * 8),
    ],
)
def test_they_open_with_no_option(data, path, names, fs, roles):
    recordings = [open_recording(data / path.format(name)) for name in names]
    assert {(each.info.fs, roles_of(each)) for each in recordings} == {(fs, roles)}
    assert all(np.isfinite(each.read()).mean() > 0.98 for each in recordings)


@pytest.mark.parametrize("name", ["cinc2013/set-a/a02", "nifeadb/ARR_07", "ninfea/12"])
def test_wfdb_reads_the_same(data, name):
    record = wfdb.rdrecord(str(data / name))
    scales = [{"uV": 1, "mV": 1000}[unit] for unit in record.units]
    assert_allclose(open_recording(data / name).read(), record.p_signal * scales)


@pytest.mark.parametrize("name", ["adfecgdb/r01.edf", "nifecgdb/ecgca900.edf"])
def test_edfio_reads_the_same(data, name):
    signals = edfio.read_edf(data / name).signals
    expected = [s.data * {"uV": 1, "mV": 1000}[s.physical_dimension] for s in signals]
    assert_allclose(open_recording(data / name).read().T, expected, atol=1e-6)


def test_the_challenge_text_is_its_wfdb_record(data):
    text, record = data / "cinc2013/set-a-text/a01.csv", data / "cinc2013/set-a/a01"
    assert_allclose(open_recording(text).read(), open_recording(record).read())


def test_an_xdf_file_with_a_clock_reset(data):
    recording = open_recording(data / "xdf/clock_resets.xdf")
    assert np.isfinite(recording.read()[:, 0]).sum() == 27_815
    assert "says 100 Hz" in recording.warnings[0]


@pytest.mark.parametrize("name", ["nstdb/EM.mat", "silesia-b2-labour/r2/aECG_1.mat"])
def test_those_without_a_rate_ask_for_it(data, name):
    with pytest.raises(MissingRateError):
        open_recording(data / name)


@pytest.mark.parametrize(
    "name",
    [
        "ctu-uhb/1001",
        "xdf/minimal.xdf",
        "xdf/empty_streams.xdf",
        "cinc2013/set-a-text/a01.fqrs.txt",
    ],
)
def test_what_is_not_an_ecg_is_called_so(data, name):
    assert "is not an ECG" in refusal(data / name)
