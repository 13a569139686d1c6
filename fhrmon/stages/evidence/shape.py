"""Measures what a rhythm's mean QRS looks like, in the mixes of the leads that show it best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median, median_high, median_low

import numpy as np

from fhrmon.stages import spatial
from fhrmon.stages.streams import FS, Array, Signal, samples
from fhrmon.stages.tracking import mean_beat

_TAPER = np.minimum(np.hanning(mean_beat.LENGTH + 2)[1:-1] * 3, 1)[:, np.newaxis]
_AROUND = np.arange(-mean_beat.HALF, mean_beat.HALF + 1)
_HZ = np.fft.rfftfreq(128, 1 / FS)
_BESIDE_QRS = np.abs(_AROUND) > samples(0.016)
NOISE_SPAN = 8.0  # samples over which the noise is alike


@dataclass(frozen=True)
class Shape:
    """What a mean QRS looks like."""

    centre_hz: float
    """The centre of its spectrum. The narrower the QRS, the higher."""
    size_uv: float
    """Peak to peak, in the lead where it is largest."""
    bpm: float
    steadiness: float
    """The size of the mean over that of a beat's departure from it, in the clearest mix."""
    unevenness: float
    """By what share an interval usually differs from the nearer of the two before it."""
    ringing: float
    """The share of the mean's power that lies outside a fetal QRS."""


def shape_at(
    leads: Signal, positions: Sequence[float], start: int, stop: int, others: Sequence[float] = ()
) -> Shape | None:
    """Measure the mean of the beats between `start` and `stop`, without the heart at `others`."""
    margin = mean_beat.HALF + 1
    inside = np.array([at - start for at in positions if start + margin < at < stop - margin])
    if len(inside) < 3:
        return None
    rows = _without(leads.window(start, stop), [round(at) - start for at in others])
    every_lead, whole = np.ones(rows.shape[1]), spatial.spread(rows)
    powers = spatial.powers(rows, spatial.whitener(whole, every_lead))
    mean = mean_beat.average(rows, powers, inside, np.ones(len(inside)))
    around = inside.round().astype(int)[:, np.newaxis] + _AROUND
    rest = rows.copy()
    rest[around] -= mean
    noise = spatial.spread(rest)
    axes = spatial.whitener(noise, every_lead)
    waves, sizes, mixes = np.linalg.svd(mean * _TAPER @ axes, full_matrices=False)
    if sizes[0] == 0:
        return None
    spectrum = np.abs(np.fft.rfft(waves, 128, axis=0)) ** 2 @ (sizes / sizes[0]) ** 4
    size_uv = _size_uv(mean, waves[:, 0], noise * NOISE_SPAN / len(inside))
    bpm = 60 * FS / median_high(np.diff(inside).tolist())
    clearest = axes @ mixes[0]
    wave = mean @ clearest
    steadiness = _steadiness(rows @ clearest, inside, wave)
    ringing = float(wave**2 @ _BESIDE_QRS / (wave @ wave))
    centre_hz = float(spectrum @ _HZ / spectrum.sum())
    unevenness = _unevenness(np.diff(inside).tolist())
    return Shape(centre_hz, size_uv, bpm, steadiness, unevenness, ringing)


def _unevenness(intervals: list[float]) -> float:
    threes = zip(intervals, intervals[1:], intervals[2:], strict=False)
    return median_low([min(abs(rr - a), abs(rr - b)) / rr for a, b, rr in threes] or [0.0])


def _size_uv(mean: Array, wave: Array, doubt: Array) -> float:
    """The size of the main wave, less what the noise that is left in the mean may have added."""
    variances, directions = np.linalg.eigh(doubt)
    sure = measured = wave @ mean @ directions
    for _ in range(4):
        sure = measured * (sure @ sure) / (sure @ sure + variances.clip(spatial.TINY))
    return float(np.ptp(wave) * np.abs(directions @ sure).max())


def _steadiness(lead: Array, positions: Array, mean: Array) -> float:
    core = np.arange(-mean_beat.HALF // 2, mean_beat.HALF // 2)
    qrs = mean[mean_beat.HALF + core]
    departures = lead[positions.round().astype(int)[:, np.newaxis] + core] - qrs
    usual = median(np.square(departures).sum(axis=1).tolist())
    return math.sqrt(qrs @ qrs / max(usual, 1e-300))


def _without(rows: Array, positions: list[int]) -> Array:
    """Subtract a heart's mean beat, which would otherwise leak into a smaller heart's mean."""
    if len(positions) < 3:
        return rows
    length = min(max(int(np.diff(positions).min()), mean_beat.LENGTH), FS)
    before = length // 3
    padded = np.pad(rows, ((length, length), (0, 0)))
    firsts = [length + at - before for at in positions if 0 <= at < len(rows)]
    mean = sum(padded[first : first + length] for first in firsts) / max(len(firsts), 1)
    for first in firsts:
        padded[first : first + length] -= mean
    return padded[length:-length]
