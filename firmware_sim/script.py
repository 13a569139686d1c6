"""The terms in which a scenario is written."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

N_LEADS = 8
ALL_LEADS = tuple(range(N_LEADS))
LEAD_IN_S = 20.0
"""Nothing happens before this, so that a monitor has found both hearts."""


@dataclass(frozen=True)
class Curve:
    """A value over time: straight lines through (seconds, value), level beyond the ends."""

    points: tuple[tuple[float, float], ...]
    repeat_s: float = math.inf

    def at(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """The value at the given time or times."""
        times, values = zip(*self.points, strict=True)
        return np.interp(np.fmod(time_s, self.repeat_s), times, values)


def steady(value: float) -> Curve:
    """A value that never changes."""
    return Curve(((0.0, value),))


def curve(*points: tuple[float, float], repeat_s: float = math.inf) -> Curve:
    """A value that passes through the given (seconds, value) points."""
    return Curve(points, repeat_s)


@dataclass(frozen=True, kw_only=True)
class Heart:
    """How one heart beats and how large it appears."""

    bpm: Curve
    size_uv: float
    """The QRS from peak to peak, in the median lead."""
    variability: float = 0.02
    """The standard deviation of the rate's slow wander, as a share of the rate."""
    premature_share: float = 0.0
    ventricular_share: float = 0.0
    """The share of premature beats that are wide and of another shape."""
    dropped_share: float = 0.0
    stops_s: float = math.inf


@dataclass(frozen=True)
class Contractions:
    """Contractions at a fixed pace."""

    first_s: float
    """When the first one starts."""
    length_s: float
    every_s: float
    size_uv: float = 50.0
    """The RMS of the uterus's own signal at the peak."""

    def tone(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """How tight the uterus is: 0 at rest, and 1 at a peak."""
        share = np.fmod(times_s - self.first_s, self.every_s) / self.length_s
        return np.where((share > 0) & (share < 1), np.sin(np.pi * share) ** 2, 0.0)

    def peaks_s(self, end_s: float) -> NDArray[np.float64]:
        """The true peaks before `end_s`."""
        return np.arange(self.first_s + self.length_s / 2, end_s, self.every_s)


@dataclass(frozen=True)
class Stimulator:
    """A nerve stimulator, whose pulses keep the time of a clock."""

    hz: float = 2.0
    size_uv: float = 60.0
    """A pulse from peak to peak, in the median lead."""
    width_s: float = 0.004
    """From a pulse's middle to each of its two peaks, once the amplifier has smeared it."""
    start_s: float = 0.0
    stop_s: float = math.inf


class Damage(StrEnum):
    """What a fault does to a lead."""

    MISSING = "missing"
    FLAT = "flat"
    RAILED = "railed"


@dataclass(frozen=True)
class Fault:
    """Damage to some leads over a span of time, which may come back at a fixed period."""

    damage: Damage
    leads: tuple[int, ...]
    start_s: float
    length_s: float = math.inf
    repeat_s: float = math.inf

    def active(self, times_s: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of these times the fault covers."""
        since_s = times_s - self.start_s
        return (since_s >= 0) & (np.fmod(since_s, self.repeat_s) < self.length_s)


class Purpose(StrEnum):
    """What a scenario asks of a monitor."""

    DEMO = "demo"
    HARD_CASE = "hard case"
    """Find the fetal beats."""
    NO_FETUS = "no fetus"
    """Report no beat where there is none."""
    ALARM = "alarm"


FETUS = Heart(bpm=steady(140), size_uv=26)
MOTHER = Heart(bpm=steady(80), size_uv=100, variability=0.025)


@dataclass(frozen=True)
class Scenario:
    """Two hearts and what goes wrong. It runs for ever; `duration_s` covers its point."""

    description: str
    purpose: Purpose = Purpose.HARD_CASE
    fetus: Heart | None = FETUS
    mother: Heart | None = MOTHER
    duration_s: float = 90.0
    event_s: tuple[float, float] | None = None
    """When the thing described starts and ends. None if it holds throughout."""
    back_within_s: float | None = None
    """If set, beats may be missed from the event's start until this long after its end."""
    turn_degrees: Curve = steady(0)  # noqa: RUF009 (a Curve is frozen)
    locked_from_s: float = math.inf
    """From here on the fetus beats once for each maternal beat, at a fixed delay."""
    muscle_uv: Curve = steady(2.0)  # noqa: RUF009
    reference_uv: Curve = steady(0)  # noqa: RUF009
    """The RMS of muscle noise under the reference electrode, which is the same in every lead."""
    movement_uv: Curve = steady(0)  # noqa: RUF009
    """The size of the slow jolts that reach all leads at once when the mother moves."""
    contractions: Contractions | None = None
    stimulator: Stimulator | None = None
    mains_hz: float = 50.0
    mains_uv: float = 2.0
    offset_uv: float = 300.0
    """The largest electrode offset."""
    gains: tuple[float, ...] = (1.0,) * N_LEADS
    faults: tuple[Fault, ...] = ()
    stalls: bool = False
    """Whether the demo source falls silent during the event."""
