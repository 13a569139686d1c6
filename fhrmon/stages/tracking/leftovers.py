"""What cancelling leaves of the mother, as a noise level at each phase of her beat.

Her QRS and her P wave vary from beat to beat, so the enhanced signal is noisier there. A peak
counts for less by as much as that, and no more: where she cancels well, nothing is lost.
"""

import numpy as np
from numba import njit

from fhrmon.stages.streams import HOP, Array

STEP = 22  # samples between the phases that are measured
REACH = 5 * STEP  # to each side of her R peak
NOISE_PEAK = 1.5  # the median of the largest size that unit noise reaches within one step
OWN_REACH = 30  # samples; closer to a beat of the track, a peak belongs to that beat
SLOWEST_RATE = 0.12


def assumed_leftovers(on_qrs: float = 1.0) -> Array:
    """One row of noise factors, by phase, and one of how many beats each has seen."""
    leftovers = np.array([[1.0], [0.0]]).repeat(2 * REACH // STEP + 1, axis=1)
    leftovers[0, REACH // STEP] = on_qrs
    return leftovers


@njit(cache=True, nogil=True)
def measure_leftovers(
    leftovers: Array, signal: Array, noise: Array, maternal: Array, own_beats: Array
) -> None:
    """Learn from some beats of the mother's. `noise` is per hop."""
    for position in maternal:
        for phase in range(leftovers.shape[1]):
            at = round(position) - REACH + phase * STEP
            if not STEP <= at < len(signal) - STEP or noise[at // HOP] == 0:
                continue
            # On her QRS, what the track takes for its own beat may be hers.
            is_own = False
            for beat in own_beats:
                is_own |= abs(beat - at) < OWN_REACH and phase * STEP != REACH
            if is_own:
                continue
            peak = 0.0
            for row in range(at - STEP // 2, at + STEP // 2 + 1):
                peak = max(peak, abs(signal[row]))
            leftovers[1, phase] += 1
            ratio = peak / (NOISE_PEAK * noise[at // HOP] * leftovers[0, phase])
            rate = max(1 / (leftovers[1, phase] + 0.5), SLOWEST_RATE)
            leftovers[0, phase] *= min(max(ratio, 1 / 3), 3.0) ** rate
