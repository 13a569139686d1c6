"""The inner signals that are kept for display."""

import numpy as np

from fhrmon.live.traces import KEPT_S, RecentTraces
from fhrmon.results import Trace, Traces


def test_traces_keep_their_place_across_gaps_and_repeats_and_only_the_newest_stay():
    recent = RecentTraces()
    for start, stop in [(0, 40_000), (39_000, 41_000), (41_500, 42_000)]:
        trace = Trace(start, np.arange(start, stop, dtype=float)[:, None])
        recent.add(Traces(trace, trace, trace, trace, 1.0, None))
    strip = recent.strip("residual", seconds=1000)
    expected = np.arange(42_000 - KEPT_S * 500, 42_000, dtype=float)
    expected[-1000:-500] = np.nan
    np.testing.assert_array_equal(strip.values[:, 0], expected)
    assert strip.end_s == 84
