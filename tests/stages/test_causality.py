"""Every stage of the default chain gives the same output for any chunking, and never revises it."""

import pytest

from fhrmon.methods.viterbi_detector import BeatDetector
from fhrmon.settings import Settings
from fhrmon.stages.cancelling.adaline import Adaline
from fhrmon.stages.cancelling.canceller import TemplateCanceller
from fhrmon.stages.cancelling.template import TemplateSubtraction
from fhrmon.stages.conditioning.conditioner import QRS_SOS, Conditioner
from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.conditioning.mains import MainsCanceller
from fhrmon.stages.conditioning.repair import LeadRepair
from fhrmon.stages.conditioning.resample import Resampler
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.hearts.fetal import FetalTracker
from fhrmon.stages.hearts.maternal import MaternalTracker
from fhrmon.stages.interference.canceller import InterferenceCanceller
from fhrmon.stages.streams import FS
from tests.stages.harness import check

DEFAULTS = Settings()


class WithFrontEnd:
    """The canceller behind the front end that it needs."""

    def __init__(self, raw, chest_leads):
        self._front = FrontEnd(raw, FS, DEFAULTS, chest_leads)
        self._canceller = TemplateCanceller(self._front, DEFAULTS)
        self.estimate, self.residual = self._canceller.estimate, self._canceller.residual
        self.delay_s = self._front.delay_s + self._canceller.delay_s

    def advance(self):
        self._front.advance()
        self._canceller.advance()


CANCELLED = "estimate residual"
STAGES = {
    "repair": (lambda i: LeadRepair(i.raw, FS), "output usable"),
    "resampler": (lambda i: Resampler(i.leads, i.usable, 499.3), "output usable"),
    "filter": (lambda i: SosFilter(i.leads, QRS_SOS, 3), "output"),
    "mains": (lambda i: MainsCanceller(i.leads, i.usable, DEFAULTS), "output"),
    "conditioner": (lambda i: Conditioner(i.raw, FS, DEFAULTS), "wide leads usable"),
    "interference": (lambda i: InterferenceCanceller(i.leads, i.usable), "prompt leads"),
    "mother": (lambda i: MaternalTracker(i.leads, i.usable), "beats"),
    "front end": (lambda i: FrontEnd(i.raw, FS, DEFAULTS, [3]), "leads chest maternal"),
    "template": (lambda i: TemplateSubtraction(i.leads, i.usable, i.maternal, DEFAULTS), CANCELLED),
    "adaline": (lambda i: Adaline(i.leads, i.chest, DEFAULTS, shared=True), CANCELLED),
    "canceller": (lambda i: WithFrontEnd(i.raw, []), CANCELLED),
    "canceller with a chest lead": (lambda i: WithFrontEnd(i.raw, [3]), CANCELLED),
    "combiner, TOCDS and tracker": (
        lambda i: FetalTracker(i.residual, i.usable, i.maternal, DEFAULTS),
        "enhanced beats",
    ),
    "detector": (lambda i: BeatDetector(i.enhanced, i.maternal, DEFAULTS), "beats"),
}


@pytest.mark.parametrize("name", STAGES)
def test_chunking_and_causality(name):
    make, outputs = STAGES[name]

    def build(inputs):
        stage = make(inputs)
        return stage, [getattr(stage, output) for output in outputs.split()]

    check(build)
