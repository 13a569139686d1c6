"""Text as acquisition programs and boards write it."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError, open_recording
from tests.drivers.files.samples import leads, refusal, roles_of, saved, table

N = 600
SAMPLES = leads(N)
COUNTS = (512 + SAMPLES).astype(int)
TIME = np.arange(N) / 250
NAMES = ["Abdomen 1", "Direct scalp", "Abdomen 2"]
STAMPS = [f"10:00:{(n // 8 + 1) * 0.032:06.3f}" for n in range(N)]


def opened(folder, text, fs=None):
    return open_recording(saved(folder, text), fs)


@pytest.mark.parametrize(
    "line",
    [
        "4 msec/sample",
        "Interval=\t0.004 s",
        "Interval=\t0,004 s",
        "# Sampling interval: 4000 µs",
        "Sample period (ms)\t4",
        "dt = 0.004",
        "Delta_X\t0.004000",
        "250 samples/sec",
        "Rate: 250 Hz",
        "Sampled at 0.25 kHz",
        "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec",
    ],
)
def test_a_stated_rate_or_interval(tmp_path, line):
    recording = opened(tmp_path, f"{line}\n" + table("", *SAMPLES.T, delimiter="\t"))
    assert recording.info.fs == 250
    assert_allclose(recording.read(), SAMPLES)


@pytest.mark.parametrize(
    "line", ["RR interval: 4 ms", "Low pass 250 Hz", "Interval = 4", "fs = 500, dt = 4 ms"]
)
def test_what_states_no_rate(tmp_path, line):
    with pytest.raises(MissingRateError):
        opened(tmp_path, f"# {line}\n" + table("", *SAMPLES.T))


@pytest.mark.parametrize(
    ("label", "step"),
    [
        ("min", 0.004 / 60),
        ("Time (mins)", 0.004 / 60),
        ("Zeit [Sek.]", 0.004),
        ("millis", 4),
        ("millis()", 4),
        ("milliSec", 4),
        ("timeMicros", 4000),
        ("elapsed_us", 4000),
        ("hours", 0.004 / 3600),
    ],
)
def test_time_units_as_people_spell_them(tmp_path, label, step):
    text = table(f"{label},ecg", (step * np.arange(N), "%.6g"), SAMPLES[:, 0])
    recording = opened(tmp_path, text)
    assert (recording.info.fs, recording.info.labels) == (250, ("ecg",))


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "header",
    [
        "3 channels\n{0}\nmV\n{1}\nmV\n{2}\nmV\n{time}CH1\tCH2\tCH3\n{blank}600\t600\t600",
        "ChannelTitle=\t{0}\t{1}\t{2}\nUnitName=\tmV\tmV\tmV\nRange=\t2.0 mV\t2.0 mV\t2.0 mV",
        "# Channels: {0}, {1}, {2}\n# Units: mV, mV, mV",
        "# Channel 1: {0} (mV)\n# Channel 2: {1} (mV)\n# Channel 3: {2} (mV)",
    ],
)
def test_labels_listed_above_the_columns(tmp_path, header, timed):
    header = header.format(*NAMES, time="sec\t" * timed, blank="\t" * timed)
    columns = [(TIME, "%.3f")] * timed + [(lead / 1000, "%.5f") for lead in SAMPLES.T]
    recording = opened(tmp_path, table(header, *columns, delimiter="\t"), 250)
    assert (list(recording.info.labels), roles_of(recording)) == (NAMES, "aia")
    assert not recording.info.unit_guessed
    assert_allclose(recording.read(), SAMPLES)


@pytest.mark.parametrize("header", ["# Channels: Abdomen 1, Scalp", "Name," + ",".join(NAMES)])
def test_labels_that_could_shift_are_refused(tmp_path, header):
    assert "one label for each" in refusal(saved(tmp_path, table(header, *SAMPLES.T)), 250)


def test_only_the_ecg_sensors_of_a_json_header_are_leads(tmp_path):
    device = {
        "sampling rate": 250,
        "column": ["nSeq", "I1", "O1", "A1", "A2", "A3"],
        "label": ["A1", "A2", "A3"],
        "sensor": ["ECG", "EDA", "ECG"],
    }
    kept = np.flatnonzero(np.arange(N) % 10 != 5)
    pins = [np.ones_like(kept), np.zeros_like(kept)]
    header = "# " + json.dumps({"device": device})
    recording = opened(tmp_path, table(header, kept % 16, *pins, *COUNTS[kept].T, delimiter="\t"))
    assert (recording.info.labels, roles_of(recording)) == (("A1", "A2 EDA", "A3"), "aia")
    assert_array_equal(recording.read()[kept], COUNTS[kept])


@pytest.mark.parametrize("header", ["millis,ecg,LO+,LO-", "millis,ecg,d10,d11"])
def test_lead_off_pins_are_no_leads(tmp_path, header):
    pin = (np.arange(N) > 100) * 1
    text = table(header, 4 * np.arange(N), COUNTS[:, 0], pin, pin * ("LO" not in header))
    assert opened(tmp_path, text).info.labels == ("ecg",)


@pytest.mark.parametrize("mark", ["!", "Leads off!", "no contact"])
@pytest.mark.parametrize("width", [1, 2])
def test_a_line_in_place_of_a_sample_is_a_gap(tmp_path, mark, width):
    lines = table("", *COUNTS.T[:width]).splitlines()
    expected = COUNTS[:, :width].astype(float)
    gaps = np.r_[200:300, N - 5 : N] if mark == "no contact" else np.r_[:3, 100, 200:300, N - 1]
    for row in gaps:
        lines[row], expected[row] = mark, np.nan
    text = "\n".join(["a,b"[: 2 * width - 1], *lines, ""])
    assert_array_equal(opened(tmp_path, text, 250).read(), expected)


@pytest.mark.parametrize("remark", ["\t#* turned over", " # kick 2", "\tmoved"])
def test_a_sample_with_a_remark_is_kept(tmp_path, remark):
    lines = table("", *SAMPLES.T, delimiter="\t").splitlines()
    lines[0] += remark
    lines[500] += remark
    lines[300] += "\nBattery is low\nExcelDateTime=\t45000.5\t1/2/2023"
    assert_allclose(opened(tmp_path, "\n".join([*lines, ""]), 250).read(), SAMPLES)


@pytest.mark.parametrize("header", ["", "ch1,ch2,ch3"])
@pytest.mark.parametrize("rail", [187_500, 1023])
def test_a_railed_lead_keeps_its_number(tmp_path, header, rail):
    railed = np.where(np.arange(N) < 200, rail, 0)
    recording = opened(tmp_path, table(header, SAMPLES[:, 0], railed, SAMPLES[:, 2]), 250)
    assert roles_of(recording) == "aaa"


def test_an_empty_lead_keeps_its_number(tmp_path):
    text = table("", SAMPLES[:, 0], ["NaN"] * N, SAMPLES[:, 2])
    assert_allclose(opened(tmp_path, text, 250).read()[:, 2], SAMPLES[:, 2])


@pytest.mark.parametrize("spelling", ["%d", "0x%02X"])
def test_a_counter_beside_one_lead(tmp_path, spelling):
    kept = np.flatnonzero(np.arange(N) % 9 != 4)
    text = table("", (kept % 256, spelling), COUNTS[kept, 0])
    assert_array_equal(opened(tmp_path, text, 250).read()[kept], COUNTS[kept, :1])


def test_a_channel_of_beat_marks_keeps_its_number_but_stays_out(tmp_path):
    marks = (np.arange(N) % 110 == 0) * 1000
    recording = opened(tmp_path, table("ch1,ch2,ch3", SAMPLES[:, 0], marks, SAMPLES[:, 2]), 250)
    assert roles_of(recording) == "aia"


@pytest.mark.parametrize(
    ("spelling", "labels"),
    [
        ("{stamp} -> {0},{1}", ("Lead 1", "Lead 2")),
        ("{stamp} -> {0} {1}", ("Lead 1", "Lead 2")),
        ("[{stamp}] {0},{1}", ("Lead 1", "Lead 2")),
        ("ECG1:{0},ECG2:{1}", ("ECG1", "ECG2")),
        ("{stamp} -> abd 1 = {0}\tchest = {1}", ("abd 1", "chest")),
    ],
)
def test_a_serial_monitor_s_log(tmp_path, spelling, labels):
    lines = [spelling.format(*row, stamp=stamp) for row, stamp in zip(COUNTS, STAMPS, strict=True)]
    start = spelling.partition(" ")[0].format(stamp=STAMPS[300]) if "stamp" in spelling else ""
    start += " -> " if "->" in spelling else " " * bool(start)
    lines[300] = f"{start}!\n{start}BPM:72"
    expected = COUNTS[:, :2].astype(float)
    expected[300] = np.nan
    recording = opened(tmp_path, "\n".join(["Starting", *lines, ""]), 250)
    assert recording.info.labels == labels
    assert_array_equal(recording.read(), expected)


def test_labels_in_a_stamped_line(tmp_path):
    lines = ["Abd1,Scalp", *(f"{a},{b}" for a, b, _ in COUNTS[1:])]
    assert roles_of(opened(tmp_path, table("", STAMPS, lines, delimiter=" -> "))) == "ai"


def test_labelled_values_that_take_turns_are_refused(tmp_path):
    text = "".join(f"a:{row[0]}\nb:{row[1]}\n" for row in COUNTS)
    assert "a column for each lead" in refusal(saved(tmp_path, text), 250)


@pytest.mark.parametrize("decimals", [1, 2])
def test_decimal_commas_between_commas_and_spaces(tmp_path, decimals):
    columns = [(lead, f"%.{decimals}f") for lead in SAMPLES.T]
    text = table("", np.arange(N) % 256, *columns, delimiter=", ").replace(".", ",")
    assert_allclose(opened(tmp_path, text, 250).read(), SAMPLES, atol=0.051)


@pytest.mark.parametrize(
    "text",
    [
        table("", *[(lead, "%.2f") for lead in SAMPLES.T]).replace(".", ","),
        "".join(f"{stamp} {a},{b}\n" for stamp, (a, b, _) in zip(STAMPS, COUNTS, strict=True)),
        "".join(f"{n}, {a},{b}\n" for n, (a, b, _) in enumerate(COUNTS)),
    ],
    ids=["commas for both", "beside a stamp", "beside an index"],
)
def test_a_comma_with_two_readings_is_refused(tmp_path, text):
    assert "one number or two" in refusal(saved(tmp_path, text), 250)


@pytest.mark.parametrize("spelling", ["%d", "%04d"])
def test_whole_numbers_between_commas_are_leads(tmp_path, spelling):
    text = table("", np.arange(N), *[(lead, spelling) for lead in COUNTS.T])
    assert_array_equal(opened(tmp_path, text, 250).read(), COUNTS)
