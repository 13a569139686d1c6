import re

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError, open_recording
from drivers.files.text_cells import Dialect
from tests.drivers.files.samples import is_cut_off, leads, refusal, roles_of, saved, table

N = 600
SAMPLES = leads(N, 4) * [1, 1, 30, 1]
TIME = (np.arange(N) / 250, "%.3f")
LEADS = [
    (SAMPLES[:, 0], "%.2f"),
    (SAMPLES[:, 1] / 1000, "%.5f"),
    *[(c, "%.2f") for c in SAMPLES.T[2:]],
]
LABELS = "Abdomen 1 (µV),Abdomen 2 (mV),Thorax (µV),Scalp (µV)"
CLEAN = table(f"time (s),{LABELS}", TIME, *LEADS)
UNTIMED = table(LABELS, *LEADS)


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def in_rows(change):
    """Apply a change below the header only."""
    return lambda text: text[: text.index("\n")] + change(text[text.index("\n") :])


def at_line(number, *new):
    def insert(text):
        lines = text.split("\n")
        return "\n".join([*lines[:number], *new, *lines[number:]])

    return insert


def two_header_rows(text):
    header, rest = text.split("\n", 1)
    names, units = zip(*re.findall(r"([^,]+) \((\w+)\)", header), strict=True)
    return "".join(",".join(f"'{cell}'" for cell in row) + "\n" for row in (names, units)) + rest


def full_width(text):
    return text.translate({ord(c): ord(c) + 0xFEE0 for c in "0123456789.()"})


SPELLINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "end-of-file mark": lambda text: text + "\x1a",
    "preallocated": lambda text: text + "\0" * 5000,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "spaces": lambda text: text.replace(",", "   "),
    "single spaces": lambda text: text.replace(",", " "),
    "decimal commas": semicolons,
    "tabs and decimal commas": lambda text: semicolons(text).replace(";", "\t"),
    "quoted decimal commas": in_rows(lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text)),
    "points in one column": lambda text: re.sub(r"(?m)^(-?\d+),", r"\1.", semicolons(text)),
    "thousands marks": lambda text: re.sub(r"(\d)(\d{3},)", r"\1.\2", semicolons(text)),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "closing delimiter": lambda text: text.replace("\n", ",\n"),
    "two header rows": two_header_rows,
    "two header rows, closing delimiter": lambda text: two_header_rows(text).replace("\n", ",\n"),
    "title": at_line(0, "Ward 3, bed 12", "Exported: 2024-03-05 14:07", ""),
    "year as title": at_line(0, "2024,,,", ",,,"),
    "settings above": at_line(0, "gain,bits,leads,ward,bed", "24,16,4,3,12"),
    "date column": lambda text: "Date," + text.rstrip().replace("\n", "\n05.03.2024,"),
    "separator line": at_line(0, "sep=,"),
    "commented header": lambda text: "# " + text,
    "capitals": lambda text: text.replace("µ", "u").upper(),
    "dashes for units": lambda text: at_line(1, re.sub(r"[^,]+", "-", text.split("\n")[0]))(text),
    "blank rows": at_line(300, "", "  "),
    "comment among the rows": at_line(300, "# moved an electrode"),
    "repeated header": lambda text: at_line(300, text.split("\n")[0])(text),
    "empty rows below": lambda text: text + ",,,,\n" * 40,
    "total": lambda text: text + "Total,1.0,2.0,3.0\n",
    "closing remark": lambda text: text + "End of export",
    "typographic minus": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "negatives in brackets": lambda text: re.sub(r"-([\d.]+)", r"(\1)", text),
    "trailing minus": lambda text: re.sub(r"-([\d.]+)", r"\1-", text),
    "exponents": lambda text: re.sub(r"-?\d+\.\d+", lambda m: f"{float(m[0]):.6E}", text),
    "full width": full_width,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("text", "fs"), [(CLEAN, None), (UNTIMED, 250)], ids=["timed", "untimed"])
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, spelling, text, fs):
    recording = open_recording(saved(tmp_path, SPELLINGS[spelling](text)), fs)
    assert_allclose(recording.read(), SAMPLES)
    assert (recording.info.fs, roles_of(recording)) == (250, "aaci")
    assert recording.warnings == [
        "recording.csv lasts only 2.4 s, which may be too short to find a rate."
    ]


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *[(name, "Bauch ä") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")],
        ("cp1251", "Abd отведение первое"),
    ],
)
def test_encodings(tmp_path, encoding, label):
    text = CLEAN.replace("Abdomen 1", label)
    recording = open_recording(saved(tmp_path, text, "é 1.CSV", encoding))
    assert recording.info.labels[0] == label
    assert_allclose(recording.read(), SAMPLES)


@pytest.mark.parametrize("encoding", ["cp437", "mac-roman"])
def test_the_micro_sign_of_any_code_page(tmp_path, encoding):
    assert_allclose(open_recording(saved(tmp_path, CLEAN, encoding=encoding)).read(), SAMPLES)


