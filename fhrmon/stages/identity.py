"""Tells whose heart a rhythm is, by the width of its QRS and by phase lock.

Rate does not decide between two hearts: a fetus in trouble beats at its mother's rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fhrmon.stages import mean_beat
from fhrmon.stages.streams import FS, Array, Signal

# In the 10-100 Hz leads of the public recordings, the QRS spectrum of a real mother centres on
# 15 to 22 Hz, and that of a fetus on 20 to 34 Hz, nearly always above 23 Hz.
WIDEST_FETAL_HZ = 18.5
NARROW_HZ = 23.0
CLEARLY_NARROWER = 1.07
# Some simulators draw the mother as narrow as a fetus. Only her size gives her away then.
CLEARLY_LARGER = 3.0
LARGEST_LONE_FETUS_UV = 150.0
LOCK_SCATTER = 20.0  # samples; two hearts do not keep time with each other as well as this

_TAPER = np.minimum(np.hanning(mean_beat.LENGTH + 2)[1:-1] * 3, 1)[:, np.newaxis]
_HZ = np.fft.rfftfreq(128, 1 / FS)


@dataclass(frozen=True)
class Shape:
    """What a mean QRS looks like."""

    centre_hz: float
    """The centre of its spectrum. The narrower the QRS, the higher."""
    size_uv: float
    """Peak to peak, in the leads that show it well."""


def shape_at(leads: Signal, positions: Sequence[float], start: int, stop: int) -> Shape | None:
    """Measure the mean of those beats that lie well between `start` and `stop`."""
    margin = mean_beat.HALF + 1
    inside = np.array([at - start for at in positions if start + margin < at < stop - margin])
    if len(inside) < 3:
        return None
    rows = leads.window(start, stop)
    levels = np.abs(rows[::8]).mean(axis=0)
    mean = mean_beat.average(rows, inside, np.ones(len(inside)), levels)
    scaled = mean * _TAPER / np.where(levels > 0, levels, np.inf)
    power = np.abs(np.fft.rfft(scaled, 128, axis=0)) ** 2
    clearness = power.sum(axis=0)
    spectrum = power @ clearness
    if not spectrum.any():
        return None
    size_uv = np.ptp(mean, axis=0)[clearness >= clearness.max() / 4].max()
    return Shape(float(spectrum @ _HZ / spectrum.sum()), float(size_uv))


def is_fetal(heart: Shape, other: Shape | None) -> bool:
    """Whether `heart` is the fetus, given the other heart in the same leads if there is one."""
    narrow = heart.centre_hz >= NARROW_HZ
    if other is None:
        return narrow and heart.size_uv < LARGEST_LONE_FETUS_UV
    if narrow and other.size_uv > CLEARLY_LARGER * heart.size_uv:
        return True
    if other.centre_hz >= NARROW_HZ and heart.size_uv > CLEARLY_LARGER * other.size_uv:
        return False
    return heart.centre_hz >= max(WIDEST_FETAL_HZ, CLEARLY_NARROWER * other.centre_hz)


def is_locked(beats: Sequence[float], others: Sequence[float]) -> bool:
    """Whether `beats` come one to one with `others`, as a wave of that other heart would."""
    if len(beats) < 3 or len(others) < 3:
        return False
    offsets: Array = np.subtract.outer(beats, others)
    middle = offsets[len(beats) // 2]
    # A P wave keeps time with the beat after it, and a T wave with the beat before.
    for usual in middle[np.abs(middle).argsort()[:2]]:
        if (np.abs(offsets - usual) < LOCK_SCATTER).sum() >= 0.8 * len(beats):
            return True
    return False
