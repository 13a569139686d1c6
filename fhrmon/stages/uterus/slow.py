"""The raw leads brought down to 10 Hz, as steps from one sample to the next.

The heart's conditioning cannot serve here, as it cuts all below 1 Hz. Taking steps removes the
electrodes' offsets and drift, and levels a spectrum that falls steeply.
"""

import math

import numpy as np
from numba import njit

from fhrmon.stages.streams import HISTORY, MAX_ADVANCE, Array, Signal

SLOW_HZ = 10
LARGEST_UV = 1e12  # beyond any amplifier
JUMP_FACTOR = 20.0  # times the usual step: an electrode's offset has jumped, which no uterus does
USUAL_STEPS = 10 * SLOW_HZ  # the usual step is the mean of about this many
MOST_STILL = 3  # a lead that stands still for more tenths of a second is flat, railed or missing

# The rows of a state with a column for each lead.
_HELD_UV, _THIS_UV, _NEXT_UV, _LAST_UV, _USUAL_UV, _N_STEPS, _MOVED, _N_STILL = range(8)


class SlowLeads:
    """`steps` is at `SLOW_HZ`. `live` has a row a second, with 1 for each lead that held signal."""

    def __init__(self, raw: Signal, fs: float) -> None:
        self.steps = Signal(raw.columns)
        self.live = Signal(raw.columns)
        self._raw = raw
        self._per_step = fs / SLOW_HZ
        self._leads = np.zeros((_N_STILL + 1, raw.columns))
        self._leads[[_HELD_UV, _LAST_UV]] = np.nan
        self._next_weight = np.zeros(1)

    def reaches(self, n_steps: int) -> bool:
        """Whether the samples for so many steps have come."""
        return math.ceil(n_steps * self._per_step) <= self._raw.end

    def must_advance(self) -> bool:
        """Whether the raw leads might forget samples that have not been read."""
        return self._raw.end - self.steps.end * self._per_step > HISTORY - 2 * MAX_ADVANCE

    def advance(self) -> None:
        """Make every step whose samples have come."""
        first, per_step = self.steps.end, self._per_step
        stop = math.floor(self._raw.end / per_step) + 1
        while not self.reaches(stop):
            stop -= 1
        if stop > first:
            rows = self._raw.window(math.ceil(first * per_step), math.ceil(stop * per_step))
            steps, live = self.steps.extend(stop - first), stop // SLOW_HZ - first // SLOW_HZ
            state = self._leads, self._next_weight
            _slow_down(rows, first, per_step, *state, steps, self.live.extend(live))


@njit(cache=True, nogil=True, error_model="numpy")
def _slow_down(
    rows: Array,
    first: int,
    per_step: float,
    leads: Array,
    next_weight: Array,
    steps: Array,
    live: Array,
) -> None:
    origin = math.ceil(first * per_step)
    for index in range(first, first + len(steps)):
        start, stop = math.ceil(index * per_step), math.ceil((index + 1) * per_step)
        block = rows[start - origin : stop - origin]
        later_weight = _share_out(block, start / per_step - index, 1 / per_step, leads)
        weight, next_weight[0] = next_weight[0] + len(block) - later_weight, later_weight
        for lead in range(leads.shape[1]):
            steps[index - first, lead] = _step(leads[:, lead], weight)
        if (index + 1) % SLOW_HZ == 0:
            for lead in range(leads.shape[1]):
                live[index // SLOW_HZ - first // SLOW_HZ, lead] = (
                    leads[_N_STILL, lead] <= MOST_STILL
                )
                leads[_N_STILL, lead] = 0


@njit(cache=True, nogil=True)
def _share_out(block: Array, share: float, share_per_row: float, leads: Array) -> float:
    """Split each sample between the slow samples on either side, and return the later's weight.

    That triangle, unlike a plain mean, lets neither mains nor the ECG fold into the band.
    """
    held, this, later, moved = leads[_HELD_UV], leads[_THIS_UV], leads[_NEXT_UV], leads[_MOVED]
    later_weight = 0.0
    for row in range(len(block)):
        for lead in range(block.shape[1]):
            value = block[row, lead] if abs(block[row, lead]) < LARGEST_UV else held[lead]
            moved[lead] += abs(value - held[lead])
            held[lead] = value
            this[lead] += (1 - share) * value
            later[lead] += share * value
        later_weight += share
        share += share_per_row
    return later_weight


@njit(cache=True, nogil=True, error_model="numpy")
def _step(lead: Array, weight: float) -> float:
    """Finish a slow sample, and return the step to it: zero over a gap or a jump."""
    value_uv = lead[_THIS_UV] / weight
    step_uv, moved = value_uv - lead[_LAST_UV], lead[_MOVED] > 0
    lead[_LAST_UV], lead[_THIS_UV], lead[_NEXT_UV], lead[_MOVED] = value_uv, lead[_NEXT_UV], 0, 0
    if not moved:
        lead[_N_STILL] += 1
    if not moved or np.isnan(step_uv):
        return 0.0
    largest_uv = JUMP_FACTOR * lead[_USUAL_UV] if lead[_USUAL_UV] > 0 else np.inf
    lead[_N_STEPS] = min(lead[_N_STEPS] + 1, USUAL_STEPS)
    lead[_USUAL_UV] += (min(abs(step_uv), largest_uv) - lead[_USUAL_UV]) / lead[_N_STEPS]
    return step_uv if abs(step_uv) <= largest_uv else 0.0
