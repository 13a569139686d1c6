"""A counter restores the true timeline, or the file is refused."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from drivers.files import MissingRateError
from drivers.files.table import Table, chunks_of, open_table
from drivers.source import SourceError

FS = 250
NOISE = np.random.default_rng(0).normal(0, 40, 200_000)


def opened(numbers, counts, stamps=None, *, stated_fs=FS, fs=None, label="index"):
    """A table whose first lead is each sample's true number, so that a misplaced row shows."""
    columns, labels = [counts, numbers, NOISE[numbers]], [label, "a (uV)", "b (uV)"]
    if stamps is not None:
        columns, labels = [*columns, stamps], [*labels, "time (s)"]
    table = Table(Path("a.csv"), labels, [""] * len(labels), chunks_of(columns), len(numbers))
    table.stated_fs = stated_fs
    return open_table(table, fs)


def assert_restored(recording, numbers, within=0, least_share=1.0):
    read = recording.read()[:, 0]
    places = np.flatnonzero(np.isfinite(read))
    assert recording.info.fs == FS
    assert_allclose(places - places[0], read[places] - read[places[0]], rtol=0, atol=within)
    assert len(places) >= least_share * len(set(numbers))


def arrivals(numbers, bunch_s=0.016, seed=0):
    """A computer stamps rows in bunches, and each bunch a little late."""
    bunches = (numbers / FS // bunch_s).astype(int)
    lateness_s = np.random.default_rng(seed).uniform(0, bunch_s / 2, bunches.max() + 1)
    return 1.7e9 + (bunches + 1) * bunch_s + lateness_s[bunches]


@dataclass
class Link:
    """How a board counts, and what befalls its rows on the way."""

    period: int
    first_count: int
    rows_per_count: int
    loss: float
    pattern: str
    repeats: str
    bunch_s: float | None
    seed: int

    def numbers(self, rng):
        packets = np.arange(12_000 // self.rows_per_count)
        if self.pattern == "even":
            kept = np.diff(np.floor(packets * self.loss), prepend=0) == 0
        else:
            longest = np.clip(self.period, 3, 400 // self.rows_per_count)
            burst = 1 if self.pattern == "single" else rng.integers(2, longest)
            kept = (rng.random(len(packets)) >= self.loss)[packets // burst]
        kept[1:] |= self._ends_a_turn_of_loss(kept)[1:]
        rows = np.flatnonzero(np.repeat(kept, self.rows_per_count))
        if self.repeats == "blocks":
            return np.concatenate([np.r_[part, part[-7:]] for part in np.array_split(rows, 9)])
        share = {"none": 0, "some": 0.2, "all": 1}[self.repeats]
        return np.repeat(rows, 1 + (rng.random(len(rows)) < share))

    def _ends_a_turn_of_loss(self, kept):
        """Without stamps, nothing in a file can show the loss of a whole period."""
        numbers = np.arange(len(kept))
        run = numbers - np.maximum.accumulate(np.where(kept, numbers, 0))
        return (run % (self.period - 1) >= self.period - 3) & (self.bunch_s is None)

    def opened(self):
        rng = np.random.default_rng(self.seed)
        numbers = self.numbers(rng)
        packets = numbers // self.rows_per_count + rng.integers(self.period)
        counts = self.first_count + packets % self.period
        stamps = self.bunch_s and arrivals(numbers, self.bunch_s, self.seed)
        return numbers, opened(numbers, counts, stamps)


LINKS = st.builds(
    Link,
    period=st.sampled_from([16, 64, 100, 128, 200, 201, 256, 1000, 4096, 65_536, 97, 2**32]),
    first_count=st.integers(0, 1),
    rows_per_count=st.sampled_from([1, 1, 2, 5]),
    loss=st.integers(0, 30).map(lambda percent: percent / 100),
    pattern=st.sampled_from(["single", "even", "bursts"]),
    repeats=st.sampled_from(["none", "some", "all", "blocks"]),
    bunch_s=st.sampled_from([None, 0.001, 0.016, 0.05]),
    seed=st.integers(0, 2**16),
)


def test_the_true_timeline_is_restored_or_the_file_is_refused():
    restored = []

    @settings(max_examples=150)
    @given(LINKS)
    def check(link):
        try:
            numbers, recording = link.opened()
            assert_restored(recording, numbers, least_share=0.99)
        except SourceError:
            restored.append(False)
        else:
            restored.append(True)

    check()
    assert np.mean(restored) > 0.85  # refusing is no easy way out


@pytest.mark.parametrize("label", ["index", ""])
@pytest.mark.parametrize("period", [16, 201, 256, 10**9])
@pytest.mark.parametrize("nth", [4, 8, 9])
def test_every_nth_sample_lost_without_stamps(label, period, nth):
    numbers = np.flatnonzero(np.arange(5000) % nth != nth - 1)
    recording = opened(numbers, numbers % period, label=label)
    assert_restored(recording, numbers)
    assert "lost samples" in recording.warnings[0]


def test_a_counter_may_carry_the_unit_of_the_leads():
    numbers = np.flatnonzero(np.arange(5000) % 9)
    assert_restored(opened(numbers, numbers % 256, label="ch0 (uV)"), numbers)


def test_most_samples_lost():
    numbers = np.flatnonzero(np.random.default_rng(0).random(9000) > 0.7)
    assert_restored(opened(numbers, numbers % 256, arrivals(numbers), stated_fs=None), numbers)


def test_a_period_that_first_ends_late_in_the_file():
    numbers = np.r_[:65_530, 65_540:70_000]
    recording = opened(numbers, numbers % 65_536)
    assert_restored(recording, numbers)


@pytest.mark.parametrize("n_lost", [256, 300, 5000])
def test_stamps_add_the_whole_turns_that_a_counter_misses(n_lost):
    numbers = np.r_[:8190, 8190 + n_lost : 20_000]
    assert_restored(opened(numbers, numbers % 256, arrivals(numbers)), numbers)


def test_rows_that_are_held_up_are_not_lost():
    numbers = np.arange(20_000)
    stamps = arrivals(numbers)
    stamps[8000:8600] = stamps[8600]
    assert_restored(opened(numbers, numbers % 256, stamps), numbers)


def test_times_made_from_row_numbers_do_not_hide_a_loss():
    numbers = np.flatnonzero(np.arange(5000) % 9)
    stamps = np.arange(len(numbers)) / FS
    assert_restored(opened(numbers, numbers % 256, stamps, stated_fs=None), numbers)
    with pytest.raises(MissingRateError):
        opened(numbers, numbers % 256, stamps * 9 / 8, stated_fs=None)


def test_a_row_number_does_not_hide_what_the_packet_counter_shows():
    numbers = np.flatnonzero(np.arange(5000) % 9)
    columns = [np.arange(len(numbers)), numbers % 256, numbers]
    table = Table(Path("a"), ["", "packet", "a"], ["", "", "uV"], chunks_of(columns), len(numbers))
    assert_restored(open_table(table, FS), numbers)


@pytest.mark.parametrize("period", [256, 10**9])
def test_a_garbled_or_swapped_count_costs_only_its_own_row(period):
    numbers = np.arange(5000)
    numbers[[700, 701]] = 701, 700
    counts = numbers % period
    counts[[1000, 2000]] = 3, 99_999
    assert_restored(opened(numbers, counts), numbers, least_share=0.999)


def test_a_count_that_restarts_is_a_gap():
    counts = np.r_[40_000:43_300, 39_000:39_500]
    read = opened(np.arange(3800), counts).read()[:, 0]
    assert_array_equal(np.flatnonzero(np.isfinite(read)), np.r_[:3300, 3800:4300])


def test_flat_leads_are_not_taken_for_repeats():
    counts = np.arange(6000) // 2 % 100
    lead = np.where(np.arange(6000) < 4000, 187_500, NOISE[:6000])
    table = Table(Path("a"), ["index", "a"], ["", "uV"], chunks_of([counts, lead]), 6000)
    assert_array_equal(open_table(table, FS).read()[:, 0], lead)


@pytest.mark.parametrize("share", [0, 1])
def test_repeated_rows_are_found_by_their_stamps_too(share):
    numbers = np.repeat(np.r_[:3000, 2980:5000], 1 + share)
    columns = [numbers / FS, numbers]
    table = Table(Path("a"), ["time", "a"], ["s", "uV"], chunks_of(columns), len(numbers))
    recording = open_table(table, FS)
    assert_array_equal(recording.read()[:, 0], np.arange(5000))
    assert "repeats rows" in recording.warnings[-1]


@pytest.mark.parametrize(
    "counts",
    [
        np.cumsum(np.random.default_rng(0).integers(1, 12, 5000)) % 16,
        np.cumsum(np.random.default_rng(0).choice([0, 1, 1, 1, 2], 5000)) % 256,
        np.flatnonzero(np.arange(6250) % 5) // 4 % 256,
        np.arange(5000) * 2 % 256,
    ],
    ids=[
        "skips near the period",
        "counts shared at random",
        "packets of no one size",
        "steps of 2",
    ],
)
def test_loss_that_cannot_be_placed_is_refused(counts):
    with pytest.raises(SourceError, match="cannot be placed"):
        opened(np.arange(5000), counts)


@pytest.mark.parametrize("stated_fs", [None, 200])
def test_a_board_may_run_slow(stated_fs):
    numbers = np.arange(8000)
    recording = opened(numbers, numbers // 2 % 100, 1.7e9 + numbers / 197, stated_fs=stated_fs)
    assert recording.info.fs == 197


def test_unnamed_milliseconds_are_no_counter():
    numbers = np.arange(8000)
    recording = opened(numbers, np.rint(numbers * 1.25), stated_fs=800, label="")
    assert_array_equal(recording.read()[:, 0], numbers)
