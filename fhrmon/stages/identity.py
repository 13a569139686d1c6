"""Tells whose heart a rhythm is, by the width of its QRS and by phase lock.

Rate does not decide between two hearts: a fetus in trouble beats at its mother's rate.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fhrmon.stages import mean_beat
from fhrmon.stages.candidates import MOTHER_REACH
from fhrmon.stages.streams import FS, Array, Signal

# In the 10-100 Hz leads of the public recordings, the QRS spectrum of a real mother centres on
# 15 to 22 Hz, and that of a fetus on 20 to 34 Hz, nearly always above 23 Hz.
WIDEST_FETAL_HZ = 18.0
NARROW_HZ = 23.0
NARROWEST_MATERNAL_HZ = 21.5
MUSCLE_HZ, SPIKE_HZ = 34.0, 42.0
STEADY, BARELY_STEADY = 2.0, 1.35
WIDEST_MATERNAL_HZ = 14.0  # wider rhythms are T waves or electrode motion
CLEARLY_NARROWER = 1.07
# Some simulators draw the mother as narrow as a fetus. Only her size gives her away then.
CLEARLY_LARGER = 3.0
LARGEST_LONE_FETUS_UV = 80.0
LOCK_SCATTER = 20.0  # samples; two hearts do not keep time with each other as well as this
P_WAVE_REACH = 110  # samples before her R peak
P_WAVE_SCATTER = 10
T_WAVE_SCATTER = 8
# Rate only tips the balance, where the widths are alike or there is no second heart.
FAST_BPM = 105.0
CLEARLY_FASTER = 1.2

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
    bpm = 60 * FS / float(np.sort(np.diff(inside))[(len(inside) - 1) // 2])
    core = np.arange(-mean_beat.HALF // 2, mean_beat.HALF // 2)
    lead = clearness.argmax()
    qrs = mean[mean_beat.HALF + core, lead]
    departures = rows[inside.round().astype(int)[:, np.newaxis] + core, lead] - qrs
    steadiness = np.sqrt(qrs @ qrs / max(np.median(np.square(departures).sum(axis=1)), 1e-300))
    return Shape(float(spectrum @ _HZ / spectrum.sum()), float(size_uv), bpm, float(steadiness))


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


def is_fetal(heart: Shape, other: Shape | None) -> bool:
    """Whether `heart` is the fetus, given the other heart in the same leads if there is one."""
    narrow = heart.centre_hz >= NARROW_HZ
    if other is None or not could_be_mother(other):
        return narrow and heart.size_uv < LARGEST_LONE_FETUS_UV and heart.bpm > FAST_BPM
    if narrow and other.size_uv > CLEARLY_LARGER * heart.size_uv:
        return True
    if other.centre_hz >= NARROWEST_MATERNAL_HZ and heart.size_uv > CLEARLY_LARGER * other.size_uv:
        return False
    faster = heart.bpm > max(FAST_BPM, CLEARLY_FASTER * other.bpm)
    if faster and heart.size_uv < other.size_uv:
        return heart.centre_hz >= max(WIDEST_FETAL_HZ, other.centre_hz / CLEARLY_NARROWER)
    widest_hz = WIDEST_FETAL_HZ + 1 if faster else NARROWEST_MATERNAL_HZ
    return heart.centre_hz >= max(widest_hz, CLEARLY_NARROWER * other.centre_hz)


def could_be_mother(heart: Shape) -> bool:
    """Whether a rhythm has a QRS at all, and not slow waves or spikes."""
    return WIDEST_MATERNAL_HZ <= heart.centre_hz < SPIKE_HZ


def could_be_muscle(heart: Shape) -> bool:
    """Whether a rhythm looks like a limb that moves in time: slow, and never twice the same."""
    least_steadiness = STEADY if heart.centre_hz > MUSCLE_HZ else BARELY_STEADY
    return heart.bpm < FAST_BPM and heart.steadiness < least_steadiness


def is_surely_adult(heart: Shape) -> bool:
    """Whether a QRS is too wide to be taken for a fetus's, whatever else is there."""
    return WIDEST_MATERNAL_HZ <= heart.centre_hz < WIDEST_FETAL_HZ + 1


def looks_unchanged(heart: Shape, before: Shape) -> bool:
    """Whether a heart is no wider or larger than it was, as it would be if it became the mother."""
    as_narrow = heart.centre_hz * CLEARLY_NARROWER**2 > before.centre_hz
    return as_narrow and heart.size_uv < CLEARLY_LARGER * before.size_uv


def is_locked(beats: Sequence[float], others: Sequence[float]) -> bool:
    """Whether `beats` come one to one with `others`, as a wave of that other heart would."""
    if len(beats) < 3 or len(others) < 3:
        return False
    middle = beats[len(beats) // 2]
    after = bisect_left(others, middle)
    # A P wave keeps time with the beat after it, and a T wave with the beat before.
    for other in others[max(after - 1, 0) : after + 1]:
        n_out, shift = 0, other - middle
        for beat in beats:
            at = bisect_left(others, beat + shift - LOCK_SCATTER)
            n_out += at == len(others) or others[at] > beat + shift + LOCK_SCATTER
        if n_out <= 0.2 * len(beats):
            return True
    return False


def includes(beats: Sequence[float], others: Sequence[float]) -> bool:
    """Whether each of `others` is among `beats`, as when a path runs at twice the mother's rate."""
    during = [at for at in others if beats[0] - LOCK_SCATTER < at < beats[-1] + LOCK_SCATTER]
    near = (any(abs(beat - at) < LOCK_SCATTER for beat in beats) for at in during)
    return len(during) >= 3 and all(near)


def may_be_hers(position: float, earlier: Sequence[float], maternal: Sequence[float]) -> bool:
    """Whether a peak lies on the mother's QRS, or at the same phase of her beat as before."""
    coming = bisect_left(maternal, position - MOTHER_REACH)
    if coming == len(maternal):
        return False
    lead_time = maternal[coming] - position
    if lead_time < MOTHER_REACH:
        return True
    if coming == 0:
        return False
    echo = maternal[coming - 1] - lead_time
    if lead_time < P_WAVE_REACH:
        return any(abs(echo - at) < P_WAVE_SCATTER for at in earlier)
    return abs(echo - earlier[-1]) < T_WAVE_SCATTER
