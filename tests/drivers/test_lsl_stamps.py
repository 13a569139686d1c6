"""Gaps from time stamps, for the ways in which senders stamp their samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.lsl_stamps import LONGEST_WAIT_S, GapFinder

FS = 500


def stamps_of(n, chunk, bunched, jitter_s, seed=0):
    """Each chunk is stamped when it is pushed: all alike, or dated back at the nominal rate."""
    index = np.arange(n)
    delay_s = np.random.default_rng(seed).exponential(jitter_s, n)[index // chunk]
    return 1000 + ((index // chunk + 1) * chunk - 1 if bunched else index) / FS + delay_s


def misplacement(stamps, sent):
    """For each sample handed over, by how many samples it is off its true place."""
    finder, steps, numbers = GapFinder(FS, 1), [], []
    for piece in np.array_split(sent, len(sent) // 25):
        if frames := finder.feed(piece[:, None].astype(float), stamps[piece]):
            steps += frames.steps.tolist()
            numbers += frames.samples[:, 0].tolist()
    assert len(numbers) > len(sent) - FS
    return np.cumsum(steps) - 1 - np.array(numbers)


@pytest.mark.parametrize("bunched", [False, True])
@pytest.mark.parametrize("chunk", [1, 12, 50, 250])
def test_bunched_stamps_are_no_gap_and_hide_none(chunk, bunched):
    stamps = stamps_of(9000, chunk, bunched, jitter_s=0)
    sent = np.r_[0:3000, 4500:9000]
    assert not misplacement(stamps, sent).any()


@pytest.mark.parametrize("bunched", [False, True])
@pytest.mark.parametrize(
    ("chunk", "jitter_s"), [(1, 0.001), (10, 0.001), (10, 0.005), (50, 0.003), (250, 0.003)]
)
def test_jitter_is_no_gap_and_hides_none(chunk, jitter_s, bunched):
    stamps = stamps_of(30_000, chunk, bunched, jitter_s)
    sent = np.r_[0:15_000, 15_250:30_000]
    assert abs(misplacement(stamps, sent)).max() / FS <= 0.01


@given(lost=st.sets(st.integers(1, 1500), max_size=100))
def test_single_lost_samples_are_found_from_exact_stamps(lost):
    sent = np.setdiff1d(np.arange(2000), list(lost))
    assert not misplacement(stamps_of(2000, 1, False, 0), sent).any()


@given(st.lists(st.lists(st.floats(), max_size=20), max_size=8), st.integers(1, 200))
def test_any_stamps_neither_crash_nor_pile_up(pieces, repeats):
    finder, fed, handed_over = GapFinder(FS, 1), 0, 0
    for piece in pieces:
        stamps = np.repeat(piece, repeats)
        fed += len(stamps)
        if frames := finder.feed(np.zeros((len(stamps), 1)), stamps):
            assert (frames.steps >= 1).all()
            handed_over += len(frames.steps)
        assert fed - handed_over <= LONGEST_WAIT_S * FS
