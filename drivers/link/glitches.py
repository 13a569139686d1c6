"""Blanks samples that were damaged on the wire, where no checksum guards them."""

from collections.abc import Sequence

import numpy as np

from drivers.source import Samples

SMALLEST_GLITCH_UV = 100.0
"""Above a fetal QRS, which at 250 Hz can look like a lone spike."""
GLITCH_RATIO = 8.0
"""The converter's filter spreads any real spike, giving its neighbours a sixth of its height."""
NEIGHBOURS = 2
SMALLEST_RAIL_UV = 100_000.0
"""A lead that stands exactly still out here is saturated, and mains can pull it off its rail."""


class GlitchFilter:
    """Turns a value into NaN when its lead jumps for that one sample. Delays by two samples.

    Only that lead is blanked, so a bad lead costs the others nothing.
    """

    def __init__(self, n_leads: int, used: Sequence[int] | None = None) -> None:
        self.blanked = 0
        """How many samples were damaged in a lead that is in use."""
        self._used = slice(None) if used is None else list(used)
        self._tail = np.full((NEIGHBOURS, n_leads), np.nan)

    def process(self, samples: Samples) -> Samples:
        """The samples that now have two neighbours on each side."""
        run = np.concatenate([self._tail, samples])
        self._tail = run[-2 * NEIGHBOURS :]
        far_before, before, after, far_after = run[:-4], run[1:-3], run[3:-1], run[4:]
        middle = run[2:-2].copy()
        # fmin and fmax pass over neighbours that are missing.
        jump = np.fmin(abs(middle - before), abs(middle - after))
        unrest = np.fmax(abs(before - far_before), abs(far_after - after))
        unrest = np.fmax(unrest, abs(after - before) / 2)
        railed = (before == after) & (abs(before) > SMALLEST_RAIL_UV)
        damaged = (jump > SMALLEST_GLITCH_UV) & (jump > GLITCH_RATIO * unrest) & ~railed
        middle[damaged] = np.nan
        self.blanked += int(damaged[:, self._used].any(axis=1).sum())
        return middle
