"""One source of clock-timed pulses: its clock, its mean cycle, and the fit of that to each pulse.

The mean spans the whole cycle, as the mains canceller spreads a part of each pulse over all of it.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fhrmon.stages.interference.clock import BENDS, LONGEST_SPAN, MOST_WANDER, Clock, fit_clock
from fhrmon.stages.interference.peaks import SLOPE_STEP
from fhrmon.stages.streams import Array, Signal

# In samples. A cycle starts `BEFORE` its pulse, and fades in as the one before fades out.
BEFORE, FADE = 32, 12
FITTED = 96  # the first part of a cycle, in which the filters still ring
CORE = 14  # to each side of the pulse, where it is measured
NOISE_SPAN = 6.0  # over which the noise is alike
LEAST_SCATTER = 0.1  # no pulse's time is trusted beyond this
FEWEST_PULSES = BENDS + 4
SEEN_Z = 1.5  # a pulse's gain over its error
FOLLOWED_Z = 2.0  # a pulse's departure from the expected is half followed at this many errors
GAIN_DRIFT = 0.2  # from one pulse to the next, as when the knob is turned
LOWEST_GAIN = 0.3
MEMORY_CYCLES = 64
TINY = 1e-30


class Cycle(NamedTuple):
    """One cycle as it was expected."""

    number: int
    tick: float
    gain: float
    ways: Array
    """The mean cycle as it falls on the samples, with its slope and its curvature."""

    @property
    def first(self) -> int:
        """The sample at which it starts."""
        return _first(self.tick)


class Machine:
    """Learnt from `leads` since tick number `since` of a rough `clock`.

    From then on it takes itself out of `leads`. `whitener` is as `peaks.sharpest` gives it.
    """

    def __init__(
        self, leads: Signal, usable: Signal, clock: Clock, since: int, whitener: Array
    ) -> None:
        self.clock, self.whitener = clock, whitener
        self._leads, self._usable, self._gain = leads, usable, 1.0
        rows = np.arange(2 * math.ceil((clock.period + FADE) / 2) + 2.0, dtype=float)[:, np.newaxis]
        self._fade: Array = _ramp(np.minimum(rows, clock.period + FADE - rows))
        self._slope = 2j * np.pi * np.fft.rfftfreq(len(rows))[:, np.newaxis]
        self._next = math.ceil((leads.end + BEFORE - clock.zero) / clock.period)
        self._expected: deque[Cycle] = deque()
        self._n_fitted = 0  # of those
        self._seen: deque[tuple[int, float, float]] = deque(maxlen=int(LONGEST_SPAN / clock.period))
        """The number, time and weight of each recent pulse that stood out."""

        ticks = [clock.tick(number) for number in range(since, self._next)]
        ticks = [tick for tick in ticks if _first(tick) + len(rows) <= leads.end]
        cycles = np.array([self._centred(tick) for tick in ticks])
        weights = np.array(list(map(self._trust, ticks, cycles - np.median(cycles, axis=0))))
        self._weights = weights.sum(axis=0)
        self._mean = (weights * cycles).sum(axis=0) / (self._weights + TINY)
        for number in range(since, self._next):
            if _first(clock.tick(number)) + FITTED <= leads.end:
                self._measure(self._cycle(number, gain=0.0))
        self._set_clock()

    @property
    def is_proven(self) -> bool:
        """Whether the pulses that it was learnt from are more even than any heart's."""
        wander = max(self.clock.wander, self.clock.chance_wander)
        return len(self._seen) >= FEWEST_PULSES and wander < self.clock.least_wander_of_a_heart

    @property
    def goes_on(self) -> bool:
        """Whether the pulses still come, and on time."""
        recent = self._leads.end - self._seen[-1][1] < LONGEST_SPAN
        return recent and self._gain > LOWEST_GAIN and self.clock.wander < MOST_WANDER

    def subtract_expected(self, start: int) -> list[float]:
        """Take the mean cycle from the rows of the leads from `start` on. Return their ticks."""
        stop = self._leads.end
        while _first(self.clock.tick(self._next)) < stop:
            self._expected.append(self._cycle(self._next, self._gain))
            self._next += 1
        for cycle in self._expected:
            part = cycle.ways[0, max(start - cycle.first, 0) : stop - cycle.first]
            self._leads.window(max(start, cycle.first), stop)[: len(part)] -= cycle.gain * part
        return [cycle.tick for cycle in self._expected if start <= cycle.tick < stop]

    def correct(self, copy: Signal) -> None:
        """In a copy of the leads, also take out how each whole pulse differed from the mean."""
        for cycle in list(self._expected)[self._n_fitted :]:
            if cycle.first + FITTED <= copy.end:
                amounts, errors = self._measure(cycle)
                amounts *= amounts**2 / (amounts**2 + (FOLLOWED_Z * errors) ** 2)
                change = np.tensordot(amounts, cycle.ways[:, :FITTED], 1) * _FADE_OUT
                copy.window(cycle.first, cycle.first + FITTED)[:] -= change
                drift = GAIN_DRIFT**2 / (GAIN_DRIFT**2 + errors[0] ** 2)
                self._gain += drift * (cycle.gain + amounts[0] - self._gain)
                self._n_fitted += 1
                self._set_clock()
        while self._n_fitted > 1:  # the cycle before a whole pulse is complete
            self._learn(self._expected.popleft().tick)
            self._n_fitted -= 1

    def _measure(self, cycle: Cycle) -> tuple[Array, Array]:
        """How much of each way is left in the leads, with its error. Note the pulse's time."""
        span = cycle.first, cycle.first + FITTED
        usable = self._usable.window(*span).min(axis=0)
        ways = self._core(cycle.ways * usable).reshape(len(cycle.ways), -1)
        left = self._core(self._leads.window(*span) * usable).ravel()
        products = ways @ ways.T
        if not np.linalg.det(products) > 0:
            return np.zeros(len(ways)), np.full(len(ways), np.inf)
        inverse = np.linalg.inv(products)
        amounts = inverse @ (ways @ left)
        noise = NOISE_SPAN * np.square(left - amounts @ ways).mean()
        errors, gain = np.sqrt(noise * np.abs(inverse.diagonal())) + TINY, cycle.gain + amounts[0]
        if gain > max(SEEN_Z * errors[0], LOWEST_GAIN):
            weight = 1 / ((errors[1] / gain) ** 2 + LEAST_SCATTER**2)
            self._seen.append((cycle.number, cycle.tick - amounts[1] / gain, weight))
        return amounts, errors

    def _set_clock(self) -> None:
        if len(self._seen) >= FEWEST_PULSES:
            self.clock = fit_clock(*np.transpose(self._seen))

    def _learn(self, tick: float) -> None:
        left = self._centred(tick)
        weights = self._trust(tick, left)
        self._weights += weights - self._weights / MEMORY_CYCLES
        self._mean += left * weights / (self._weights + TINY) / max(self._gain, 1.0)

    def _trust(self, tick: float, left: Array) -> Array:
        """The weight in the mean of each sample of a cycle. It is low where a QRS falls on it."""
        power = np.square(left @ self.whitener).sum(axis=1)
        power = np.convolve(power, np.ones(2 * CORE + 1), "same")[:, np.newaxis]
        return self._usable.window(_first(tick), _first(tick) + len(left)) / (power + 1)

    def _cycle(self, number: int, gain: float) -> Cycle:
        tick, slope = self.clock.tick(number), self._slope
        spectrum = np.fft.rfft(self._mean, axis=0) * np.exp(-slope * (tick % 1))
        ways = np.fft.irfft([spectrum, spectrum * slope, spectrum * slope**2], axis=1)
        return Cycle(number, tick, gain, ways)

    def _centred(self, tick: float) -> Array:
        """A cycle of the leads, moved so that its tick falls on a sample."""
        rows = self._leads.window(_first(tick), _first(tick) + len(self._fade)) * self._fade
        return np.fft.irfft(np.fft.rfft(rows, axis=0) * np.exp(self._slope * (tick % 1)), axis=0)

    def _core(self, rows: Array) -> Array:
        rows = rows[..., BEFORE - CORE - SLOPE_STEP : BEFORE + CORE + SLOPE_STEP + 1, :]
        return (rows[..., 2 * SLOPE_STEP :, :] - rows[..., : -2 * SLOPE_STEP, :]) @ self.whitener


def _first(tick: float) -> int:
    return math.floor(tick) - BEFORE


def _ramp(rows: Array) -> Array:
    return np.sin(np.pi / 2 * np.clip(rows / FADE, 0, 1)) ** 2


_FADE_OUT = _ramp(np.arange(FITTED, 0.0, -1))[:, np.newaxis]
