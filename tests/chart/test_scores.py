"""Matching beats to marks."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from fhrmon.chart.scores import match, score

MARKS = np.arange(0.25, 62, 0.5)
"""120 bpm for 62 s, of which 100 beats are scored."""


@pytest.mark.parametrize("late_s, hits", [(0.05, 1), (-0.05, 1), (0.051, 0)])
def test_the_tolerance_is_50_ms(late_s, hits):
    assert match([20.3], [20.3 + late_s]).counts().hits == hits


def test_a_mark_takes_only_the_nearest_detection():
    assert list(match([1.0], [0.96, 1.01, 1.04]).false) == [0.96, 1.04]


@given(*[st.lists(st.integers(0, 600), max_size=12)] * 2)
def test_matching_finds_as_many_pairs_as_an_optimal_assignment(marks_ms, found_ms):
    near = np.abs(np.subtract.outer(marks_ms, found_ms)) <= 50
    most = near[linear_sum_assignment(near, maximize=True)].sum()
    counts = match(np.divide(marks_ms, 1000), np.divide(found_ms, 1000)).counts()
    assert astuple(counts) == (most, len(found_ms) - most, len(marks_ms) - most)


def test_the_edge_of_the_warm_up_does_not_split_a_pair():
    assert astuple(score([9.99, 10.5], [10.01, 10.5], 60)) == (1, 0, 0)
