"""What differs between following the mother and following the fetus."""

from dataclasses import dataclass

from fhrmon.stages.streams import FS, samples


@dataclass(frozen=True)
class Heart:
    """Durations are in samples."""

    taps: int
    spacing: int
    """Of the combiner's delays, which together span the QRS."""
    loading: float
    """The share of each lead's power that is added to it as white noise, for robustness."""
    shortest_rr: float
    longest_rr: float
    lag: int
    """How much signal after a beat is seen before the beat is decided."""
    slack: int
    """How far behind that a beat may still be added, when the best path moves it."""
    memory_beats: int
    guesses: int
    """How many events a search tries as a first beat."""
    phase: int
    """Where within `HOP` its hops end: just behind the stage before, so that it need not wait."""


# The RR limits leave room for variability and premature beats beyond 50-240 bpm. The search
# for the mother must follow the fastest fetus too, or it would take every third beat for hers.
FETUS = Heart(7, 2, 0.015, 0.2 * FS, 1.32 * FS, samples(0.66), samples(0.04), 40, 10, 44)
MOTHER = Heart(5, 6, 0.03, 0.22 * FS, 1.7 * FS, samples(0.22), samples(0.02), 30, 6, 80)
