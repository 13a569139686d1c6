"""The second cue: the mother's QRS grows by 10-40% while the uterus is tight.

Movement that hides the uterus's own signal leaves this one alone.
"""

import math

import numpy as np
from numba import njit

from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

HALF_QRS = samples(0.05)
USUAL_BEATS = 300  # one a second, for 5 minutes, which span a contraction and its pause
LEAST_BEATS = 5
LEAST_LIKENESS = 0.7  # a correlation: below it a beat is ectopic, or the lead is noise
MOST_UNLIKE = 60  # in a row: she has turned over, and her QRS has a new shape
LEAST_QRS_HZ = 10.0  # a slower wave is what a low-pass filter has left of her beat
SCATTER_BEATS = 60
HALF_TRUST_SCATTER = 0.09  # breathing gives about 0.05, and a mix of beat shapes far more
POWER_STRIDE = 11  # a rough power needs only some of the samples

_N_LEARNT, _N_UNLIKE = range(2)


class QrsSize:
    """Reads the abdominal leads at 1-100 Hz, and her beats."""

    def __init__(self, leads: Signal, usable: Signal, maternal: BeatLog) -> None:
        self._leads, self._usable, self._maternal = leads, usable, maternal
        self._usual = np.zeros((leads.columns, 2 * HALF_QRS + 1))
        self._counts = np.zeros((leads.columns, 2))
        self._n_sizes, self._last_size, self._scatter = 0, 0.0, 0.0

    def is_ready(self, second: int) -> bool:
        """Whether the inputs reach far enough for `measure`."""
        return min(self._maternal.end, self._leads.end, self._usable.end) >= FS * (second + 1)

    def measure(self, second: int) -> tuple[float, float]:
        """Return the log of a QRS's size over the usual, or NaN, and that of the leads' power."""
        start, stop = FS * second - FS // 2, FS * second + FS // 2
        beats = self._maternal.between(start, stop)
        leads = self._leads.window(start - HALF_QRS, stop + HALF_QRS + 1)
        usable = self._usable.window(start - HALF_QRS, stop + HALF_QRS + 1)
        first_row = math.floor(beats[0] + 0.5) - start if beats else -1
        size, power = _measure(leads, usable, first_row, self._usual, self._counts)
        return size if math.isnan(size) else self._trust(size) * size, power

    def _trust(self, size: float) -> float:
        """From 1, for a size that moves smoothly, to 0 for one that leaps from beat to beat."""
        self._n_sizes = min(self._n_sizes + 1, SCATTER_BEATS)
        self._scatter += (abs(size - self._last_size) - self._scatter) / self._n_sizes
        self._last_size = size
        return 1 / (1 + (self._scatter / HALF_TRUST_SCATTER) ** 4)


@njit(cache=True, nogil=True)
def _measure(
    leads: Array, usable: Array, first_row: int, usual: Array, counts: Array
) -> tuple[float, float]:
    power, n_sized, total = 0.0, 0, 0.0
    for lead in range(leads.shape[1]):
        for row in range(0, len(leads), POWER_STRIDE):
            power += usable[row, lead] * leads[row, lead] ** 2
        rows = slice(first_row, first_row + usual.shape[1])
        if first_row >= 0 and usable[rows, lead].min() > 0:
            size = _size(leads[rows, lead], usual[lead])
            _learn(leads[rows, lead], usual[lead], counts[lead], size > 0)
            if size > 0 and counts[lead, _N_LEARNT] > LEAST_BEATS:
                n_sized, total = n_sized + 1, total + np.log(size)
    return total / n_sized if n_sized else np.nan, np.log(power * POWER_STRIDE / leads.size)


@njit(cache=True, nogil=True)
def _size(qrs: Array, usual: Array) -> float:
    """The multiple of the usual QRS that fits this one. 0 if they differ, or are too blunt."""
    level, shared, own, of_usual, of_slope = qrs.mean(), 0.0, 0.0, 0.0, 0.0
    for row in range(1, len(qrs)):
        shared += (qrs[row] - level) * usual[row]
        own += (qrs[row] - level) ** 2
        of_usual += usual[row] ** 2
        of_slope += (usual[row] - usual[row - 1]) ** 2
    alike = shared > LEAST_LIKENESS * np.sqrt(own * of_usual)
    sharp = of_slope > of_usual * (2 * np.pi * LEAST_QRS_HZ / FS) ** 2
    return shared / of_usual if alike and sharp else 0.0


@njit(cache=True, nogil=True)
def _learn(qrs: Array, usual: Array, counts: Array, alike: bool) -> None:
    """Average in a beat that is like the usual. After a long run of others, start again."""
    counts[_N_UNLIKE] = 0 if alike else counts[_N_UNLIKE] + 1
    if counts[_N_UNLIKE] > min(counts[_N_LEARNT], MOST_UNLIKE):
        counts[:] = 0
    if alike or counts[_N_LEARNT] < LEAST_BEATS:
        counts[_N_LEARNT] = min(counts[_N_LEARNT] + 1, USUAL_BEATS)
        level = qrs.mean()
        for row in range(len(qrs)):
            usual[row] += (qrs[row] - level - usual[row]) / counts[_N_LEARNT]
