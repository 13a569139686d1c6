"""A signal keeps what it is given, whatever the size of the pieces."""

import numpy as np
import pytest

from fhrmon.stages.streams import BRIEF_HISTORY, Signal


@pytest.mark.parametrize("seed", range(5))
def test_a_piece_of_any_size_is_kept_whole_with_the_history_before_it(seed):
    rng, signal = np.random.default_rng(seed), Signal(1)
    signal.keep_briefly()
    for count in rng.choice([0, 1, 100, 3000, 4001, 12_000, 40_000], 30):
        start = signal.end
        signal.extend(count)[:, 0] = np.arange(start, start + count)
        due = np.arange(start - BRIEF_HISTORY, start + count).clip(0)
        np.testing.assert_array_equal(signal.window(start - BRIEF_HISTORY, signal.end)[:, 0], due)
