"""The heart rate at 4 Hz, as CTG monitors store it. NaN is lost signal."""

import numpy as np
from numpy.typing import NDArray

from fhrmon.chart.history import BeatSeries

TRACE_HZ = 4
PER_MINUTE = 60 * TRACE_HZ

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]


def rate_at(series: BeatSeries, times_s: Values) -> Values:
    """The rate of the measured interval that holds each time."""
    following = np.searchsorted(series.times, times_s)
    ends_s, rr_ms = (np.append(each, np.nan)[following] for each in (series.times, series.rr_ms))
    return np.where(ends_s - rr_ms / 1000 <= times_s, 60_000 / rr_ms, np.nan)


def runs(mask: Mask) -> list[slice]:
    """The stretches over which a mask holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def running_median(values: Values, size: int) -> Values:
    """The median of the `size` known values around each known value."""
    from scipy.ndimage import median_filter

    known = np.isfinite(values)
    result = values.copy()
    if known.any():
        result[known] = median_filter(values[known], size, mode="mirror")
    return result


def bridged(bpm: Values, longest_s: float) -> Values:
    """The trace with straight lines across its short gaps."""
    result = bpm.copy()
    for gap in runs(np.isnan(bpm)):
        length = gap.stop - gap.start
        if gap.start > 0 and gap.stop < len(bpm) and length <= longest_s * TRACE_HZ:
            result[gap] = np.linspace(bpm[gap.start - 1], bpm[gap.stop], length + 2)[1:-1]
    return result


def by_minute(values: Values) -> Values:
    """A row for each minute, the last one filled up with NaN."""
    padding = -len(values) % PER_MINUTE
    return np.pad(values, (0, padding), constant_values=np.nan).reshape(-1, PER_MINUTE)


def window_sums(per_minute: Values, minutes: int) -> Values:
    """Sum the rows in a window around each one. At either end the window slides inwards."""
    count = len(per_minute)
    totals = np.cumsum(np.insert(per_minute, 0, 0, axis=0), axis=0)
    first = np.clip(np.arange(count) - minutes // 2, 0, max(0, count - minutes))
    return totals[np.minimum(first + minutes, count)] - totals[first]
