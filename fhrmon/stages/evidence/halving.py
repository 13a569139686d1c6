"""Whether a path steps on only every second or third beat of a source that is too fast for it."""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array
from fhrmon.stages.tracking.candidates import CLARITY, HEIGHT, POSITION

REACH = 8  # samples around the place where a skipped beat would be
LIKE_HEIGHT, LIKE_Z = 0.6, 2.5  # noise at that very place seldom reaches both
SURE_Z = 5.0  # one such peak is enough, as in the first interval after a jump


@njit(cache=True, nogil=True)
def beats_per_step(found: Array, path: Array, position: float) -> int:
    """1, unless like peaks halve or third most intervals: all, or those from near `position` on."""
    own = int(np.searchsorted(path[:, POSITION], position))
    if own > 0 and _is_divided(found, path[own - 1, POSITION], position, 2, SURE_Z):
        return 2
    near = max(own - 2, 0)
    for parts in (2, 3):
        n_divided, n_lately = 0, 0
        for step in range(len(path) - 1):
            start, stop = path[step, POSITION], path[step + 1, POSITION]
            divided = _is_divided(found, start, stop, parts, LIKE_Z)
            n_divided += divided
            n_lately += divided and step >= near
        if 2 * n_divided >= max(len(path), 4) or 2 * n_lately >= max(len(path) - 1 - near, 4):
            return parts
    return 1


@njit(cache=True, nogil=True)
def _is_divided(found: Array, start: float, stop: float, parts: int, z: float) -> bool:
    for part in range(1, parts):
        place = start + (stop - start) * part / parts
        row, is_there = np.searchsorted(found[:, POSITION], place - REACH), False
        while row < len(found) and found[row, POSITION] <= place + REACH:
            height = found[row, HEIGHT]
            is_there |= height > LIKE_HEIGHT and height * found[row, CLARITY] > z
            row += 1
        if not is_there:
            return False
    return True
