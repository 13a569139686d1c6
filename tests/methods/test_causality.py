"""Every stage of the published methods goes through the shared chunking and causality check."""

from dataclasses import replace

import pytest

from fhrmon.methods.amin import AminCanceller
from fhrmon.methods.kotas.averaging import StateSpaceAveraging
from fhrmon.methods.lead_choice import LeadChoice
from fhrmon.methods.perlman.combiner import GaussianCombiner
from fhrmon.methods.perlman.detector import RegularityDetector
from fhrmon.methods.perlman.pan_tompkins import PanTompkins
from fhrmon.methods.perlman.pqrst import PqrstCanceller
from fhrmon.methods.peters import LeadEnhancer
from fhrmon.methods.pointwise import BothPolarities, NoCanceller, Squaring
from fhrmon.methods.sabry_rizk.enhancer import CumulantEnhancer
from fhrmon.methods.sabry_rizk.line_enhancer import LineEnhancer
from fhrmon.methods.slope_energy import SlopeEnergy
from fhrmon.methods.threshold_detectors import KotasDetector, SabryRizkDetector
from fhrmon.settings import Settings
from fhrmon.settings.methods import SabryRizkSettings
from tests.stages.harness import N_LEADS, check

DEFAULTS = Settings()
LMF_ON = replace(DEFAULTS, sabry_rizk=SabryRizkSettings(line_enhancer=True))
CANCELLED, DETECTED = "estimate residual", "enhanced beats"
STAGES = {
    "no canceller": (lambda i: NoCanceller(i.leads), "residual"),
    "amin": (lambda i: AminCanceller(i.leads, i.chest, DEFAULTS, shared=True), CANCELLED),
    "squaring": (lambda i: Squaring(i.residual), "output"),
    "both polarities": (lambda i: BothPolarities(i.residual), "output"),
    "lead choice": (lambda i: LeadChoice(i.residual, i.maternal), "output"),
    "state-space averaging": (
        lambda i: StateSpaceAveraging(i.leads, i.usable, i.maternal, DEFAULTS),
        CANCELLED,
    ),
    "slope energy": (lambda i: SlopeEnergy(i.residual, (15, 45), 0.04), "output"),
    "kotas detector": (lambda i: KotasDetector(i.enhanced, DEFAULTS), DETECTED),
    "pan-tompkins": (lambda i: PanTompkins(i.leads), "beats"),
    "p-qrs-t": (lambda i: PqrstCanceller(i.leads, i.usable), "target estimate residual"),
    "gaussian combiner": (
        lambda i: GaussianCombiner(i.leads, i.residual, [i.maternal] * N_LEADS, DEFAULTS),
        "output each_candidate",
    ),
    "regularity detector": (lambda i: RegularityDetector(i.residual, 2, DEFAULTS), DETECTED),
    "peters": (lambda i: LeadEnhancer(i.residual, DEFAULTS), "output"),
    "line enhancer": (lambda i: LineEnhancer(i.residual, LMF_ON), "output"),
    # With the mother left in, her complexes are whitened as transients.
    "cumulant slices": (lambda i: CumulantEnhancer(i.leads, i.maternal, DEFAULTS), "output"),
    "sabry-rizk detector": (lambda i: SabryRizkDetector(i.enhanced, DEFAULTS), DETECTED),
}


@pytest.mark.parametrize("name", STAGES)
def test_output_is_causal_within_its_delay_and_the_same_for_any_chunks(name):
    make, output_names = STAGES[name]

    def build(inputs):
        stage = make(inputs)
        outputs = [getattr(stage, each) for each in output_names.split()]
        return stage, outputs[0] if isinstance(outputs[0], list) else outputs

    check(build)
