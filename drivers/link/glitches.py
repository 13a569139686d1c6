"""Blanks samples that were damaged on the wire, where no checksum guards them."""

import numpy as np

from drivers.source import Samples

SMALLEST_GLITCH_UV = 100.0
"""Above a fetal QRS, which at 250 Hz can look like a lone spike."""
GLITCH_RATIO = 8.0
"""The converter's filter spreads any real spike, giving its neighbours a sixth of its height."""
NEIGHBOURS = 2


class GlitchFilter:
    """Turns a sample into NaN when a lead jumps for that one sample. Delays by two samples."""

    def __init__(self, n_leads: int) -> None:
        self.blanked = 0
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
        damaged = ((jump > SMALLEST_GLITCH_UV) & (jump > GLITCH_RATIO * unrest)).any(axis=1)
        middle[damaged] = np.nan
        self.blanked += int(damaged.sum())
        return middle
