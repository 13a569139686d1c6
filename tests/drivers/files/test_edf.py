from datetime import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError, open_recording
from drivers.source import Role, SourceInfo
from fhrmon.live.recorder_thread import Recorder
from fhrmon.live.ring import Ring
from fhrmon.store.bdf import BdfFile
from tests.drivers.files.samples import (
    abdominal,
    is_cut_off,
    leads,
    patch,
    refusal,
    roles_of,
    write_edf,
)

SAMPLES = leads(12 * 250)
STEP_UV = 0.01  # of 16 bits over the range of these samples


@pytest.fixture
def edf(tmp_path):
    return write_edf(tmp_path / "labour.edf", abdominal(SAMPLES))


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "Grossesse n° 2 é.EDF", "a.rec"])
def test_reads_what_edfio_wrote(tmp_path, name):
    recording = open_recording(write_edf(tmp_path / name, abdominal(SAMPLES)))
    assert (recording.info.fs, recording.n_samples, recording.warnings) == (250, 3000, [])
    assert_allclose(recording.read(), SAMPLES, atol=STEP_UV)


def test_units_convert_lead_by_lead(tmp_path):
    scaled = zip(("uV", "mV", "V"), (SAMPLES / [1, 1e3, 1e6]).T, strict=True)
    signals = [(f"Abdomen {unit}", unit, 250, values) for unit, values in scaled]
    assert_allclose(
        open_recording(write_edf(tmp_path / "a.edf", signals)).read(), SAMPLES, atol=0.02
    )


def test_a_slower_lead_is_brought_to_the_common_rate(tmp_path):
    def wave(fs):
        return 100 * np.sin(2 * np.pi * 5 * np.arange(200 * fs) / fs)

    signals = [("Abdomen 1", "uV", 1000, wave(1000)), ("Thorax", "uV", 250, wave(250))]
    recording = open_recording(write_edf(tmp_path / "a.edf", signals))
    samples = recording.read()
    assert (recording.info.fs, roles_of(recording)) == (1000, "ac")
    assert_allclose(samples[:-4, 1], samples[:-4, 0], atol=0.3)


def test_trends_and_belts_are_not_leads(tmp_path):
    lead = SAMPLES[:, 0]
    signals = [("ch1", "uV", 250, lead), ("Abdomen", "uV", 10, lead[:120]), ("x", "g", 250, lead)]
    assert roles_of(open_recording(write_edf(tmp_path / "a.edf", signals))) == "aii"


def discontinuous(folder, onsets_s):
    """An EDF+D file whose twelve records start at these times."""
    path = folder / "a.edf"
    write_edf(path, abdominal(SAMPLES), [edfio.EdfAnnotation(0, None, "room for a longer time")])
    patch(path, 192, b"EDF+D")
    header_bytes = 256 * 5
    record_bytes = (path.stat().st_size - header_bytes) // 12
    for record, onset_s in enumerate(onsets_s):
        stamp = f"+{onset_s}\x14\x14".encode().ljust(record_bytes - 1500, b"\0")
        patch(path, header_bytes + record * record_bytes + 1500, stamp)
    return path


def test_a_discontinuous_file_has_its_gaps(tmp_path):
    recording = open_recording(discontinuous(tmp_path, [*range(5), *np.arange(7) + 7.5]))
    expected = np.insert(SAMPLES, [1250] * 625, np.nan, axis=0)
    assert recording.n_samples == len(expected)
    for start in (0, 1249, 1400, 1875, 3000):
        assert_allclose(np.vstack([*recording.blocks(start)]), expected[start:], atol=STEP_UV)


def test_records_that_overlap_are_refused(tmp_path):
    assert "overlap" in refusal(discontinuous(tmp_path, [*range(6), *range(3, 9)]))


def test_a_gap_of_years_is_refused(tmp_path):
    assert "days" in refusal(discontinuous(tmp_path, [*range(11), 10**9]))


def test_annotations_are_read(tmp_path):
    notes = [edfio.EdfAnnotation(1.5, 2.0, "Wehe ü"), edfio.EdfAnnotation(7.0, None, "kick")]
    recording = open_recording(write_edf(tmp_path / "a.edf", abdominal(SAMPLES), notes))
    assert recording.annotations == [(1.5, 2.0, "Wehe ü"), (7.0, 0.0, "kick")]


def test_a_cut_off_file_gives_its_whole_records(edf):
    edf.write_bytes(edf.read_bytes()[:-2000])
    recording = open_recording(edf)
    assert is_cut_off(recording)
    assert_allclose(recording.read(), SAMPLES[:2500], atol=STEP_UV)


def test_a_growing_file_is_read_to_its_present_end(edf):
    patch(edf, 236, b"-1      ")
    whole = edf.read_bytes()
    edf.write_bytes(whole[:-3000])
    recording = open_recording(edf)
    edf.write_bytes(whole)
    assert is_cut_off(recording)
    assert len(recording.read()) == 3000


