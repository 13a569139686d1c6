"""The default way to remove the mother: template subtraction and ADALINE, one after the other."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages.cancelling.adaline import Adaline
from fhrmon.stages.cancelling.template import TemplateSubtraction
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.streams import Signal, Stage


class TemplateCanceller:
    """With a chest lead ADALINE goes first. Without, it refines the template's estimate."""

    def __init__(self, front: FrontEnd, settings: Settings, start: int = 0) -> None:
        self._leads = front.leads
        usable, maternal = front.usable, front.maternal
        self._stages: tuple[Stage, Stage]
        if front.chest is None:
            template = TemplateSubtraction(front.leads, usable, maternal, settings, start)
            adaline = Adaline(template.residual, template.estimate, settings, start)
            self._stages, self.residual = (template, adaline), adaline.residual
        else:
            adaline = Adaline(front.leads, front.chest, settings, start, shared=True)
            template = TemplateSubtraction(adaline.residual, usable, maternal, settings, start)
            self._stages, self.residual = (adaline, template), template.residual
        self.notices = adaline.notices
        self.estimate = Signal(front.leads.columns, start)
        self.delay_s = template.delay_s + adaline.delay_s

    def configure(self, settings: Settings) -> None:
        """Pass the settings on."""
        for stage in self._stages:
            stage.configure(settings)

    def advance(self) -> None:
        """Advance both steps."""
        for stage in self._stages:
            stage.advance()
        span = self.estimate.end, self.residual.end
        rows = self.estimate.extend(span[1] - span[0])
        np.subtract(self._leads.window(*span), self.residual.window(*span), out=rows)
