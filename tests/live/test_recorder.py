"""The recorder alone, read back by fhrmon and by two libraries that we did not write."""

import os
import stat
import threading
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest

from drivers.source import Role, SourceError, SourceInfo
from fhrmon.analysis.sources import open_file
from fhrmon.chart.events import Event, EventKind
from fhrmon.errors import MonitorError
from fhrmon.live.recorder_thread import Recorder
from fhrmon.live.ring import Ring
from fhrmon.store.bdf import BdfFile
from fhrmon.store.journal import Change, read_journal
from tests.live.rig import wait_until

START = datetime(2025, 3, 4, 5, 6, 7)
LABELS = ("Left", "Right", "Reference", "Spare")
ROLES = (Role.ABDOMINAL, Role.ABDOMINAL, Role.CHEST, Role.IGNORED)


def noise(count):
    return np.random.default_rng(0).normal(0, 50, (count, 4)) + np.array([0, 180_000, -900, 0])


def record(path, samples, fs=500.0, labels=LABELS, notes=(), changes=(), capacity=20_000):
    """Record samples, and return the recorder's warnings."""
    ring, warnings = Ring(capacity, 4), []
    info = SourceInfo("test", fs, labels, ROLES)
    recorder = Recorder(BdfFile(path), ring, info, 0, START, warnings.append)
    ring.write(samples)
    for time_s, note in notes:
        recorder.log_event(Event(1, time_s, EventKind.MARK, note))
    for change in changes:
        recorder.log_change(change)
    recorder.stop()
    recorder.run()
    return warnings


def read_back(path):
    file = open_file(str(path), None, None, logged_settings=True)
    return file, np.concatenate(list(file.blocks()))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "labour.bdf"


@pytest.mark.parametrize("fs", [250.0, 500.0, 2048.0, 333.3333, 499.7])
def test_three_readers_get_the_samples_back(path, fs):
    samples = noise(round(3.4 * fs))
    assert record(path, samples, fs) == []

    file, ours = read_back(path)
    assert (file.info.fs, file.info.labels, file.info.roles) == (fs, LABELS, ROLES)
    assert file.info.start_time == START
    assert ours.shape == samples.shape
    by_edfio = np.column_stack([signal.data for signal in edfio.read_bdf(path).signals])
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(fs, rel=1e-5)
        by_pyedflib = np.column_stack([reader.readSignal(lead) for lead in range(4)])
    for values in (ours, by_edfio, by_pyedflib):
        np.testing.assert_allclose(values[: len(samples)], samples, atol=1 / 64 + 1e-6, rtol=0)


@pytest.mark.parametrize("gain", [1e-3, 30])
def test_a_source_in_the_wrong_unit_keeps_its_shape(path, gain):
    samples = noise(1500) * gain
    assert record(path, samples) == []
    np.testing.assert_allclose(read_back(path)[1], samples, atol=0.2 * gain, rtol=0)


def test_gaps_keep_their_place_and_are_annotated(path):
    samples = noise(2000)
    samples[100:150] = samples[700:705, 1] = np.nan
    samples[1100:1110, 3] = np.nan
    samples[1500::2] = np.nan  # More gaps than one record has room to list.
    record(path, samples)
    np.testing.assert_array_equal(np.isnan(read_back(path)[1]), np.isnan(samples))
    notes = [tuple(note) for note in edfio.read_bdf(path).annotations if "gap" in note.text]
    gaps = [(0.2, 0.1, "gap"), (1.4, 0.01, "gap 2"), (3.0, 0.998, "gaps")]
    masked_by_mne = [(onset_s, length_s, f"BAD_{text}") for onset_s, length_s, text in gaps]
    assert sorted(notes) == sorted([*gaps, *masked_by_mne, (2.2, 0.02, "gap 4")])


