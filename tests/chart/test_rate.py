"""The rate to show."""

from fhrmon.chart.rate import CurrentRate
from fhrmon.results import Beat


def test_the_rate_is_the_median_of_three_beats_and_expires_by_signal_and_by_clock(clock):
    rate = CurrentRate()
    assert rate.now(0, speed=1) is None
    rate.add([Beat(8.0, 400, 1), Beat(8.8, 800, 1), Beat(9.3, 500, 1)], time_s=10)
    assert rate.now(13, speed=1) == 120
    assert rate.now(13.1, speed=1) is None
    clock.now += 3.1
    assert rate.now(10, speed=1) is None
    assert rate.now(10, speed=0.5) == 120


def test_beats_from_before_a_gap_have_no_say_in_the_rate():
    rate = CurrentRate()
    rate.add([Beat(1.0, 400, 1), Beat(1.4, 400, 1)], time_s=2)
    rate.add([Beat(30.0, None, 1)], time_s=31)
    assert rate.at(31) is None
    rate.add([Beat(31.0, 1000, 1)], time_s=32)
    assert rate.at(32) == 60
