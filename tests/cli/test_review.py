"""`review`, `cases`, and `analyze` on a case."""

import csv
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import wfdb
from matplotlib.image import imread

from tests.analysis.stored import NOTE, RESUMED_S, SECONDS, make_case
from tests.cli.processes import process
from tests.live.rig import PATIENCE_S


@pytest.fixture
def case(cases):
    make_case(cases / "bed-3")
    return cases / "bed-3"


@pytest.fixture
def no_display(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def median_rate(report):
    return int(re.search(r"Fetal beats +\d+, median rate (\d+)", report)[1])


def test_analyze_gives_a_case_as_it_was_shown_and_changes_nothing(fhrmon, case):
    before = contents(case)
    for _ in range(2):  # An export replaces an earlier one.
        result = fhrmon("analyze bed-3 --csv a.csv --contractions c.csv --wfdb a.fhr")
        assert (result.code, result.err) == (0, "")
    assert median_rate(result.out) == 100 and re.search(r"Signal +9\d%", result.out)
    assert "0:00:20  alarm: *** Low" in result.out and "0:00:40  gap: Not analysed" in result.out
    assert Path("c.csv").read_text().splitlines()[:2] == ["start_s,peak_s,stop_s", "0.0,30.0,60.0"]
    assert f"Not analysed for {RESUMED_S - SECONDS} s" in wfdb.rdann("a", "fhr").aux_note
    with open("a.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    traces = [row for row in rows if row["kind"] == "trace"]
    assert len(traces) == 2 * SECONDS * 4
    assert [traces[120][name] for name in ("fhr_bpm", "uterine")] == ["100.0", "70.0"]
    assert "'" + NOTE.replace(";", ";'") in [row["text"] for row in rows]
    assert contents(case) == before


def test_settings_analyse_its_leads_afresh_and_keep_its_marks(fhrmon, case):
    result = fhrmon("analyze --preset default --beats a.csv", case)
    assert (result.code, result.err) == (0, "")
    assert 125 < median_rate(result.out) < 145 and "afresh" in result.out
    assert "right side" in result.out and "Low fetal" not in result.out
    last_s = float(Path("a.csv").read_text().splitlines()[-1].split(",")[0])
    assert last_s == pytest.approx(RESUMED_S + SECONDS, abs=2)


@pytest.mark.parametrize("table", ["fetal", "spans", "events", "facts"])
def test_a_damaged_case_gives_what_can_be_read_and_no_lost_signal(fhrmon, case, table):
    with closing(sqlite3.connect(case / "case.sqlite")) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        [page] = database.execute(query, [table]).fetchone()
    with open(case / "case.sqlite", "r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    result = fhrmon("analyze --csv a.csv", case)
    assert result.code == 1 and "is damaged" in result.err and result.err.count("\n") == 1
    assert "is damaged" in Path("a.csv").read_text()
    assert ("right side" in result.out) == (table != "events")
    assert (",trace," in Path("a.csv").read_text()) == (table != "fetal")
    assert table == "fetal" or re.search(r"Signal +(9\d|100)%", result.out)


def test_a_case_without_its_database_can_be_charted_from_its_leads(fhrmon, case):
    (case / "case.sqlite").unlink()
    (case / "leads-002.bdf").unlink()
    assert "damaged" in fhrmon("cases").out
    assert 125 < median_rate(fhrmon("analyze --preset default", case).out) < 145


def test_cases_lists_each_with_its_label_and_the_time_monitored(fhrmon, cases):
    assert fhrmon("cases").out == f"There are no cases in {cases}\n"
    make_case(cases / "bed-3")
    assert re.search(r"\d:\d\d .* 0:01:20 +not ended +<b>bed 3 +bed-3\n", fhrmon("cases").out)


def test_review_takes_a_screenshot_without_a_display_or_the_slow_libraries(
    case, tmp_path, no_display, monkeypatch
):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    with process("review", case, "--screenshot", tmp_path / "a.png") as child:
        _, err = child.communicate(timeout=PATIENCE_S)
    assert child.returncode == 0, err
    assert "fhrmon.gui.overview" in err and not re.search(r"\| +(numba|matplotlib)$", err, re.M)
    red, green, _ = imread(tmp_path / "a.png")[:, :, :3].T
    assert red.shape == (1366, 768) and (green - red > 0.3).sum() > 100


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bed-3", "There is no display"),
        ("bed-4 --screenshot a.png", "There is no file bed-4"),
        (". --screenshot a.png", "is a folder"),
        ("bed-3 --screenshot a.bdf", ".png"),
        ("bed-3 --screenshot a.png --channels 9", "9"),
    ],
)
def test_review_refuses_bad_input_in_one_sentence(fhrmon, case, no_display, arguments, cause):
    result = fhrmon(f"review {arguments}")
    assert result.code == 1 and cause in result.err and result.err.count("\n") == 1
