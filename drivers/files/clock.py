"""The sample rate that a column of time stamps shows.

Stamps may be exact, rounded (three decimals at 2048 Hz) or bunched (arrival times over USB).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.files.limits import rates_agree
from drivers.files.repeats import is_in_repeated_block, is_twin
from drivers.source import Samples

Stamps = NDArray[np.float64]

USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 360, 500, 512, 1000, 1024, 2000, 2048, 4000, 8000)
MIN_STAMPS = 16
SPAN_ROWS = 128  # enough to even out rounding and bunches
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

    @property
    def jitter(self) -> float:
        """By up to this many samples, a row may come late without any being lost."""
        return max(0.5, JUMP * self.longest_step / self.step - 1)

    def rate_hz(self, unit_s: float) -> float:
        """The rate, as a round number where the stamps cannot tell it from one."""
        rate = 1 / (self.step * unit_s)
        usual = min(USUAL_RATES_HZ, key=lambda each: abs(each - rate))
        if abs(usual - rate) <= rate * min(USUAL_RATE_ERROR, 4 * self.error):
            return float(usual)
        if abs(round(rate) - rate) <= rate * min(USUAL_RATE_ERROR, self.error):
            return float(round(rate))
        return float(f"{rate:.7g}")


@dataclass(frozen=True)
class TimeColumn:
    """A column of time stamps."""

    column: int
    leads: list[int]
    clock: Clock
    unit_s: float
    is_unique: bool
    """Whether each sample has a stamp of its own."""

    def stamps(self, rows: Samples) -> Stamps:
        """The rows' stamps. A row without one gets the one that follows from its neighbours."""
        stamps, numbers = rows[:, self.column], np.arange(len(rows))
        known = np.isfinite(stamps)
        nearest = np.maximum.accumulate(np.where(known, numbers, known.argmax()))
        return np.nan_to_num(stamps[nearest]) + (numbers - nearest) * self.clock.step

    def unrepeated(self, rows: Samples) -> NDArray[np.int64]:
        """The rows that are no copies of earlier ones."""
        stamps, leads = self.stamps(rows), rows[:, self.leads]
        kept = np.arange(len(rows))
        if self.is_unique and not np.diff(stamps).all():
            kept = kept[~is_twin(stamps, leads)]
        return kept[~is_in_repeated_block(stamps[kept], leads[kept], np.diff(stamps[kept]) < 0)]


def fit_clock(stamps: Stamps, positions: NDArray[np.int64], known_fs: float | None) -> Clock | None:
    """Fit the stamps of the samples at these positions. None if they follow no steady rate."""
    if len(stamps) < MIN_STAMPS:
        return None
    stamps = without_glitches(stamps)
    # The steps that the stamps would make if the samples known to be lost took no time.
    span = min(SPAN_ROWS, len(stamps) - 1)
    rough_step = np.median(np.diff(stamps[::span]) / np.diff(positions[::span]))
    steps = np.diff(stamps) - (np.diff(positions) - 1) * rough_step
    longest = _longest_ordinary_step(steps, known_fs)
    jumps = np.abs(steps) > JUMP * longest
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


def _longest_ordinary_step(steps: Stamps, known_fs: float | None) -> float:
    usual = float(np.median(steps))
    # Lost samples make only long steps; jitter and most rounding make short ones too.
    has_short_steps = usual <= 0 or np.mean(steps < 0.7 * usual) > 0.005
    if not has_short_steps and not _is_rounded(steps, usual, known_fs):
        return usual
    parts = np.array_split(steps, min(16, max(1, len(steps) // SPAN_ROWS)))
    return float(np.median([part.max() for part in parts]))


def _is_rounded(steps: Stamps, usual: float, known_fs: float | None) -> bool:
    """Rounding can make only long steps too (800 Hz in milliseconds), and spreads them evenly."""
    long = steps[steps > 1.4 * usual]
    spans = np.diff(np.cumsum(steps)[::SPAN_ROWS])
    if len(long) <= 0.02 * len(steps) or len(spans) <= 2:
        return False
    # It doubles a step, as a loss does, only if the usual step is one unit of the last digit.
    could_double = _is_power_of_ten(usual) and not (known_fs and _is_power_of_ten(known_fs))
    is_even = np.ptp(np.percentile(spans, [25, 75])) <= 1.01 * usual
    return bool(is_even and (could_double or np.median(long) < 1.75 * usual))


def _is_power_of_ten(value: float) -> bool:
    return rates_agree(value, 10.0 ** round(np.log10(value)))


def _centred(values: Stamps, stretch: NDArray[np.int64]) -> Stamps:
    return values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch]
