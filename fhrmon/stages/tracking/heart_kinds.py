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
    """The share of the leads' joint power that is added to each as noise, for robustness."""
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


FETUS = Heart(
    taps=7,
    spacing=2,
    loading=0.01,
    shortest_rr=0.2 * FS,  # room for premature beats and variability beyond 50-240 bpm
    longest_rr=1.32 * FS,
    lag=samples(0.66),
    slack=samples(0.04),
    memory_beats=40,
    guesses=10,
    phase=44,
)
MOTHER = Heart(
    taps=5,
    spacing=6,
    loading=0.25,  # with less, her height swings whenever a fetal beat falls on her QRS
    shortest_rr=0.22 * FS,  # or the search would take every third beat of a fast fetus for hers
    longest_rr=1.7 * FS,
    lag=samples(0.22),
    slack=samples(0.02),
    memory_beats=30,
    guesses=6,
    phase=80,
)