def with_cell(text, row, column, cell):
    rows = [line.split(",") for line in text.split("\n")]
    rows[row + 1][column] = cell
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize("cell", ["", "-", "NaN", "n/a", "#DIV/0!", "inf", "about 3"])
@pytest.mark.parametrize("row", [0, 300])
def test_a_cell_without_a_number_costs_only_its_own_sample(tmp_path, row, cell):
    expected = SAMPLES.copy()
    expected[row, 0] = np.nan
    recording = open_recording(saved(tmp_path, with_cell(UNTIMED, row, 0, cell)), 250)
    assert_allclose(recording.read(), expected)
    assert any(f"Line {row + 2} " in text for text in recording.warnings) == (cell == "about 3")
    assert_allclose(open_recording(saved(tmp_path, with_cell(CLEAN, row, 0, cell))).read(), SAMPLES)


def test_a_row_of_empty_cells_is_a_sample_unless_the_time_says_otherwise(tmp_path):
    untimed = open_recording(saved(tmp_path, at_line(101, ",,,")(UNTIMED)), 250).read()
    assert_allclose(untimed, np.insert(SAMPLES, 100, np.nan, axis=0))
    assert_allclose(open_recording(saved(tmp_path, at_line(101, ",,,,")(CLEAN))).read(), SAMPLES)


def test_a_run_of_blank_lines_in_a_single_column_is_a_gap(tmp_path):
    path = saved(tmp_path, at_line(101, *[""] * 50)(table("ecg", LEADS[0])))
    assert_allclose(
        open_recording(path, 250).read()[:, 0], np.insert(SAMPLES[:, 0], [100] * 50, np.nan)
    )


@pytest.mark.parametrize("lost_characters", [2, 4, 7, 20])
def test_a_cut_off_row_is_left_out(tmp_path, lost_characters):
    recording = open_recording(saved(tmp_path, CLEAN[:-lost_characters]))
    assert_allclose(recording.read(), SAMPLES[:-1])
    assert is_cut_off(recording)


def test_bookkeeping_columns_are_not_leads(tmp_path):
    notes = ["kick" if n == 9 else "" for n in range(N)]
    header = ",Sample Index,t,ch1,Accel X,az (g),Marker,Notes"
    text = table(header, range(N), np.arange(N) % 256, TIME, *LEADS, notes)
    recording = open_recording(saved(tmp_path, text))
    assert [recording.info.labels[column] for column in recording.info.used] == ["ch1"]
    assert_allclose(recording.read()[:, 0], SAMPLES[:, 0])


def test_an_unnamed_column_of_beat_marks_is_not_a_lead(tmp_path):
    text = table("", TIME, LEADS[0], (np.arange(N) % 110 == 0) * 1)
    assert_allclose(open_recording(saved(tmp_path, text)).read(), SAMPLES[:, :1])


def test_a_file_may_start_with_a_long_gap(tmp_path):
    path = saved(tmp_path, at_line(1, *["-,-,-,-"] * 2500)(UNTIMED))
    assert_allclose(open_recording(path, 250).read(), np.insert(SAMPLES, [0] * 2500, np.nan, 0))


def test_labels_are_made_printable(tmp_path):
    path = saved(tmp_path, CLEAN.replace("Abdomen 1", "Abdomen\x1b[2J\0 1"))
    assert open_recording(path).info.labels[0] == "Abdomen [2J 1"


@pytest.mark.parametrize("wrapping", ["{}", '"{}"', "{},", "{},checked"])
def test_bare_columns_parted_by_spaces(tmp_path, wrapping):
    lines = table("", TIME, *[(lead, "%12.4f") for lead in SAMPLES.T], delimiter="").splitlines()
    recording = open_recording(saved(tmp_path, "\n".join(map(wrapping.format, lines)), "a.dat"))
    assert recording.info.fs == 250
    assert_allclose(recording.read(), SAMPLES)


@pytest.mark.parametrize("n_samples", [600, 50_000])
@pytest.mark.parametrize("title", ["", "Ward 3\n"])
def test_leads_in_rows(tmp_path, n_samples, title):
    samples = leads(n_samples, 2)
    rows = (",".join(f"{value:.18e}" for value in lead) + "\n" for lead in samples.T)
    assert_allclose(open_recording(saved(tmp_path, title + "".join(rows)), 250).read(), samples)


@pytest.mark.parametrize("text", [CLEAN, CLEAN.removeprefix("time (s)")], ids=["time", "no label"])
def test_leads_in_labelled_rows(tmp_path, text):
    rows = zip(*(line.split(",") for line in text.splitlines()), strict=True)
    recording = open_recording(saved(tmp_path, "\n".join(map(",".join, rows))))
    assert (recording.info.fs, roles_of(recording)) == (250, "aaci")
    assert_allclose(recording.read(), SAMPLES)


