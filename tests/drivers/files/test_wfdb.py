import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError, open_recording
from tests.drivers.files.samples import is_cut_off, leads, refusal, roles_of

DIGITAL = leads(3001).astype(int).clip(-127, 127)
MICROVOLTS = (DIGITAL - [0, 5, -7]) / [10, 2, 4] * [1, 1000, 1]


def write(folder, sample_format="16", name="r1", digital=DIGITAL):
    wfdb.wrsamp(
        name,
        fs=250,
        units=["uV", "mV", "uV"],
        sig_name=["AECG1", "ECG", "Direct_1"],
        d_signal=digital,
        fmt=[sample_format] * 3,
        adc_gain=[10, 2, 4],
        baseline=[0, 5, -7],
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def edit(header, old, new):
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("sample_format", "bits"),
    [("16", 16), ("24", 24), ("32", 32), ("80", 8), ("212", 12), ("516", 16)],
)
def test_reads_what_wfdb_wrote(tmp_path, sample_format, bits):
    digital, expected = DIGITAL.copy(), MICROVOLTS.copy()
    digital[7, 1], expected[7, 1] = -(2 ** (bits - 1)), np.nan
    recording = open_recording(write(tmp_path, sample_format, digital=digital))
    assert (recording.info.fs, roles_of(recording), recording.warnings) == (250, "aci", [])
    assert_allclose(recording.read(), expected)
    assert_allclose(next(recording.blocks(1001, 5)), expected[1001:1006])


@pytest.mark.parametrize(
    ("sample_format", "stored"),
    [("61", DIGITAL.astype(">i2")), ("160", (DIGITAL + 32768).astype("<u2"))],
)
def test_reads_the_formats_that_wfdb_cannot_write(tmp_path, sample_format, stored):
    header = write(tmp_path)
    header.write_text(header.read_text().replace(".dat 16", f".dat {sample_format}"))
    stored.tofile(tmp_path / "r1.dat")
    assert_allclose(open_recording(header).read(), MICROVOLTS)


@pytest.mark.parametrize("name", ["r1", "r1.hea", "r1.dat"])
def test_a_record_has_three_names(tmp_path, name):
    write(tmp_path)
    assert_allclose(open_recording(tmp_path / name).read(), MICROVOLTS)


def test_a_renamed_record_opens(tmp_path):
    write(tmp_path).rename(tmp_path / "Zoë 2.HEA")
    (tmp_path / "r1.dat").rename(tmp_path / "Zoë 2.DAT")
    for name in ("Zoë 2", "Zoë 2.DAT", "Zoë 2.HEA"):
        assert_allclose(open_recording(tmp_path / name).read(), MICROVOLTS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_header_saved_on_windows_opens(tmp_path, encoding):
    header = write(tmp_path)
    text = "# Müller\n\n" + header.read_text().replace("uV", "µV").replace("3001", "3001 25:61 x")
    header.write_text(text, encoding=encoding, newline="\r\n")
    recording = open_recording(header)
    assert recording.warnings == []
    assert_allclose(recording.read(), MICROVOLTS)


def test_signals_at_different_rates(tmp_path):
    (tmp_path / "r.hea").write_text(
        "r 2 250 3000\nr.dat 16x2 1/uV 16 0 0 0 0 abd1\nr.dat 16 1/uV 16 0 0 0 0 abd2\n"
    )
    ramp = 2 * np.arange(3000)
    np.column_stack([ramp, ramp + 1, ramp]).astype("<i2").tofile(tmp_path / "r.dat")
    recording = open_recording(tmp_path / "r")
    assert recording.info.fs == 500
    assert_array_equal(recording.read()[:-1].T, [np.arange(5999)] * 2)


def test_segments_are_joined(tmp_path):
    write(tmp_path, name="p1"), write(tmp_path, name="p2")
    (tmp_path / "all.hea").write_text("all/2 3 250 6002\np1 3001\np2 3001\n")
    assert_allclose(open_recording(tmp_path / "all").read(), np.vstack([MICROVOLTS] * 2))


def test_a_cut_off_record_gives_its_whole_frames(tmp_path):
    header, samples = write(tmp_path), tmp_path / "r1.dat"
    samples.write_bytes(samples.read_bytes()[: 6 * 2800 + 3])
    recording = open_recording(header)
    assert is_cut_off(recording)
    assert_allclose(recording.read(), MICROVOLTS[:2800])


def test_the_default_rate_of_the_format_is_not_assumed(tmp_path):
    header = write(tmp_path)
    edit(header, " 250 3001", "")
    with pytest.raises(MissingRateError):
        open_recording(header)
    assert open_recording(header, 500).n_samples == 3001


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r1 3", "r1 1000000", "1000000 signals"),
        ("r1 3", "r1 4", "3 of its 4"),
        (" 250 ", " 1e9 ", "samples a second"),
        (" 250 ", " 4 ", "not an ECG"),
        ("3001", "9" * 15, "days"),
        (".dat 16", ".dat 16x999999999", "samples a second"),
        (".dat 16", ".dat sixteen", "malformed"),
    ],
)
def test_an_unfit_header_is_refused(tmp_path, old, new, cause):
    header = write(tmp_path)
    edit(header, old, new)
    assert cause in refusal(header)


@pytest.mark.parametrize(("lost", "given"), [("r1.dat", "r1.hea"), ("r1.hea", "r1.dat")])
def test_a_missing_half_is_named(tmp_path, lost, given):
    write(tmp_path)
    (tmp_path / lost).unlink()
    assert lost in refusal(tmp_path / given)


@pytest.mark.parametrize("name", ["export/a", "export/100", "C:\\export\\a"])
def test_a_folder_in_the_record_s_name_is_no_list_of_segments(tmp_path, name):
    counts = leads(3000, 1).round()
    counts.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"{name} 1 250 3000\n{name}.dat 16 1/uV 16 0 0 0 0 abd\n")
    assert_allclose(open_recording(tmp_path / "a.hea").read(), counts)
