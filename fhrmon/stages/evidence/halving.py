"""Whether a path steps on only every second or third beat of a source that is too fast for it."""

import numpy as np
from numba import njit

from fhrmon.stages.streams import Array
from fhrmon.stages.tracking.candidates import CLARITY, HEIGHT, POSITION

REACH = 8  # samples around the place where a skipped beat would be
LIKE_HEIGHT, LIKE_Z = 0.6, 2.5  # noise at that very place seldom reaches both


@njit(cache=True, nogil=True)
def beats_per_step(found: Array, path: Array, position: float) -> int:
    """1, unless like peaks halve or third most intervals: all, or those from near `position` on."""
    near = max(int(np.searchsorted(path[:, POSITION], position)) - 2, 0)
    for parts in (2, 3):
        n_divided, n_lately = 0, 0
        for step in range(len(path) - 1):
            divided = _is_divided(found, path[step, POSITION], path[step + 1, POSITION], parts)
            n_divided += divided
            n_lately += divided and step >= near
        if 2 * n_divided >= max(len(path), 4) or 2 * n_lately >= max(len(path) - 1 - near, 4):
            return parts
    return 1


@njit(cache=True, nogil=True)
def _is_divided(found: Array, start: float, stop: float, parts: int) -> bool:
    for part in range(1, parts):
        place = start + (stop - start) * part / parts
        row, is_there = np.searchsorted(found[:, POSITION], place - REACH), False
        while row < len(found) and found[row, POSITION] <= place + REACH:
            height = found[row, HEIGHT]
            is_there |= height > LIKE_HEIGHT and height * found[row, CLARITY] > LIKE_Z
            row += 1
        if not is_there:
            return False
    return True