def test_a_slower_lead_is_interpolated_but_keeps_its_gaps(tmp_path):
    wave = 100 * np.sin(np.arange(N) / 20)
    slow = ["" if n % 4 or 200 < n < 300 else value for n, value in enumerate(wave)]
    samples = open_recording(saved(tmp_path, table("t,a1,a2", TIME, wave, slow))).read()
    wave[201:300] = np.nan
    assert_allclose(samples[:-3, 1], wave[:-3], atol=0.6)


@pytest.mark.parametrize(
    "line", ["Sample Rate = 1000 Hz", "# fs: 1e3", "Sampling frequency (Hz),1000", "srate 1 kHz"]
)
def test_the_rate_above_the_header(tmp_path, line):
    text = f"{line}\n" + table("a1,a2", *leads(2500, 2).T)
    recording = open_recording(saved(tmp_path, text))
    assert (recording.info.fs, recording.n_samples) == (1000, 2500)


@pytest.mark.parametrize(
    "text",
    [
        UNTIMED,
        table("index,a1", range(N), LEADS[0]),
        table("time,a1", range(0, 4 * N, 4), LEADS[0]),
        "fs = 500\n" + CLEAN,
    ],
    ids=["nothing", "an index", "a time without a unit", "two rates"],
)
def test_the_rate_is_never_guessed(tmp_path, text):
    with pytest.raises(MissingRateError, match="--fs"):
        open_recording(saved(tmp_path, text))
    assert open_recording(saved(tmp_path, text), 250).n_samples == N


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", (SAMPLES[:, 0], "%.2f")).replace(".", ","), "one number or two"),
        (table("a1;a2", *[["1,234", "987", "12"] * 200] * 2, delimiter=";"), "thousands mark"),
        (table("ms;a1", [f"{4 * n:,}" for n in range(N)], [7] * N, delimiter=";"), "thousands"),
        (table("t,a1", TIME, (SAMPLES[:, 0], "%.2f uV")), "unit beside the number"),
        (table("time,Abdomen 1,Scalp", TIME, *LEADS), "one label for each column"),
        (table("time,a1", (TIME[0][::-1], "%.3f"), LEADS[0]), "backwards"),
        (table("time (s),FHR,TOCO", (np.arange(N) / 4, "%.2f"), *LEADS[:2]), "a CTG trace"),
        (table("time (s),a1", (np.arange(N) / 4, "%.2f"), LEADS[0]), "not an ECG"),
        (table("", np.cumsum(400 + np.arange(N) % 7)), "not an ECG"),
        (CLEAN[:4000], "too short"),
        (LABELS, "no samples"),
        ("Dear all,\nthe 2 recordings follow.\nYours\n", "no samples"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path, text))


@pytest.mark.parametrize(
    "board", [BoardIds.CYTON_BOARD, BoardIds.GANGLION_BOARD, BoardIds.SYNTHETIC_BOARD]
)
def test_reads_what_brainflow_wrote(tmp_path, board):
    about = BoardShim.get_board_descr(board)
    samples = leads(N, len(about["ecg_channels"]))
    rows = np.zeros((about["num_rows"], N))
    rows[about["package_num_channel"]] = np.arange(N) % 256
    rows[about["ecg_channels"]], rows[about["accel_channels"]] = samples.T, leads(N).T / 100
    rows[about["timestamp_channel"]] = 1.7e9 + np.arange(N) / about["sampling_rate"]
    DataFilter.write_file(rows, str(tmp_path / "BrainFlow-RAW.csv"), "w")
    recording = open_recording(tmp_path / "BrainFlow-RAW.csv")
    assert recording.info.fs == about["sampling_rate"]
    assert_allclose(recording.read(), samples)


@pytest.mark.parametrize("space", [" ", "\N{NO-BREAK SPACE}"])
def test_an_openbci_file_shows_lost_packets_as_gaps(tmp_path, space):
    samples = leads(N, 8)
    kept = np.r_[:300, 305:N]
    text = f"%OpenBCI{space}Raw EEG Data\n%Sample Rate = 250.0 Hz\n" + table(
        "", kept % 256, *samples[kept].T, *leads(len(kept)).T, delimiter=", "
    )
    samples[300:305] = np.nan
    assert_array_equal(open_recording(saved(tmp_path, text, "a.txt")).read(), samples)


@given(st.floats(-1e9, 1e9), st.sampled_from(["{!r}", "{:.3f}", "{:+.2e}", "{:,.2f}", "{:.0f}"]))
def test_a_number_reads_alike_with_either_mark(value, spelling):
    cell = spelling.format(value)
    expected = float(cell.replace(",", ""))
    assert Dialect(";", ".").number(cell) == expected
    assert Dialect(";", ",").number(cell.translate(str.maketrans(".,", ",."))) == expected
