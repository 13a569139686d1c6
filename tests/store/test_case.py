"""A case on the disk: what is kept, who may open it, and what damage costs."""

import math
import resource
import sqlite3
import stat
from contextlib import closing

import numpy as np
import pytest

from fhrmon.chart.events import EventKind
from fhrmon.errors import MonitorError
from fhrmon.results import Beat, Contraction, Output
from fhrmon.store.case import Case
from fhrmon.store.case_lock import unfinished_case
from fhrmon.store.cases import list_cases, new_case_folder, read_case
from tests.live.rig import wait_until

TEXT = "=1+1 'Bed 3'; 産科 <b>"


def grow(case, seconds):
    """Add two fetal beats a second, and a mark."""
    chart, start_s = case.chart, case.chart.end_s
    chart.begin(start_s, "amplifier")
    times = (start_s + np.arange(0.25, seconds, 0.5)).tolist()
    beats = [Beat(times[0], None, 0.9), *(Beat(time, 500.0, 1.0) for time in times[1:])]
    output = Output(
        fetal_beats=beats[3:],
        recovered_beats=beats[:3],
        maternal_beats=beats[::2],
        uterine=[(start_s, math.nan), (start_s + 1, 12.5)],
        contractions=[Contraction(start_s, start_s + 2, start_s + 4)],
    )
    chart.add(output, start_s + seconds)
    chart.events.add(start_s + 1, EventKind.MARK, TEXT)
    return case


def assert_stored(case):
    stored = read_case(case.folder)
    assert stored.problem is None
    for name, history in case.chart.histories.items():
        np.testing.assert_array_equal(stored.chart.histories[name].rows(), history.rows())
    for name in ("spans", "label", "start_time"):
        assert getattr(stored.chart, name) == getattr(case.chart, name)
    assert stored.chart.events.since() == case.chart.events.since()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "a case?#%"


def test_a_chart_comes_back_whole_with_its_corrections_and_only_its_owner_can_read_it(folder):
    with closing(grow(Case(folder), 10)) as first:
        first.chart.label = TEXT
    with closing(grow(Case(folder), 10)) as second:
        second.chart.events.correct(second.chart.events.marks()[0], "Turned", 3.0)
    assert_stored(second)
    chart = read_case(folder).chart
    assert (len(chart.fetal), chart.label) == (40, TEXT)
    assert [(mark.time_s, mark.text) for mark in chart.events.marks()] == [
        (3, "Turned"),
        (11, TEXT),
    ]
    assert [event.text for event in chart.events.since()] == [TEXT, TEXT, "Turned"]
    assert not any(
        stat.S_IMODE(path.stat().st_mode) & 0o077 for path in (folder, *folder.iterdir())
    )


def test_an_open_case_can_be_read_but_not_opened_again(folder):
    with closing(grow(Case(folder), 10)):
        wait_until(
            lambda: (folder / "case.sqlite").exists() and len(read_case(folder).chart.fetal) == 20
        )
        with pytest.raises(MonitorError, match="open in another monitor"):
            Case(folder)


def test_only_a_case_that_is_neither_open_nor_ended_is_offered():
    with closing(grow(Case(new_case_folder("Bed 3/..")), 10)) as case:
        assert case.folder.name.endswith("-bed-3")
        wait_until(lambda: list_cases() and list_cases()[0].chart.spans)
        assert unfinished_case("demo") is None
    assert unfinished_case("demo").folder == case.folder
    with closing(Case(case.folder)) as again:
        again.facts.ended = True
    assert unfinished_case("demo") is None


def test_a_folder_of_other_files_and_a_later_format_are_refused_untouched(folder, tmp_path):
    grow(Case(folder), 10).close()
    with closing(sqlite3.connect(folder / "case.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    before = (folder / "case.sqlite").read_bytes()
    with pytest.raises(MonitorError, match="format 2"):
        Case(folder)
    with pytest.raises(MonitorError, match="holds other files"):
        Case(tmp_path)
    assert (folder / "case.sqlite").read_bytes() == before


@pytest.mark.parametrize(("from_share", "keeps_beats"), [(0.0, False), (0.6, True)])
def test_a_damaged_database_is_put_aside_and_the_case_goes_on(folder, from_share, keeps_beats):
    grow(Case(folder), 3000).close()
    whole = (folder / "case.sqlite").read_bytes()
    at = int(from_share * len(whole)) // 4096 * 4096
    damaged = whole[:at] + b"\xff" * 4096 + whole[at + 4096 :]
    (folder / "case.sqlite").write_bytes(damaged)
    assert "is damaged" in read_case(folder).problem
    with closing(Case(folder)) as case:
        assert case.damage and bool(len(case.chart.fetal)) is keeps_beats
        grow(case, 10)
    assert_stored(case)
    assert (folder / "damaged-1.sqlite").read_bytes() == damaged


def test_a_database_that_is_lost_while_in_use_is_written_anew(folder):
    with closing(grow(Case(folder), 10)) as case:
        wait_until(lambda: case.facts.end_s == 10)
        (folder / "case.sqlite").unlink()
        wait_until(lambda: case.damage)
        grow(case, 10)
    assert_stored(case)


def test_what_a_full_disk_held_up_is_written_once_there_is_room(folder):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(grow(Case(folder), 10)) as case:
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, limits[1]))
        try:
            grow(case, 5000)
            assert "could not be saved" in wait_until(lambda: case.failure)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        wait_until(lambda: case.failure is None)
    assert_stored(case)
