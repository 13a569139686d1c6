import numpy as np
import pytest

from drivers.link.rate_check import NOTICED_ERROR, RateCheck


def errors(arrivals_s, taken_s, true_fs):
    check, found = RateCheck(500), []
    for arrival_s, sample_s in zip(arrivals_s, taken_s, strict=True):
        check.add(round(sample_s * true_fs), arrival_s)
        found.append(check.error)
    return np.array(found)


def on_a_busy_computer(taken_s, seed):
    """Arrivals that are all somewhat late, and now and then held up for seconds."""
    rng = np.random.default_rng(seed)
    delays_s = rng.exponential(0.02, len(taken_s))
    delays_s += (rng.random(len(taken_s)) < 0.002) * rng.uniform(0, 2, len(taken_s))
    return np.maximum.accumulate(taken_s + delays_s)


@pytest.mark.parametrize("seed", range(5))
def test_a_busy_computer_is_no_wrong_rate(seed):
    taken_s = np.arange(0, 200, 0.02)
    assert abs(errors(on_a_busy_computer(taken_s, seed), taken_s, 500)).max() < NOTICED_ERROR


@pytest.mark.parametrize("true_fs", [250, 485, 495, 512, 1000])
def test_a_wrong_rate_is_measured_on_a_busy_computer(true_fs):
    taken_s = np.arange(0, 60, 0.02)
    found = errors(on_a_busy_computer(taken_s, 0), taken_s, true_fs)
    assert 500 * (1 + found[1000:]) == pytest.approx(true_fs, rel=NOTICED_ERROR)


def test_one_jump_of_the_clock_is_no_wrong_rate():
    taken_s = np.arange(0, 60, 0.02)
    assert abs(errors(taken_s + 30 * (taken_s > 20), taken_s, 500)).max() < NOTICED_ERROR
