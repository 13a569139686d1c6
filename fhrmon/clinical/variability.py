"""Short-term variation, RMSSD and spectral power. Each is None without enough signal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fhrmon.chart.history import BeatSeries
from fhrmon.clinical import trace
from fhrmon.clinical.trace import TRACE_HZ

EPOCHS_PER_MINUTE = 16
STV_AFTER_S = 600
LEAST_STV_MINUTES = 5
LEAST_RMSSD_S = 60
LF_HZ = (0.04, 0.15)
HF_HZ = (0.4, 1.5)
TIMING_NOISE_MS2 = 1.2
"""The HF power that our errors in timing the beats would give to a perfectly even heart."""

_ODD_SHARE = 0.2  # an interval this far from its neighbours is premature, dropped or false
_NEIGHBOURS = 7
_WINDOW = 64 * TRACE_HZ
_LEAST_WINDOW_SHARE = 0.95  # filling in more than the rest would add LF and take away HF
_LEAST_WINDOWS = 2


@dataclass(frozen=True)
class Spectrum:
    """The power of the beat intervals in the two fetal bands."""

    lf_ms2: float
    hf_ms2: float

    @property
    def ratio(self) -> float | None:
        """LF over HF, unless the HF power may be nothing but timing noise."""
        return self.lf_ms2 / self.hf_ms2 if self.hf_ms2 > TIMING_NOISE_MS2 else None


def normal_intervals(series: BeatSeries) -> BeatSeries:
    """Blank each odd interval and the pause after it, which would swamp these measures."""
    usual_ms = trace.running_median(series.rr_ms, _NEIGHBOURS)
    odd = np.abs(series.rr_ms - usual_ms) > _ODD_SHARE * usual_ms
    odd[1:] = odd[1:] | odd[:-1]
    return replace(series, rr_ms=np.where(odd, np.nan, series.rr_ms))


def short_term_variation_ms(
    series: BeatSeries, start_s: float, stop_s: float, left_out: Iterable[tuple[float, float]]
) -> float | None:
    """The Dawes-Redman measure, over the span's whole minutes that touch nothing left out."""
    if stop_s - start_s < STV_AFTER_S:
        return None
    first, stop = math.ceil(start_s / 60), math.floor(stop_s / 60)
    epochs_ms = _epoch_means_ms(series, first, stop)
    # An epoch is compared with the one before it, even if that is in the minute before.
    steps_ms = np.abs(np.diff(epochs_ms, prepend=np.nan)).reshape(-1, EPOCHS_PER_MINUTE)
    lost = np.isnan(epochs_ms).reshape(-1, EPOCHS_PER_MINUTE).mean(axis=1)
    valid = lost <= 0.5
    starts_s = 60.0 * np.arange(first, stop)
    for from_s, to_s in left_out:
        valid &= (starts_s >= to_s) | (starts_s + 60 <= from_s)
    steps_ms[1:, 0][~valid[:-1]] = np.nan
    valid &= np.isfinite(steps_ms).any(axis=1)
    if valid.sum() < LEAST_STV_MINUTES:
        return None
    return float(np.nanmean(steps_ms[valid], axis=1).mean())


def _epoch_means_ms(series: BeatSeries, first_minute: int, stop_minute: int) -> trace.Values:
    edges_s = np.linspace(
        60 * first_minute, 60 * stop_minute, EPOCHS_PER_MINUTE * (stop_minute - first_minute) + 1
    )
    known = np.isfinite(series.rr_ms)
    counts = np.histogram(series.times[known], edges_s)[0]
    totals = np.histogram(series.times[known], edges_s, weights=series.rr_ms[known])[0]
    return totals / np.where(counts > 0, counts, np.nan)


def rmssd_ms(series: BeatSeries) -> float | None:
    """The root mean square of the differences between successive intervals."""
    steps_ms = np.diff(series.rr_ms)
    known = np.isfinite(steps_ms)
    if series.rr_ms[1:][known].sum() < 1000 * LEAST_RMSSD_S:
        return None
    return float(np.sqrt(np.mean(steps_ms[known] ** 2)))


def spectrum(series: BeatSeries, start_s: float, stop_s: float) -> Spectrum | None:
    """The mean over 64 s windows that overlap by half and are all but complete."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import periodogram

    times_s = np.arange(start_s, stop_s, 1 / TRACE_HZ)
    measured = np.isfinite(trace.rate_at(series, times_s))
    windows = np.arange(0, len(times_s) - _WINDOW + 1, _WINDOW // 2)[:, np.newaxis]
    windows = windows + np.arange(_WINDOW)
    windows = windows[measured[windows].mean(axis=1) >= _LEAST_WINDOW_SHARE]
    if len(windows) < _LEAST_WINDOWS:
        return None
    known = np.isfinite(series.rr_ms)
    beats_s, rr_ms = series.times[known], series.rr_ms[known]
    # Straight lines between beats would halve the HF power; a spline would swing in the gaps.
    curved = CubicSpline(beats_s, rr_ms)(np.clip(times_s, beats_s[0], beats_s[-1]))
    even_ms = np.where(measured, curved, np.interp(times_s, beats_s, rr_ms))
    hz, density = periodogram(even_ms[windows], TRACE_HZ, "hann", detrend="linear")
    power_ms2 = density.mean(axis=0) * hz[1]
    lf, hf = (float(power_ms2[(hz >= low) & (hz < high)].sum()) for low, high in (LF_HZ, HF_HZ))
    return Spectrum(lf, hf)
