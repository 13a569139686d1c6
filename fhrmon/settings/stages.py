"""Settings of the default signal chain."""

from dataclasses import dataclass

from fhrmon.settings.fields import Section, setting


@dataclass(frozen=True)
class ConditioningSettings(Section):
    """Conditioning."""

    mains: str = setting(
        "auto", "The mains frequency to cancel.", unit="Hz", choices=("auto", "50", "60", "off")
    )
    excluded_leads: tuple[int, ...] = setting(
        (), "Leads to leave out, counted from 1 among those in use.", low=1, high=32
    )


@dataclass(frozen=True)
class TemplateSettings(Section):
    """Template subtraction."""

    length: int = setting(
        24, "How many maternal beats are averaged into the template.", unit="beats", low=4, high=64
    )


@dataclass(frozen=True)
class AdalineSettings(Section):
    """ADALINE canceller."""

    learning_rate: float = setting(
        0.01, "How fast the weights follow the error. Too fast eats the fetus.", low=0.0, high=2.0
    )
    momentum: float = setting(
        0.0, "The share of each weight change that carries into the next.", low=0.0, high=0.99
    )
    taps: int = setting(
        5, "Weights per reference: the present sample and its delays.", low=1, high=32
    )
    initial_weight: float = setting(
        0.0, "The value of every weight at the start. A change restarts them.", low=-10.0, high=10.0
    )


@dataclass(frozen=True)
class TocdsSettings(Section):
    """TOCDS acquisition."""

    threshold_db: float = setting(
        3.0,
        "How far a cumulant peak must rise above the mean level to be a candidate beat.",
        unit="dB",
        low=0.0,
        high=20.0,
    )


@dataclass(frozen=True)
class DetectorSettings(Section):
    """Beat detector."""

    threshold: float = setting(
        1.0,
        "The height that a beat must reach in the enhanced signal.",
        unit="× noise",
        low=0.5,
        high=20.0,
    )
