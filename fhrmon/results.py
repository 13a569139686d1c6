"""What the pipeline hands over."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray


class State(StrEnum):
    """What the monitor knows of the fetal heart. Beats come only while it is tracking."""

    SEARCHING = "searching"
    TRACKING = "tracking"
    SIGNAL_LOST = "signal lost"
    POSSIBLY_MATERNAL = "possibly maternal"


class Contact(StrEnum):
    """The condition of one lead. Only good leads are used."""

    GOOD = "good"
    FLAT = "flat"
    RAILED = "railed"
    MISSING = "missing"
    EXCLUDED = "excluded"


@dataclass(frozen=True, slots=True)
class Beat:
    """One heartbeat. Once handed over it never changes."""

    time: float
    """The R peak, in seconds from the first sample, with filter delay removed."""
    rr_ms: float | None
    """The interval since the beat before, or None after a gap."""
    confidence: float
    """The estimated probability that this is a true beat."""

    @property
    def bpm(self) -> float | None:
        """The beat-to-beat rate, or None after a gap."""
        return None if self.rr_ms is None else 60_000 / self.rr_ms


@dataclass(frozen=True, slots=True)
class Contraction:
    """One finished contraction, in seconds from the first sample."""

    start_s: float
    peak_s: float
    stop_s: float


@dataclass(frozen=True, slots=True)
class Trace:
    """The next stretch of an inner signal at 500 Hz. Row `i` lies at `(start + i) / 500` s."""

    start: int
    values: NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Traces:
    """Inner signals for display. Each follows on from its own last stretch."""

    target: Trace
    """The conditioned abdominal leads, in microvolts."""
    estimate: Trace
    """The canceller's estimate of the mother in those leads."""
    residual: Trace
    """Target less estimate."""
    enhanced: Trace
    """One column: the function that the detector searches for fetal beats."""
    threshold: float
    """The height that a beat must reach in `enhanced`."""
    template: NDArray[np.float64] | None
    """The mean fetal beat, (samples, abdominal leads) in microvolts, centred on its R peak."""
    midway: Trace | None = None
    """The leads between the default canceller's two steps, the template and ADALINE."""


@dataclass(slots=True)
class Output:
    """The beats decided during one call, and how things stand after it."""

    fetal_beats: list[Beat] = field(default_factory=list)
    maternal_beats: list[Beat] = field(default_factory=list)
    inserted_times: list[float] = field(default_factory=list)
    """Where a method filled in a beat that it did not measure. These never give a rate."""
    state: State = State.SEARCHING
    quality: float = 0.0
    """Fetal signal quality, 0 to 1."""
    maternal_quality: float = 0.0
    contact: tuple[Contact, ...] = ()
    """One entry per input lead."""
    notices: list[str] = field(default_factory=list)
    """Sentences for the user, such as that a diverging filter was reset."""
    traces: Traces | None = None
    """Present when the pipeline was made with `traces=True`."""
    recovered_beats: list[Beat] = field(default_factory=list)
    """Fetal beats from before the heart was confirmed: late, once each, and in order."""
    uterine: list[tuple[float, float]] = field(default_factory=list)
    """Times in seconds with the uterine activity, 0 to 100, or NaN where it cannot be judged."""
    contractions: list[Contraction] = field(default_factory=list)
    interference: bool = False
    """Whether a machine's pulses are in the leads."""
    above_range: bool = False
    """Whether the fetal heart seems to beat faster than can be measured."""
