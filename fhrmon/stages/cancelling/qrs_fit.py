"""Adjusts a drawn QRS to the beat at hand, which breathing makes a little unlike the mean."""

import math

import numpy as np
from numba import njit

from fhrmon.stages import spatial
from fhrmon.stages.streams import Array

FADE = 10  # samples over which the adjustment fades out at each end
# The fit goes no further than these and the noise allow, so that it does not swallow a fetal QRS
# that falls on the mother's.
SCATTER = 0.035  # the usual adjustment, as a share of the QRS
NOISE_SPAN = 12.0  # samples over which the noise is alike
LARGEST_POWER = 6.0  # times the usual adjustment's; an ectopic beat is followed no further
USUAL_SHARE = 0.1  # of the usual error is added to a QRS's own, which has too few samples alone


@njit(cache=True, nogil=True)
def adjust(qrs: Array, rows: Array, usable: Array, usual: Array) -> float:
    """Fit `qrs` to `rows` in place, and return the share of the power in `rows` that is left.

    `usual` is the covariance of what the template leaves.
    """
    ways, error = _ways(qrs, usual, usable), rows - qrs
    own, amounts = spatial.spread(qrs), np.dot(ways, error)
    expected = SCATTER**2 * len(qrs) * own
    noise = NOISE_SPAN * spatial.spread(error - np.dot(ways.T, amounts))
    axes = spatial.whitener(expected + noise, usable)
    white = np.dot(amounts, axes)
    for way in range(len(white)):
        power = np.dot(white[way], white[way])
        white[way] *= math.sqrt(LARGEST_POWER / max(power, LARGEST_POWER))
    qrs += np.dot(ways.T, np.dot(np.dot(white, axes.T), expected))
    left = spatial.whitener(spatial.spread(rows - qrs) + USUAL_SHARE * usual, usable)
    return 1 / (1 + spatial.mean_power(own, left)) if spatial.rank(left) else 0.0


@njit(cache=True, nogil=True)
def _ways(qrs: Array, usual: Array, usable: Array) -> Array:
    """Orthonormal rows that span the two main waves of a QRS, and the first's shift and width."""
    white = np.dot(qrs, spatial.whitener(usual, usable))
    waves = np.dot(white, np.linalg.eigh(spatial.spread(white))[1])
    n_rows, ways = len(qrs), np.zeros((len(qrs), 4))
    for row in range(1, n_rows - 1):
        fade = min(min(row, n_rows - 1 - row) / FADE, 1.0)
        slope = (waves[row + 1, -1] - waves[row - 1, -1]) / 2
        ways[row, 0] = fade * waves[row, -1]
        ways[row, 1] = fade * slope
        ways[row, 2] = fade * slope * (row - n_rows / 2)
        ways[row, 3] = fade * waves[row, max(len(usable) - 2, 0)]
    orthogonal = spatial.whitener(np.dot(ways.T, ways), np.ones(4))
    return np.dot(orthogonal.T, ways.T)
