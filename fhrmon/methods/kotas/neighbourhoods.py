"""State-space neighbourhoods of one lead, built by dynamic time warping (equations 3 to 9).

A cycle is stored with `MARGIN + m/2` extra samples at each end, so its state-space vector `j`
(equation 4) is the `m + 1` samples from `j + MARGIN` on. A position `l` is a place in the cycle,
with one neighbourhood and one mass centre.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fhrmon.stages.streams import Array

Path = NDArray[np.int64]
Singles = NDArray[np.float32]  # Distances take most of the time, and half as long in these.

MARGIN = 8
"""More than the longest step of a warping path, so that a neighbour can be moved by one step."""

BAND = 8
"""How far a path may stray from a straight line, besides what the change of RR needs. With more
freedom it lines up the fetal complexes too, and they are subtracted with the mother."""

STALE_RATIO = 1.5
STALE_AFTER_CYCLES = 8


class Neighbourhoods:
    """The last cycles of one lead, aligned with each other."""

    def __init__(self, points: int, most_points: int, dimension: int, capacity: int) -> None:
        """Lay out one position for each of the first cycle's `points` (equation 7)."""
        self._cycles = np.zeros((capacity, most_points + dimension - 1 + 2 * MARGIN), np.float32)
        self._paths = np.zeros((capacity, points), dtype=np.int64)
        self._sums = np.zeros((points, dimension))
        self._seen = 0

    @property
    def is_stale(self) -> bool:
        """Whether the first cycle, which set the positions, is far from the usual length."""
        lengths = self._paths[: self._seen, -1]
        if len(lengths) < STALE_AFTER_CYCLES:
            return False
        return not 1 / STALE_RATIO < np.median(lengths) / len(self._sums) < STALE_RATIO

    def average(self, samples: Array, fraction: float) -> Array:
        """Add a cycle, and return the maternal estimate at each of its points."""
        cycle = samples.astype(np.float32)
        capacity, (positions, dimension) = len(self._cycles), self._sums.shape
        points = len(cycle) - (dimension - 1) - 2 * MARGIN
        if self._seen == 0:
            path = np.arange(positions)
        else:
            longest_step = max(2, points // positions + 2)
            band = BAND + abs(points - positions) // 2
            centres = (self._sums / min(self._seen, capacity)).astype(np.float32)
            path = warping_path(cycle, points, centres, longest_step, band)

        slot = self._seen % capacity
        if self._seen >= capacity:
            add_vectors(self._sums, self._cycles[slot], self._paths[slot], -1.0)
        self._cycles[slot, : len(cycle)] = cycle
        self._paths[slot] = path
        add_vectors(self._sums, cycle, path, 1.0)
        self._seen += 1

        held = min(self._seen, capacity)
        # A vector is its own nearest neighbour, so a share of the first few would remove the fetus.
        nearest = min(held, max(1, round(fraction * capacity)))
        return average_nearest(self._cycles[:held], self._paths[:held], slot, dimension, nearest)


# Reordering the sum lets it use vector instructions. Conditioned signals hold no NaN.
@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _squared_distance(a: Singles, b: Singles) -> np.float32:
    total = np.float32(0)
    for i in range(len(a)):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return total


@njit(cache=True, nogil=True)
def warping_path(
    cycle: Singles, points: int, centres: Singles, longest_step: int, band: int
) -> Path:
    """Return the vector aligned with each mass centre, so that equation 8 is least.

    The path joins first to first and last to last, in steps of 0 to `longest_step`.
    """
    positions, dimension = centres.shape
    cost = np.full((positions, points), np.inf)
    steps = np.zeros((positions, points), dtype=np.int8)
    cost[0, 0] = 0.0
    for position in range(1, positions):
        line = position * (points - 1) // (positions - 1)
        for j in range(max(0, line - band), min(points, line + band + 1)):
            least = np.inf
            for step in range(min(j, longest_step) + 1):
                if cost[position - 1, j - step] < least:
                    least, steps[position, j] = cost[position - 1, j - step], step
            vector = cycle[j + MARGIN : j + MARGIN + dimension]
            cost[position, j] = least + np.sqrt(_squared_distance(vector, centres[position]))

    path = np.zeros(positions, dtype=np.int64)
    j = points - 1
    for position in range(positions - 1, -1, -1):
        path[position] = j
        j -= steps[position, j]
    return path


@njit(cache=True, nogil=True)
def add_vectors(sums: Array, cycle: Singles, path: Path, sign: float) -> None:
    """Put a cycle's aligned vectors into the neighbourhoods (equation 9), or take them out."""
    for position in range(len(path)):
        vector = cycle[path[position] + MARGIN :]
        for i in range(sums.shape[1]):
            sums[position, i] += sign * vector[i]


@njit(cache=True, nogil=True)
def average_nearest(cycles: Singles, paths: Path, own: int, dimension: int, nearest: int) -> Array:
    """For each vector of cycle `own`, average the centres of its nearest neighbours (equation 3).

    A vector that the path stepped over borrows the next position's neighbours, moved back to it.
    """
    estimate = np.zeros(paths[own, -1] + 1)
    distances, centres = np.zeros(nearest + 1), np.zeros(nearest + 1)
    position = 0
    for j in range(len(estimate)):
        while paths[own, position] < j:
            position += 1
        vector = cycles[own, j + MARGIN : j + MARGIN + dimension]
        for k in range(len(cycles)):
            first = paths[k, position] - (paths[own, position] - j) + MARGIN
            distance = _squared_distance(vector, cycles[k, first : first + dimension])
            # Sorted as they come. The last place is for those that drop out.
            rank = min(k, nearest)
            while rank > 0 and distances[rank - 1] > distance:
                distances[rank], centres[rank] = distances[rank - 1], centres[rank - 1]
                rank -= 1
            distances[rank], centres[rank] = distance, cycles[k, first + dimension // 2]
        for rank in range(nearest):
            estimate[j] += centres[rank] / nearest
    return estimate
