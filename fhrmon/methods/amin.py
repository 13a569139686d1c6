"""Amin, Mamun, Hashim and Husain 2011: an ADALINE predicts the mother from a reference."""

from dataclasses import replace

from fhrmon.settings import Settings
from fhrmon.settings.stages import AdalineSettings
from fhrmon.stages.cancelling.adaline import Adaline
from fhrmon.stages.streams import Signal


class AminCanceller(Adaline):
    """The pipeline's ADALINE, with settings of its own.

    The default chain's ADALINE only refines a template, for which the paper's rate is far too high.
    """

    def __init__(
        self,
        leads: Signal,
        reference: Signal,
        settings: Settings,
        start: int = 0,
        shared: bool = False,
    ) -> None:
        super().__init__(leads, reference, _as_adaline(settings), start, shared)

    def configure(self, settings: Settings) -> None:
        super().configure(_as_adaline(settings))


def _as_adaline(settings: Settings) -> Settings:
    amin = settings.amin
    adaline = AdalineSettings(
        learning_rate=amin.learning_rate,
        momentum=amin.momentum,
        taps=amin.delays + 1,
        initial_weight=amin.initial_weight,
    )
    return replace(settings, adaline=adaline)