@pytest.mark.parametrize(
    ("offset", "data"),
    [
        (0, b"1.0"),
        (8, b"M\xfcller \xff\x00"),
        (168, b"31.02.xx"),
        (176, b"10.15.61"),
        (184, b"header  "),
        (236, b"many    "),
        (256 + 3 * 136, b"\x01\xfe filters"),
    ],
)
def test_a_malformed_unused_field_stops_nothing(edf, offset, data):
    patch(edf, offset, data)
    assert_allclose(open_recording(edf).read(), SAMPLES, atol=STEP_UV)


@pytest.mark.parametrize(
    ("offset", "data", "cause"),
    [
        (252, b"9999", "9999 signals"),
        (252, b"-3  ", "-3 signals"),
        (236, b"99999999", "days"),
        (244, b"0.000001", "samples a second"),
        (256 + 3 * 216, b"99999999", "MiB"),
    ],
)
def test_a_header_beyond_the_limits_is_refused(edf, offset, data, cause):
    patch(edf, offset, data)
    assert cause in refusal(edf)


def test_a_record_without_a_duration_asks_for_the_rate(edf):
    patch(edf, 244, b"        ")
    with pytest.raises(MissingRateError):
        open_recording(edf)
    assert open_recording(edf, 250).n_samples == 3000


def test_beyond_32_leads_the_first_are_used(tmp_path):
    recording = open_recording(write_edf(tmp_path / "a.edf", abdominal(leads(3000, 40))))
    assert roles_of(recording) == "a" * 32 + "i" * 8
    assert "first 32" in recording.warnings[0]


@pytest.fixture
def own(tmp_path):
    """A recording by the monitor's recorder, with gaps and with roles that defy the labels."""
    samples = SAMPLES.copy()
    samples[600:900], samples[2000:2003, 1] = np.nan, np.nan
    roles = (Role.CHEST, Role.IGNORED, Role.ABDOMINAL)
    info = SourceInfo("ward", 250.0, ("Abdomen 1", "Abdomen 2", "Thorax"), roles)
    ring = Ring(len(samples), 3)
    file = BdfFile(tmp_path / "own.bdf")
    recorder = Recorder(file, ring, info, 0, datetime(2024, 3, 5, 14, 7), pytest.fail)
    ring.write(samples)
    recorder.stop()
    recorder.run()
    return file.path, info, samples


def test_an_own_recording_keeps_its_gaps_and_roles(own):
    path, info, samples = own
    recording = open_recording(path)
    read = recording.read()
    assert recording.is_own
    assert (recording.info.labels, recording.info.roles) == (info.labels, info.roles)
    assert recording.info.start_time == datetime(2024, 3, 5, 14, 7)
    assert_array_equal(np.isnan(read[:3000]), np.isnan(samples))
    assert_allclose(read[:3000], samples, atol=1 / 32)
    assert (2.4, 0.6, "gap") in recording.annotations


def test_an_own_recording_opens_after_one_record(own):
    path = own[0]
    path.write_bytes(path.read_bytes()[:5000])
    assert open_recording(path).n_samples == 250


def test_a_newer_recording_format_is_refused(own):
    path = own[0]
    patch(path, path.read_bytes().index(b"format=1"), b"format=2")
    assert "update fhrmon" in refusal(path)


@pytest.mark.parametrize("version", [b"BIOSEMI ", b"0       ", b"?BIOSEMI", b"        "])
@pytest.mark.parametrize("name", ["a.bdf", "a.edf"])
def test_a_bdf_file_with_a_spoilt_version_is_not_read_as_16_bit(tmp_path, version, name):
    samples = leads(3000)
    path = write_edf(tmp_path / "a.bdf", abdominal(samples)).rename(tmp_path / name)
    patch(path, 0, version)
    assert_allclose(open_recording(path).read(), samples, atol=0.01)


@pytest.mark.parametrize(
    ("field", "start", "expected"),
    [
        (b"Startdate 05-MAR-2024 X", b"05.03.2414.07.00", datetime(2024, 3, 5, 14, 7)),
        (b"ward 3", b"01.01.2400.00.01", datetime(2024, 1, 1, 0, 0, 1)),
        (b"Startdate X X X X", b"05.03.2414.07.00", None),
        (b"ward 3", b"01.01.8514.07.00", None),
        (b"ward 3", b"01.01.0000.00.00", None),
    ],
)
def test_a_placeholder_is_no_start_time(tmp_path, field, start, expected):
    path = write_edf(tmp_path / "a.edf", abdominal(leads(3000)))
    patch(path, 88, field.ljust(80) + start)
    assert open_recording(path).info.start_time == expected
