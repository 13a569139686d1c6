from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError, open_recording
from drivers.files.table import Table, chunks_of, open_table
from tests.drivers.files.samples import leads, saved, table

RATES = st.sampled_from([200, 250, 256, 300, 360, 500, 512, 800, 900, 1000, 1024, 1200, 2048, 4096])


def opened(stamps, fs=None):
    """A table whose one lead is each row's number, so that a misplaced row shows."""
    columns = [stamps, np.arange(len(stamps), dtype=float)]
    return open_table(
        Table(Path("a.csv"), ["time", "a"], ["s", "uV"], chunks_of(columns), len(stamps)), fs
    )


def places(recording):
    return np.flatnonzero(np.isfinite(recording.read()[:, 0]))


@given(RATES, st.integers(2, 6), st.integers(10, 60), st.sampled_from([0, 12.3456, 1.7e9]))
def test_the_exact_rate_comes_from_rounded_stamps(fs, decimals, duration_s, start_s):
    numbers = np.arange(fs * duration_s)
    recording = opened((start_s + numbers / fs).round(decimals))
    assert recording.info.fs == fs
    assert_array_equal(places(recording), numbers)


@pytest.mark.parametrize("fs", [249.5, 333.333333, 976.5625, 1001])
def test_an_odd_rate_is_kept(fs):
    assert opened((np.arange(30_000) / fs).round(6)).info.fs == pytest.approx(fs, rel=1e-6)


@given(RATES, st.lists(st.tuples(st.integers(1, 40_000), st.integers(1, 3000)), max_size=5))
def test_jumps_in_exact_stamps_are_gaps_to_the_sample(fs, gaps):
    numbers = np.arange(40_001)
    for row, length in gaps:
        numbers[row:] += length
    recording = opened((numbers / fs).round(7))
    assert recording.info.fs == fs
    assert_array_equal(places(recording), numbers)


@given(RATES, st.integers(1, 40_000), st.floats(0.02, 30))
def test_jumps_in_rounded_stamps_are_gaps_to_the_rounding(fs, row, length_s):
    numbers = np.arange(40_001)
    numbers[row:] += round(length_s * fs)
    recording = opened((numbers / fs).round(3))
    assert recording.info.fs == fs
    assert_allclose(places(recording), numbers, rtol=0, atol=np.ceil(fs / 1000))


@pytest.mark.parametrize("fs", [250, 1000, 2048])
def test_stamps_that_lose_decimals_as_they_grow_make_no_gaps(fs):
    numbers = np.arange(fs * 130)
    recording = opened(np.array([float(f"{time:.5g}") for time in numbers / fs]))
    assert recording.info.fs == fs
    assert_array_equal(places(recording), numbers)


@given(st.integers(2, 125), st.integers(0, 1000), st.integers(1000, 19_000))
def test_bunched_arrival_times_show_only_the_true_gap(bunch, seed, row):
    numbers = np.arange(20_000)
    numbers[row // bunch * bunch :] += 6 * 125 // bunch * bunch
    lateness_s = np.random.default_rng(seed).uniform(0, 0.003, numbers[-1] + 1)
    recording = opened(1.7e9 + (numbers // bunch * bunch) / 250 + lateness_s[numbers // bunch])
    assert recording.info.fs == 250
    assert_allclose(places(recording), numbers, rtol=0, atol=1)


def test_frequent_single_losses_do_not_lower_the_rate():
    numbers = np.flatnonzero(np.random.default_rng(0).random(30_000) > 0.1)
    recording = opened(numbers / 500)
    assert recording.info.fs == 500
    assert_array_equal(places(recording), numbers - numbers[0])


def test_a_restart_of_the_time_is_a_gap_with_a_warning():
    recording = opened(np.r_[np.arange(5000), np.arange(5000)] / 250)
    assert_array_equal(places(recording), np.r_[:5000, 5500:10_500])
    assert "backwards" in recording.warnings[0]


def test_a_stretch_at_another_rate_is_left_out():
    recording = opened(np.r_[np.arange(40_960) / 250, 163.84 + np.arange(40_960) / 500])
    assert places(recording).max() == 40_959
    assert "strays" in recording.warnings[0]


def test_stamps_without_a_steady_rate_ask_for_one():
    with pytest.raises(MissingRateError):
        opened(np.r_[np.arange(5000) / 250, 20 + np.arange(5000) / 300])


@pytest.mark.parametrize(
    "spelling",
    [
        "%H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%d %b %Y %I:%M:%S.%f %p",
        "'[%H:%M:%S.%f %d/%m/%Y]'",
        "%d.%m.%Y,%H:%M:%S.%f",
        "%H:%M:%S",
    ],
)
def test_times_of_day_across_midnight(tmp_path, spelling):
    start, samples = datetime(2024, 3, 5, 23, 59, 30), leads(15_000, 1)
    stamps = [(start + timedelta(seconds=n / 250)).strftime(spelling) for n in range(15_000)]
    recording = open_recording(saved(tmp_path, table("", stamps, samples[:, 0])))
    assert recording.info.fs == 250
    assert_array_equal(recording.read(), samples)


@pytest.mark.parametrize(
    ("label", "first", "step"),
    [
        ("time_ms", 0, 2),
        ("Time [µs]", 5, 2000),
        ("timestamp", 1_700_000_000_000, 2),
        ("Zeit in ms", 0, 2),
    ],
)
def test_time_in_other_units(tmp_path, label, first, step):
    text = table(f"{label},a1", first + step * np.arange(1500), leads(1500)[:, 0])
    assert open_recording(saved(tmp_path, text)).info.fs == 500
