"""Combines all leads, at several delays, into one signal in which a known beat has height 1.

The weights are w = R⁻¹r, with R the covariance around each hop and r the mean beat.
"""

import numpy as np
from numba import njit

from fhrmon.stages.spatial import whitener
from fhrmon.stages.streams import HOP, Array, Signal
from fhrmon.stages.tracking.covariance import SETTLING_HOPS, Covariance
from fhrmon.stages.tracking.heart_kinds import Heart

NOISE_REACH_HOPS = 1  # the noise level is that of the surrounding 0.6 s
NOISE_CLIP = 2.0  # times the mean size, so that the beats themselves count for little
CLIPPED_MEAN = 0.735  # of unit Gaussian noise, after that clipping


class Combiner:
    """Follows one multi-lead signal hop by hop, and enhances it for any mean beat."""

    def __init__(self, leads: Signal, usable: Signal, heart: Heart, start: int) -> None:
        self.leads, self.usable = leads, usable
        self.covariance = Covariance(leads.columns, heart.taps, heart.spacing, heart.loading)
        self.start = self.end = start - (start - heart.phase) % HOP
        self.reach = heart.taps // 2 * heart.spacing
        """How far the taps reach to each side, in samples."""

    def take_hop(self) -> bool:
        """Move on by one hop, if the leads reach far enough."""
        if self.leads.end < self.end + HOP + self.reach or self.usable.end < self.end + HOP:
            return False
        self.end += HOP
        span = self.end - 2 * HOP, self.end
        self.covariance.add_hop(self.leads.window(*span), self.usable.window(*span))
        return True

    def enhance(self, mean_beat: Array, output: Array, rows: Array, start: int) -> None:
        """Fill `output` from the hop at `start` on. `rows` begin `reach` samples before that."""
        covariance = self.covariance
        hops = (start - self.start) // HOP, covariance.n_settled
        known = covariance.factors, covariance.in_use
        _enhance(rows, mean_beat, covariance.spacing, *hops, *known, output)

    def enhance_latest(self, mean_beat: Array, output: Array) -> None:
        """Fill `output`, a whole number of hops, with the combined signal up to `end`."""
        start = self.end - len(output)
        rows = self.leads.window(start - self.reach, self.end + self.reach)
        self.enhance(mean_beat, output, rows, start)

    def slide(self, mean_beat: Array, signal: Array, noise: Array) -> None:
        """Move what `enhance_latest` and `measure_noise` gave one hop ago up to `end`."""
        covariance, start = self.covariance, self.end - SETTLING_HOPS * HOP
        rows = self.leads.window(start - self.reach, self.end + self.reach)
        hops = (start - self.start) // HOP, covariance.n_settled
        known = covariance.factors, covariance.in_use
        _slide(rows, mean_beat, covariance.spacing, *hops, *known, signal, noise)

    @property
    def usual(self) -> Array:
        """The usual covariance of the leads."""
        return self.covariance.long_run[0]

    def whitener(self) -> Array:
        """Whitens the usual signal, over the leads that are usable now."""
        return whitener(self.usual, self.usable.window(self.end - 1, self.end)[0])


@njit(cache=True, nogil=True)
def _slide(
    rows: Array,
    mean_beat: Array,
    spacing: int,
    first_hop: int,
    n_settled: int,
    factors: Array,
    in_use: np.ndarray,
    signal: Array,
    noise: Array,
) -> None:
    for at in range(len(signal) - HOP):
        signal[at] = signal[at + HOP]
    for hop in range(len(noise) - 1):
        noise[hop] = noise[hop + 1]
    unsettled = signal[-SETTLING_HOPS * HOP :]
    _enhance(rows, mean_beat, spacing, first_hop, n_settled, factors, in_use, unsettled)
    measure_noise(signal, noise, SETTLING_HOPS + NOISE_REACH_HOPS)


@njit(cache=True, nogil=True)
def _enhance(
    rows: Array,
    mean_beat: Array,
    spacing: int,
    first_hop: int,
    n_settled: int,
    factors: Array,
    in_use: np.ndarray,
    output: Array,
) -> None:
    n_leads = rows.shape[1]
    weights, solved = np.zeros(factors.shape[1]), -1
    packed = np.empty(HOP + (len(weights) // n_leads - 1) * spacing)
    output[:] = 0
    for hop in range(max(first_hop, 0), first_hop + len(output) // HOP):
        settled = min(hop, n_settled - 1) % len(factors)
        if settled != solved:
            _solve_weights(factors[settled], in_use[settled], mean_beat, spacing, weights)
            solved = settled
        at = (hop - first_hop) * HOP
        for lead in range(n_leads):
            if in_use[hop % len(factors), lead]:
                taps = weights.reshape(n_leads, -1)[lead]
                _add_lead(rows[at:, lead], taps, spacing, packed, output[at : at + HOP])


@njit(cache=True, nogil=True, fastmath=True)
def _solve_weights(
    factor: Array, in_use: np.ndarray, mean_beat: Array, spacing: int, weights: Array
) -> None:
    """Solve L Lᵀ w = r, and scale so that wᵀr = 1."""
    taps = len(weights) // len(in_use)
    first_row = len(mean_beat) // 2 - taps // 2 * spacing
    gain = 0.0
    for i in range(len(weights)):
        lead, row = i // taps, factor[i]
        rest = mean_beat[first_row + i % taps * spacing, lead] if in_use[lead] else 0.0
        for k in range(i):
            rest -= row[k] * weights[k]
        weights[i] = rest / row[i]
        gain += weights[i] ** 2
    for i in range(len(weights) - 1, -1, -1):
        row = factor[i]
        value = weights[i] / row[i]
        for k in range(i):
            weights[k] -= row[k] * value
        weights[i] = value / gain if gain > 0 else 0.0


@njit(cache=True, nogil=True, fastmath=True)
def _add_lead(lead: Array, taps: Array, spacing: int, packed: Array, output: Array) -> None:
    """The lead is first copied to `packed`, which is contiguous, so that the sums vectorise."""
    for row in range(len(packed)):
        packed[row] = lead[row]
    for tap in range(len(taps)):
        delayed, weight = packed[tap * spacing :], taps[tap]
        for row in range(HOP):
            output[row] += weight * delayed[row]


@njit(cache=True, nogil=True, fastmath=True)
def measure_noise(signal: Array, noise: Array, n_newest: int) -> None:
    """Renew the last `n_newest` entries of `noise`, which has one standard deviation per hop."""
    for hop in range(max(len(noise) - n_newest, 0), len(noise)):
        around = signal[max(hop - NOISE_REACH_HOPS, 0) * HOP : (hop + NOISE_REACH_HOPS + 1) * HOP]
        level, n_live = 0.0, 0
        for row in range(len(around)):
            level += abs(around[row])
            n_live += around[row] != 0  # exact zeros are gaps
        level /= max(n_live, 1)
        for _ in range(3):
            limit, level = NOISE_CLIP * level, 0.0
            for row in range(len(around)):
                level += min(abs(around[row]), limit)
            level /= max(n_live, 1)
        noise[hop] = level / CLIPPED_MEAN


@njit(cache=True, nogil=True)
def fill_over_noise(rows: Array, signal: Array, noise: Array, hop: int) -> None:
    """Fill a column with one hop of `signal`, over its noise level."""
    for row in range(HOP):
        rows[row, 0] = signal[hop * HOP + row] / noise[hop] if noise[hop] > 0 else 0.0
