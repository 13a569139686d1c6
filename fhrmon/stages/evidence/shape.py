"""Measures what a rhythm's mean QRS looks like."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

import numpy as np

from fhrmon.stages.streams import FS, Array, Signal
from fhrmon.stages.tracking import mean_beat

_TAPER = np.minimum(np.hanning(mean_beat.LENGTH + 2)[1:-1] * 3, 1)[:, np.newaxis]
_HZ = np.fft.rfftfreq(128, 1 / FS)


@dataclass(frozen=True)
class Shape:
    """What a mean QRS looks like."""

    centre_hz: float
    """The centre of its spectrum. The narrower the QRS, the higher."""
    size_uv: float
    """Peak to peak, in the leads that show it well."""
    bpm: float
    steadiness: float
    """The size of the mean over that of a beat's departure from it, in the clearest lead."""


def shape_at(
    leads: Signal, positions: Sequence[float], start: int, stop: int, others: Sequence[float] = ()
) -> Shape | None:
    """Measure the mean of the beats between `start` and `stop`, without the heart at `others`."""
    margin = mean_beat.HALF + 1
    inside = np.array([at - start for at in positions if start + margin < at < stop - margin])
    if len(inside) < 3:
        return None
    rows = _without(leads.window(start, stop), [round(at) - start for at in others])
    levels = np.abs(rows[::8]).mean(axis=0)
    mean = mean_beat.average(rows, inside, np.ones(len(inside)), levels)
    scaled = mean * _TAPER / np.where(levels > 0, levels, np.inf)
    power = np.abs(np.fft.rfft(scaled, 128, axis=0)) ** 2
    clearness = power.sum(axis=0)
    spectrum = power @ clearness
    if not spectrum.any():
        return None
    size_uv = np.ptp(mean, axis=0)[clearness >= clearness.max() / 4].max()
    bpm = 60 * FS / median_high(np.diff(inside).tolist())
    lead = clearness.argmax()
    steadiness = _steadiness(rows[:, lead], inside, mean[:, lead])
    return Shape(float(spectrum @ _HZ / spectrum.sum()), float(size_uv), bpm, steadiness)


def _steadiness(lead: Array, positions: Array, mean: Array) -> float:
    core = np.arange(-mean_beat.HALF // 2, mean_beat.HALF // 2)
    qrs = mean[mean_beat.HALF + core]
    departures = lead[positions.round().astype(int)[:, np.newaxis] + core] - qrs
    return float(np.sqrt(qrs @ qrs / max(np.median(np.square(departures).sum(axis=1)), 1e-300)))


def _without(rows: Array, positions: list[int]) -> Array:
    """Subtract a heart's median beat, which would otherwise leak into a smaller heart's mean."""
    if len(positions) < 3:
        return rows
    length = min(max(int(np.diff(positions).min()), mean_beat.LENGTH), FS)
    before = length // 3
    padded = np.pad(rows, ((length, length), (0, 0)))
    firsts = [length + at - before for at in positions if 0 <= at < len(rows)]
    median = (
        np.median([padded[first : first + length] for first in firsts], axis=0) if firsts else 0
    )
    for first in firsts:
        padded[first : first + length] -= median
    return padded[length:-length]
