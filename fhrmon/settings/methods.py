"""The choice of method for each step, and the settings of the published ones."""

from dataclasses import dataclass

from fhrmon.settings.fields import Section, setting

CANCELLERS = ("template", "subtraction", "amin", "kotas", "perlman", "none")
ENHANCERS = ("combiner", "amin", "kotas", "perlman", "peters", "sabry-rizk", "none")
DETECTORS = ("viterbi", "kotas", "perlman", "sabry-rizk")


@dataclass(frozen=True)
class ChainSettings(Section):
    """Methods."""

    canceller: str = setting("template", "How the mother is removed.", choices=CANCELLERS)
    enhancer: str = setting("combiner", "How the fetus is brought out.", choices=ENHANCERS)
    detector: str = setting("viterbi", "How beats are picked.", choices=DETECTORS)


@dataclass(frozen=True)
class AminSettings(Section):
    """Amin: ADALINE."""

    learning_rate: float = setting(
        0.8, "How fast the weights follow the error. Too fast diverges.", low=0.0, high=2.0
    )
    momentum: float = setting(
        0.5, "The share of each weight change that carries into the next.", low=0.0, high=0.99
    )
    delays: int = setting(
        1, "The delayed samples of the reference, besides the present one.", low=0, high=31
    )
    initial_weight: float = setting(
        0.0, "The value of every weight at the start. A change restarts them.", low=-10.0, high=10.0
    )


@dataclass(frozen=True)
class KotasSettings(Section):
    """Kotas: state-space averaging."""

    window_ms: int = setting(
        500,
        "The embedding window, tau_m. A change restarts the average.",
        unit="ms",
        low=20,
        high=500,
    )
    fraction: float = setting(
        0.2, "The nearest share of a neighbourhood that is averaged, c_A.", low=0.05, high=1.0
    )
    cycles: int = setting(
        150,
        "How many maternal cycles a neighbourhood holds. A change restarts the average.",
        unit="beats",
        low=10,
        high=400,
    )
    threshold: float = setting(
        0.3, "The height that a beat must reach.", unit="× typical peak", low=0.05, high=1.0
    )


@dataclass(frozen=True)
class PerlmanSettings(Section):
    """Perlman: linear combiner."""

    window_s: float = setting(
        8.0, "The sliding window for weights, peaks and regularity.", unit="s", low=3.0, high=10.0
    )
    top_percent: float = setting(
        2.5, "The share of samples that lie above the peak threshold.", unit="%", low=0.5, high=10.0
    )
    shortest_rr_ms: int = setting(
        240, "Of two beats closer than this, one is discarded.", unit="ms", low=150, high=400
    )
    longest_rr_ms: int = setting(
        1000, "A longer interval is filled with beats.", unit="ms", low=500, high=2000
    )


@dataclass(frozen=True)
class PetersSettings(Section):
    """Peters: lead enhancement."""

    ring: bool = setting(
        True, "Eight abdominal leads form the paper's ring, numbered in order around it."
    )
    window_s: float = setting(
        4.0, "The sliding window for the cross-correlations.", unit="s", low=1.0, high=10.0
    )
    longest_delay_ms: int = setting(
        10, "The largest delay sought between two leads.", unit="ms", low=0, high=20
    )


@dataclass(frozen=True)
class SabryRizkSettings(Section):
    """Sabry-Rizk: cumulant slices."""

    threshold_db: float = setting(
        6.0, "How far a peak must rise above the mean level.", unit="dB", low=0.0, high=30.0
    )
    whitening: bool = setting(True, "Whiten transients, and interpolate what that damages.")
    line_enhancer: bool = setting(False, "Run the least-mean-fourth line enhancer first.")
