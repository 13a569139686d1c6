"""Joins any canceller, enhancer and detector into one stage."""

from typing import TypeVar

from fhrmon.methods.amin import AminCanceller
from fhrmon.methods.kotas.averaging import StateSpaceAveraging
from fhrmon.methods.lead_choice import LeadChoice
from fhrmon.methods.perlman.combiner import CANDIDATES, GaussianCombiner
from fhrmon.methods.perlman.detector import RegularityDetector
from fhrmon.methods.perlman.pqrst import PqrstCanceller
from fhrmon.methods.peters import LeadEnhancer
from fhrmon.methods.pointwise import BothPolarities, NoCanceller, Squaring
from fhrmon.methods.sabry_rizk.enhancer import CumulantEnhancer
from fhrmon.methods.sabry_rizk.line_enhancer import LineEnhancer
from fhrmon.methods.slope_energy import SlopeEnergy
from fhrmon.methods.threshold_detectors import KotasDetector, SabryRizkDetector
from fhrmon.methods.viterbi_detector import BeatDetector
from fhrmon.settings import Settings
from fhrmon.stages.cancelling.canceller import TemplateCanceller
from fhrmon.stages.cancelling.template import TemplateSubtraction
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.hearts.fetal import FetalTracker
from fhrmon.stages.streams import BeatLog, Signal, Stage

AnyStage = TypeVar("AnyStage", bound=Stage)
Canceller = (
    TemplateCanceller
    | TemplateSubtraction
    | AminCanceller
    | StateSpaceAveraging
    | PqrstCanceller
    | NoCanceller
)
Detector = FetalTracker | BeatDetector | KotasDetector | SabryRizkDetector | RegularityDetector

# Kotas gives no figures for his detection function. These suit a fetal QRS of about 40 ms.
KOTAS_BAND_HZ = (15.0, 45.0)
KOTAS_INTEGRATION_S = 0.04


class MethodChain:
    """The methods that `settings.chain` names. Another choice of methods needs a new chain."""

    def __init__(self, front: FrontEnd, settings: Settings, start: int = 0) -> None:
        self._front = front
        self._settings = settings
        self._start = start
        self._stages: list[Stage] = []

        canceller = self._make_canceller()
        self.target = canceller.target if isinstance(canceller, PqrstCanceller) else front.leads
        self.estimate, self.residual = canceller.estimate, canceller.residual
        self.notices: list[str] = getattr(canceller, "notices", [])
        """Sentences for the user. Whoever reads them empties the list."""

        self._detector = detector = self._make_detector(canceller)
        self.enhanced = self._searched if isinstance(detector, BeatDetector) else detector.enhanced
        self.beats = detector.beats
        self.inserted = (
            detector.inserted if isinstance(detector, RegularityDetector) else BeatLog(start)
        )
        """Beats that the detector filled in without measuring them. They are not in `beats`."""

    @property
    def threshold(self) -> float:
        """The height that a beat must reach in `enhanced`."""
        if isinstance(self._detector, FetalTracker):
            return self._settings.detector.threshold
        return self._detector.threshold

    @property
    def delay_s(self) -> float:
        return sum(stage.delay_s for stage in self._stages)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        for stage in self._stages:
            stage.configure(settings)

    def advance(self) -> None:
        for stage in self._stages:
            stage.advance()

    def _add(self, stage: AnyStage) -> AnyStage:
        self._stages.append(stage)
        return stage

    def _make_canceller(self) -> Canceller:
        front, settings, start = self._front, self._settings, self._start
        rest = (front.usable, front.maternal, settings, start)
        match settings.chain.canceller:
            case "template":
                return self._add(TemplateCanceller(front, settings, start))
            case "subtraction":
                return self._add(TemplateSubtraction(front.leads, *rest))
            case "amin" if front.chest is not None:
                return self._add(
                    AminCanceller(front.leads, front.chest, settings, start, shared=True)
                )
            case "amin":
                derived = self._add(TemplateSubtraction(front.leads, *rest)).estimate
                return self._add(AminCanceller(front.leads, derived, settings, start))
            case "kotas":
                return self._add(StateSpaceAveraging(front.wide, *rest))
            case "perlman":
                return self._add(PqrstCanceller(front.wide, front.usable, start))
            case _:
                return self._add(NoCanceller(front.leads, start))

    def _make_detector(self, canceller: Canceller) -> Detector:
        front, settings, start = self._front, self._settings, self._start
        enhancer, detector = settings.chain.enhancer, settings.chain.detector
        if (enhancer, detector) == ("combiner", "viterbi"):
            return self._make_tracker()  # The combiner learns from its own Viterbi detector.
        if (enhancer, detector) == ("perlman", "perlman"):
            functions = self._make_gaussian_combiner(canceller).each_candidate
            return self._add(RegularityDetector(functions, CANDIDATES, settings, start))

        signal = self._make_enhancer(canceller)
        if detector == "perlman":
            return self._add(RegularityDetector(signal, 1, settings, start))
        if signal.columns > 1:
            signal = self._add(LeadChoice(signal, front.maternal, start)).output
        self._searched = signal
        match detector:
            case "kotas":
                return self._add(KotasDetector(signal, settings, start))
            case "sabry-rizk":
                return self._add(SabryRizkDetector(signal, settings, start))
            case _:
                return self._add(BeatDetector(signal, front.maternal, settings, start))

    def _make_enhancer(self, canceller: Canceller) -> Signal:
        """Return a signal with a positive peak at each fetal beat, in one column at least."""
        residual, settings, start = self.residual, self._settings, self._start
        match settings.chain.enhancer:
            case "combiner":
                return self._make_tracker().enhanced
            case "amin":
                return self._add(Squaring(residual, start)).output
            case "kotas":
                return self._add(
                    SlopeEnergy(residual, KOTAS_BAND_HZ, KOTAS_INTEGRATION_S, start)
                ).output
            case "perlman":
                return self._make_gaussian_combiner(canceller).output
            case "peters":
                leads = self._add(LeadEnhancer(residual, settings, start)).output
                return self._add(BothPolarities(leads, start)).output
            case "sabry-rizk":
                leads = self._add(LineEnhancer(residual, settings, start)).output
                holds_mother = isinstance(canceller, NoCanceller)
                return self._add(
                    CumulantEnhancer(
                        leads, self._front.maternal, settings, start, holds_mother=holds_mother
                    )
                ).output
            case _:
                return self._add(BothPolarities(residual, start)).output

    def _make_tracker(self) -> FetalTracker:
        front = self._front
        return self._add(
            FetalTracker(
                self.residual,
                front.usable,
                front.maternal,
                self._settings,
                self._start,
                front.leads,
                front.mother.yardstick,
            )
        )

    def _make_gaussian_combiner(self, canceller: Canceller) -> GaussianCombiner:
        if isinstance(canceller, PqrstCanceller):
            maternal = canceller.maternal
        else:
            maternal = [self._front.maternal] * self.residual.columns
        return self._add(
            GaussianCombiner(self.target, self.residual, maternal, self._settings, self._start)
        )
