"""An adaptive Volterra predictor with linear, quadratic and cubic terms.

It expects signals scaled to a peak of about 1, so that the three orders are of like size.
"""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array

MEMORY = 4
TERMS = 4 + 10 + 20  # The products of one, two and three of the last MEMORY samples.
RATE = 0.5
REGULARISER = 0.05  # Keeps the quiet samples around a pulse from steering the weights.


@njit(cache=True, nogil=True)
def _expand(past: Array, terms: Array) -> None:
    count = 0
    for i in range(MEMORY):
        terms[count] = past[i]
        count += 1
        for j in range(i, MEMORY):
            terms[count] = past[i] * past[j]
            count += 1
            for k in range(j, MEMORY):
                terms[count] = past[i] * past[j] * past[k]
                count += 1


@njit(cache=True, nogil=True)
def prediction_errors(signal: Array, weights: Array) -> Array:
    """Whiten all but the first `MEMORY` samples, adapting `weights` by normalised LMS."""
    errors, terms = np.zeros(len(signal) - MEMORY), np.zeros(TERMS)
    for n in range(len(errors)):
        _expand(signal[n : n + MEMORY], terms)
        errors[n], power = signal[n + MEMORY], REGULARISER
        for t in range(TERMS):
            errors[n] -= weights[t] * terms[t]
            power += terms[t] ** 2
        for t in range(TERMS):
            weights[t] += RATE * errors[n] * terms[t] / power
    return errors


@njit(cache=True, nogil=True)
def extrapolate(past: Array, weights: Array, count: int, limit: float) -> Array:
    """Continue `past` by `count` samples, held within `limit` since cubic terms can run away."""
    signal, terms = np.zeros(MEMORY + count), np.zeros(TERMS)
    for n in range(min(MEMORY, len(past))):
        signal[MEMORY - 1 - n] = past[len(past) - 1 - n]
    for n in range(count):
        _expand(signal[n : n + MEMORY], terms)
        value = 0.0
        for t in range(TERMS):
            value += weights[t] * terms[t]
        signal[n + MEMORY] = min(max(value, -limit), limit)
    return signal[MEMORY:]


class Interpolator:
    """Fills a gap from both sides, with predictors tuned to examples of the signal."""

    def __init__(self) -> None:
        self._forward, self._backward = np.zeros(TERMS), np.zeros(TERMS)
        # Gaps are rare, and the first must not hold up a live stream while its kernel compiles.
        extrapolate(np.zeros(MEMORY), self._forward, 0, 0.0)

    def tune(self, example: Array) -> None:
        """Learn from an undamaged example."""
        prediction_errors(example, self._forward)
        prediction_errors(example[::-1].copy(), self._backward)

    def fill(self, signal: Array, first: int, stop: int, limit: float) -> Array:
        """Return what belongs in `signal[first:stop]`: one prediction fading into the other."""
        count = stop - first
        forward = extrapolate(signal[:first], self._forward, count, limit)
        backward = extrapolate(signal[stop:][::-1].copy(), self._backward, count, limit)[::-1]
        share = np.arange(1, count + 1) / (count + 1)
        return (1 - share) * forward + share * backward
