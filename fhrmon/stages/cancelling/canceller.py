"""The default way to remove the mother: template subtraction and ADALINE, one after the other."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages.cancelling.adaline import Adaline
from fhrmon.stages.cancelling.template import TemplateSubtraction
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.streams import Signal


class TemplateCanceller:
    """ADALINE takes from what the template leaves, so it has no noise of its own to add.

    Its reference is the chest leads, or without them the template's main wave. Every lead has the
    same one, which keeps noise that the leads share out of their differences.
    """

    def __init__(self, front: FrontEnd, settings: Settings, start: int = 0) -> None:
        self._leads = front.leads
        self._template = TemplateSubtraction(
            front.leads, front.usable, front.maternal, settings, start, front.interference.found
        )
        self.midway = self._template.residual
        self._adaline = Adaline(
            self.midway, front.chest or self._template.main_wave, settings, start, shared=True
        )
        for inner in (self._template.estimate, self.midway, self._adaline.estimate):
            inner.keep_briefly()
        self.residual, self.notices = self._adaline.residual, self._adaline.notices
        self.estimate = Signal(front.leads.columns, start)
        self.delay_s = self._template.delay_s + self._adaline.delay_s

    def configure(self, settings: Settings) -> None:
        """Pass the settings on."""
        self._template.configure(settings)
        self._adaline.configure(settings)

    def advance(self) -> None:
        """Advance both steps."""
        self._template.advance()
        self._adaline.advance()
        span = self.estimate.end, self.residual.end
        rows = self.estimate.extend(span[1] - span[0])
        np.subtract(self._leads.window(*span), self.residual.window(*span), out=rows)
