"""The choice of method for each step, and the settings of the published ones."""

from dataclasses import dataclass

from fhrmon.settings.fields import Section, setting


@dataclass(frozen=True)
class ChainSettings(Section):
    """Methods."""

    canceller: str = setting("template", "How the mother is removed.", choices=("template",))
    enhancer: str = setting("combiner", "How the fetus is brought out.", choices=("combiner",))
    detector: str = setting("viterbi", "How beats are picked.", choices=("viterbi",))