def test_a_users_text_cannot_break_the_file_or_pose_as_the_log(path):
    notes = ["Übelkeit 😀", 'a\x14fhrmon {"end":5}\x14\0+9\x14b', "é" * 3000]
    labels = ("Bauch-Ü\0\n", "a label far longer than sixteen letters", "BDF Annotations", "胸")
    record(path, noise(1000), labels=labels, notes=[(1.0, note) for note in notes])

    file, samples = read_back(path)
    assert samples.shape == (1000, 4)
    first, second, *parts = (text for _, text in file.journal.marks)
    assert (first, second) == (notes[0], 'a fhrmon {"end":5}  +9 b')
    assert "".join(parts) == notes[2]
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.signals_in_file == 4
        assert f"mark: {notes[0]}" in reader.readAnnotations()[2]


def test_an_event_reaches_the_disk_while_the_source_is_silent(path):
    ring = Ring(1000, 4)
    recorder = Recorder(
        BdfFile(path), ring, SourceInfo("test", 500, LABELS, ROLES), 0, START, print
    )
    thread = threading.Thread(target=recorder.run, daemon=True)
    thread.start()
    ring.write(noise(700))
    wait_until(lambda: path.read_bytes()[236:238] == b"1 ")
    recorder.log_event(Event(1, 1.4, EventKind.ALARM, "Source stalled"))
    wait_until(lambda: b"Source stalled" in path.read_bytes())
    with pyedflib.EdfReader(str(path)) as reader:
        assert "alarm: Source stalled" in reader.readAnnotations()[2]
    recorder.stop()
    thread.join()


def test_changes_come_back_at_their_samples(path):
    changes = [
        Change(3, {"adaline.learning_rate": 0.123456789}),
        Change(501, skipped=40),
        Change(777, rate_trusted=False),
    ]
    record(path, noise(1000), changes=changes)
    assert read_back(path)[0].journal.changes == changes


def test_a_damaged_log_is_refused():
    with pytest.raises(SourceError, match="damaged at 2 s"):
        read_journal([(2.0, 0.0, 'fhrmon {"sample":"soon"}')], "labour.bdf")


def test_an_overtaken_recorder_leaves_a_gap_of_the_right_length_and_says_so(path):
    assert record(path, noise(2000), capacity=1200) == [
        "The disk was too slow, so the recording has a gap."
    ]
    assert np.isnan(read_back(path)[1][:, 0]).tolist() == [True] * 800 + [False] * 1200


def test_clipping_is_reported_and_is_not_taken_for_a_gap(path):
    samples = noise(1000)
    samples[600, 0] = -1e9
    assert "clipped" in record(path, samples)[0]
    assert read_back(path)[1][600, 0] == pytest.approx(-250_000, abs=1)


def test_nothing_is_overwritten_not_even_through_a_link(path, tmp_path):
    path.write_text("precious")
    (tmp_path / "link.bdf").symlink_to(tmp_path / "elsewhere")
    for name in (path, tmp_path / "link.bdf"):
        with pytest.raises(MonitorError, match="never overwrites"):
            BdfFile(name)
    assert path.read_text() == "precious"


def test_only_the_owner_can_read_it(path):
    umask = os.umask(0)
    try:
        record(path, noise(500))
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_recording_without_samples_leaves_no_file(path):
    record(path, noise(0))
    assert not path.exists()


def test_the_file_opens_whenever_the_disk_has_been_told_to_keep_it(path, tmp_path, monkeypatch):
    """A power cut leaves what the last `fsync` saw."""
    states = []
    monkeypatch.setattr(os, "fsync", lambda _: states.append(path.read_bytes()))
    monkeypatch.setattr("fhrmon.live.recorder_thread._BATCH_RECORDS", 1)
    record(path, noise(2000))

    seconds = []
    for number, state in enumerate(states):
        if int(state[236:244]) > 0:
            left = tmp_path / f"{number}.bdf"
            left.write_bytes(state)
            with pyedflib.EdfReader(str(left)) as reader:
                seconds.append(reader.file_duration)
    assert seconds == [1, 1, 2, 2, 3, 3, 4, 4]
