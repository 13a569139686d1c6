"""Getting signals ready for the screen. Nothing here reaches the pipeline or a recording."""

import math

import numpy as np
from numpy.typing import NDArray

from fhrmon.clinical.alarms import AlarmKind
from fhrmon.live.snapshot import Phase, Snapshot, Strip

SHOWN_S = 6.0
"""The usual time across the screen."""
LAG_S = 1.5
"""How far the picture stays behind the newest sample. Inner signals come late and in bursts."""
SPARE_S = LAG_S + 1.5
"""How much more is fetched than is shown."""

DRIFT_WINDOW_S = 0.6
DRAWN_POINTS = 3000
"""Across the screen. More could not be seen."""
CATCH_UP_S = 0.7
"""The time in which the scrolling makes up a difference: slow enough not to be seen."""

_SCALE_STEPS = (1, 2, 3, 5, 10)
_FLAT_UV = 1e-4
"""Anything smaller is rounding error, which must not be blown up to look like a signal."""
_FIRST_SCALE_UV = 100.0


def is_flowing(snapshot: Snapshot) -> bool:
    """Whether samples are coming. If not, the last word on them is no longer true."""
    is_stalled = any(alarm.kind is AlarmKind.SOURCE_STALLED for alarm in snapshot.alarms)
    return snapshot.phase is Phase.RUNNING and not is_stalled


def without_drift(strip: Strip) -> Strip:
    """Subtract a centred moving mean, so that offsets and drift do not push a lead off its row."""
    known = np.isfinite(strip.values)
    half = round(DRIFT_WINDOW_S * strip.fs / 2)

    def moving_sum(values: NDArray[np.float64]) -> NDArray[np.float64]:
        sums = np.pad(values, ((half + 1, half), (0, 0))).cumsum(axis=0)
        return sums[2 * half + 1 :] - sums[: len(values)]

    counts = np.maximum(moving_sum(known.astype(np.float64)), 1)
    means = moving_sum(np.where(known, strip.values, 0.0)) / counts
    return Strip(strip.start_s, strip.fs, strip.values - means)


def thinned(
    strip: Strip, column: int, shown_s: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times and values of one column, about `DRAWN_POINTS` in `shown_s`, with every peak kept."""
    values = strip.values[:, column]
    size = int(2 * strip.fs * shown_s / DRAWN_POINTS)
    if size <= 2:
        return strip.start_s + np.arange(len(values)) / strip.fs, values
    # Bins start at fixed sample counts, or the line would shimmer as it scrolls.
    skipped = -round(strip.start_s * strip.fs) % size
    count = max(len(values) - skipped, 0) // size
    bins = values[skipped : skipped + count * size].reshape(count, size)
    extremes = np.column_stack([bins.min(axis=1), bins.max(axis=1)]).ravel()
    return strip.start_s + (skipped + np.arange(2 * count) * size / 2) / strip.fs, extremes


def steady_scale(peak: float, scale: float) -> float:
    """A round number near `peak`. The present `scale` stays while it is good enough."""
    if 0.35 * scale <= peak <= 1.25 * scale:
        return scale
    if peak < _FLAT_UV:
        return _FIRST_SCALE_UV if math.isnan(scale) else scale
    decade = 10 ** math.floor(math.log10(peak))
    return next(step * decade for step in _SCALE_STEPS if step * decade >= 0.99 * peak)


class ScrollClock:
    """Turns the jerky arrival of samples into an even motion."""

    def __init__(self) -> None:
        self.time_s = -math.inf

    def advance(self, elapsed_s: float, speed: float, newest_s: float) -> float:
        """Return the moment for the right edge. `speed` is 0 while nothing is playing."""
        target_s = newest_s - LAG_S
        if math.isinf(speed) or not target_s - LAG_S < self.time_s <= newest_s:
            self.time_s = target_s
        elif speed > 0:
            self.time_s += elapsed_s * speed
            self.time_s += (target_s - self.time_s) * min(1.0, elapsed_s / CATCH_UP_S)
            self.time_s = min(self.time_s, newest_s)
        return self.time_s
