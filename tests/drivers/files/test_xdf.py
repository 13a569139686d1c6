import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.files import open_recording
from tests.drivers.files.samples import is_cut_off, leads, refusal, roles_of

SAMPLES = leads(3000)
STAMPS = 5000 + np.arange(3000) / 250
CHANNELS = [("Abdomen 1", "microvolts"), ("Abdomen 2", "millivolts"), ("Thorax", "-6")]


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, kind="ECG", fs=250, stamps=STAMPS, samples=SAMPLES / [1, 1000, 1]):
    """The chunks of one stream, as LabRecorder writes them."""
    channels = "".join(
        f"<channel><label>{a}</label><unit>{b}</unit></channel>" for a, b in CHANNELS
    )
    info = (
        f"<info><name>s{number}</name><type>{kind}</type><channel_count>3</channel_count>"
        f"<nominal_srate>{fs}</nominal_srate><channel_format>double64</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    owner = struct.pack("<I", number)
    rows = [struct.pack("<B4d", 8, stamp, *row) for stamp, row in zip(stamps, samples, strict=True)]
    parts = [rows[at : at + 100] for at in range(0, len(rows), 100)]
    data = [chunk(3, owner + struct.pack("<BI", 4, len(part)) + b"".join(part)) for part in parts]
    return chunk(2, owner + info.encode()) + b"".join(data) + chunk(6, owner + b"<info></info>")


def saved(folder, *streams):
    path = folder / "a.xdf"
    path.write_bytes(b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


def test_the_ecg_is_picked_from_among_the_streams(tmp_path):
    path = saved(tmp_path, stream(1, "Mocap", samples=-SAMPLES), stream(2), stream(3, "Gaze", 30))
    recording = open_recording(path)
    assert (recording.info.fs, roles_of(recording), recording.warnings) == (250, "aac", [])
    assert_allclose(recording.read(), SAMPLES)


def test_two_ecg_streams_are_ambiguous(tmp_path):
    assert "several streams" in refusal(saved(tmp_path, stream(1), stream(2)))


def test_a_jump_in_the_stamps_is_a_gap(tmp_path):
    path = saved(tmp_path, stream(1, stamps=STAMPS + 0.2 * (np.arange(3000) >= 1000)))
    assert_allclose(open_recording(path).read(), np.insert(SAMPLES, [1000] * 50, np.nan, axis=0))


@pytest.mark.parametrize("nominal", [0, 500])
def test_the_stamps_overrule_the_nominal_rate(tmp_path, nominal):
    recording = open_recording(saved(tmp_path, stream(1, fs=nominal)))
    assert (recording.info.fs, len(recording.warnings)) == (250, bool(nominal))


def test_a_cut_off_file_gives_its_whole_chunks(tmp_path):
    recording = open_recording(saved(tmp_path, stream(1)[:-5000]))
    assert is_cut_off(recording)
    assert_allclose(recording.read(), SAMPLES[:2800])
