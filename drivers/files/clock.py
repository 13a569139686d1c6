"""The sample rate that a column of time stamps shows.

Stamps may be exact, rounded (three decimals at 2048 Hz) or bunched (arrival times over USB).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Stamps = NDArray[np.float64]

USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 360, 500, 512, 1000, 1024, 2000, 2048, 4000, 8000)
MIN_STAMPS = 16
JUMP = 1.5  # times the longest ordinary step: halfway to one lost sample
WORST_ERROR = 0.04  # of the fitted span; a least-squares fit does several times better
USUAL_RATE_ERROR = 0.003  # an amplifier's crystal against a computer's clock


@dataclass(frozen=True)
class Clock:
    """How a time column advances, in its own unit."""

    step: float
    """From one sample to the next, on average."""
    longest_step: float
    """Up to this, a step is rounding or jitter and no gap."""
    error: float
    """How far `step` could be off, as a share of it."""

    def rate_hz(self, unit_s: float) -> float:
        """The rate, as a round number where the stamps cannot tell it from one."""
        rate = 1 / (self.step * unit_s)
        usual = min(USUAL_RATES_HZ, key=lambda each: abs(each - rate))
        if abs(usual - rate) <= rate * min(USUAL_RATE_ERROR, 4 * self.error):
            return float(usual)
        if abs(round(rate) - rate) <= rate * min(USUAL_RATE_ERROR, self.error):
            return float(round(rate))
        return float(f"{rate:.7g}")


def fit_clock(stamps: Stamps, positions: NDArray[np.int64]) -> Clock | None:
    """Fit the stamps of the samples at these positions. None if they follow no steady rate."""
    if len(stamps) < MIN_STAMPS:
        return None
    stamps = without_glitches(stamps)
    steps = np.diff(stamps)
    longest = _longest_ordinary_step(stamps)
    jumps = (np.abs(steps) > JUMP * longest) | (np.diff(positions) != 1)
    stretch = np.concatenate([[0], np.cumsum(jumps)])

    # One slope through all unbroken stretches, each with its own offset.
    x, y = _centred(positions.astype(np.float64), stretch), _centred(stamps - stamps[0], stretch)
    if not x @ y > 0:
        return None
    step = float(x @ y / (x @ x))
    scatter = float(np.ptp(y - step * x))
    error = scatter / (step * np.bincount(stretch).max())
    changes_rate = scatter > 4 * longest and error > WORST_ERROR / 4
    if changes_rate or (error > WORST_ERROR and scatter > step):
        return None
    return Clock(step, longest, max(error, 1e-7))


def without_glitches(stamps: Stamps) -> Stamps:
    """Replace each lone stamp that is out of order. Stamps in order stay as they are."""
    if len(stamps) < 3:
        return stamps
    before, middle, after = stamps[:-2], stamps[1:-1], stamps[2:]
    middle = np.where(before <= after, middle.clip(before, after), middle)
    return np.concatenate([stamps[:1], middle, stamps[-1:]])


def _longest_ordinary_step(stamps: Stamps) -> float:
    steps = np.diff(stamps)
    usual = float(np.median(steps))
    # Lost samples make only long steps; jitter and most rounding make short ones too.
    has_short_steps = usual <= 0 or np.mean(steps < 0.7 * usual) > 0.005
    # Rounding can make only long steps too (800 Hz in milliseconds), but spreads them evenly.
    spans = np.diff(stamps[::128])
    is_rounded = (
        np.mean(steps > 1.4 * usual) > 0.02
        and len(spans) > 2
        and np.ptp(np.percentile(spans, [25, 75])) <= 1.01 * usual
    )
    if not has_short_steps and not is_rounded:
        return usual
    parts = np.array_split(steps, min(16, max(1, len(steps) // 128)))
    return float(np.median([part.max() for part in parts]))


def _centred(values: Stamps, stretch: NDArray[np.int64]) -> Stamps:
    return values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch]
