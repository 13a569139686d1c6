"""Finds events at even intervals, and tells a clock from a heart. Times are in samples."""

from typing import NamedTuple

import numpy as np
from numba import njit

from fhrmon.stages.streams import FS, Array, samples

SHORTEST_PERIOD, LONGEST_PERIOD = samples(0.2), samples(1.05)
SHORTEST_SPAN, LONGEST_SPAN = samples(7), samples(16)
ON_TIME = 2.5  # an event this close to its tick is a hit
# The log odds of a machine against chance, for which one tick in six is a hit.
HIT, MISS = 1.6, -1.4
LEAST_ODDS, GIVE_UP = 8.0, 4.0
# The steadiest real hearts stray from a clock by 0.4 ms in 8 s, 0.8 ms in 10 s and 1.2 ms in 12 s.
WANDER_IN_10_S = 0.00017 * FS
MOST_WANDER = 0.0011 * FS  # of a known machine, even if its pulses fall on whole samples
BENDS = 3  # a heart strays in slow bends, whereas an error of measurement is new at each pulse


class Clock(NamedTuple):
    """The straight line through the times of some numbered ticks."""

    zero: float
    period: float
    wander: float
    """The RMS of the ticks' slow departure from the line."""
    chance_wander: float
    """What their scatter would give by itself. A wander below this is luck."""
    span: float

    def tick(self, number: float) -> float:
        """When a tick is due."""
        return self.zero + number * self.period

    @property
    def least_wander_of_a_heart(self) -> float:
        """The wander that no heart gets under. The longer it is watched, the more it strays."""
        return WANDER_IN_10_S * (self.span / samples(10)) ** 3


def fit_clock(numbers: Array, times: Array, weights: Array) -> Clock:
    """Fit a line to more than `BENDS` + 2 ticks, in rising order."""
    root = np.sqrt(weights / weights.sum())
    scaled = (numbers - numbers[-1]) / (numbers[-1] - numbers[0])
    curves, mix = np.linalg.qr(np.vander(scaled, BENDS + 2, True) * root[:, np.newaxis])
    departures = (times - times[-1]) * root
    along = departures @ curves
    slope = along[1] / mix[1, 1]
    period = slope / (numbers[-1] - numbers[0])
    zero = times[-1] + (along[0] - mix[0, 1] * slope) / mix[0, 0] - numbers[-1] * period
    rest = departures - curves @ along
    # Quicker swings, as with breathing, show in how alike neighbouring departures are.
    swings = max(rest[1:] @ rest[:-1] - 2 * (rest @ rest) / np.sqrt(len(rest)), 0.0)
    wander = np.sqrt(along[2:] @ along[2:] + swings)
    chance_wander = np.sqrt(rest @ rest * BENDS / (len(times) - BENDS - 2))
    return Clock(*map(float, (zero, period, wander, chance_wander, times[-1] - times[0])))


@njit(cache=True, nogil=True)
def evenest_run(events: Array, now: float) -> tuple[Array, np.ndarray]:
    """Among rising `events`, the best run at even intervals that goes on until `now`.

    Return the tick numbers of its hits and their indices, or nothing if chance would do as well.
    """
    run = np.empty((2, LONGEST_SPAN // SHORTEST_PERIOD + 2), np.int64)
    best, best_odds = run[:, :0].copy(), LEAST_ODDS
    for last in range(np.searchsorted(events, now - LONGEST_PERIOD), len(events)):
        for before in range(np.searchsorted(events, events[last] - LONGEST_PERIOD), last):
            if events[last] - events[before] >= SHORTEST_PERIOD:
                odds, length = _walk_back(events, last, before, run)
                if odds > best_odds and events[last] - events[run[1, length - 1]] > SHORTEST_SPAN:
                    best, best_odds = run[:, :length].copy(), odds
    return -best[0, ::-1].astype(np.float64), best[1, ::-1].copy()


@njit(cache=True, nogil=True, error_model="numpy")
def _walk_back(events: Array, last: int, before: int, run: np.ndarray) -> tuple[float, int]:
    """Fill `run` with the hits of a line, refitted at each. Return its best odds and length."""
    run[0, 0], run[1, 0], run[0, 1], run[1, 1] = 0, last, 1, before
    period = events[last] - events[before]
    start, index, count = 0.0, before, 2  # the line gives each tick's age, counted from `last`
    sum_n, sum_nn, sum_age, sum_n_age = 1.0, 1.0, period, period
    odds, best_odds, best_count = 0.0, 0.0, 2
    for number in range(2, min(int(LONGEST_SPAN / period) + 1, run.shape[1])):
        due = events[last] - start - number * period
        while index > 0 and events[index] > due + ON_TIME:
            index -= 1
        if abs(events[index] - due) <= ON_TIME:
            age = events[last] - events[index]
            run[0, count], run[1, count], count = number, index, count + 1
            sum_n, sum_nn = sum_n + number, sum_nn + number**2
            sum_age, sum_n_age = sum_age + age, sum_n_age + number * age
            period = (count * sum_n_age - sum_n * sum_age) / (count * sum_nn - sum_n**2)
            start, odds = (sum_age - period * sum_n) / count, odds + HIT
        else:
            odds += MISS
        if odds > best_odds:
            best_odds, best_count = odds, count
        elif odds < best_odds - GIVE_UP - best_odds / 2:
            break
    return best_odds, best_count
