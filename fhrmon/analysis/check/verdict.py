"""Which electrode to redo. What all leads share is put down to the reference or the bias."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from drivers.chip_tests import TEST_SIGNAL_UV, ChipResults
from drivers.source import Role
from fhrmon.analysis.check.survey import Survey
from fhrmon.results import Contact

NOISY_UV, NOISY_BESIDE_OTHERS_UV, NOISY_RATIO = 15.0, 8.0, 3.0
"""A lead is noisy above the first, or above the second at so many times the middle lead."""
HOPELESS_NOISE_UV = 100.0
"""Several times a fetal QRS."""
COMMON_NOISE_UV, COMMON_SHARE = 5.0, 0.7
MUCH_MAINS_UV = 100.0
"""The monitor cancels mains, but this much tells of a poor contact."""
POOR_KOHM, OPEN_KOHM = 100.0, 2000.0
TEST_SIGNAL_TOLERANCE = 0.1


class Condition(StrEnum):
    """How an electrode is doing."""

    GOOD = "good"
    NOISY = "noisy"
    MAINS = "mains"
    POOR = "poor"
    OFF = "off"
    FLAT = "flat"
    MISSING = "missing"
    FAULTY = "faulty"
    SUSPECT = "suspect"
    UNKNOWN = "unknown"
    IGNORED = "ignored"

    @property
    def is_bad(self) -> bool:
        """Whether it needs attention."""
        return self not in (self.GOOD, self.UNKNOWN, self.IGNORED)


_ADVICE = {
    Condition.OFF: "Reattach {}: no contact, or the input is saturated.",
    Condition.FLAT: "Check the wire of {}: the signal does not move.",
    Condition.MISSING: "Check the connection: no samples arrive for {}.",
    Condition.POOR: "Redo {}: the impedance is high. Rub the skin and use a fresh electrode.",
    Condition.NOISY: "Redo {}: too noisy. Rub the skin, and keep clear of tense muscle.",
    Condition.MAINS: "Redo {}: much mains. Rub the skin, and lay the wire beside the others.",
    Condition.FAULTY: "The amplifier fails its own test on {}: leave it out with --channels.",
}
_USABLE = (Condition.GOOD, Condition.NOISY, Condition.MAINS, Condition.POOR)


@dataclass
class Verdict:
    """The condition of every electrode, and what to do, the most pressing first."""

    leads: list[Condition]
    reference: Condition = Condition.GOOD
    bias: Condition = Condition.GOOD
    advice: list[str] = field(default_factory=list)
    can_monitor: bool = True


def judge(survey: Survey) -> Verdict:
    """Weigh what was measured."""
    verdict = Verdict([_own_condition(survey, lead) for lead in range(len(survey.info.labels))])
    used = [verdict.leads[lead] for lead in survey.info.used]
    # On the chest, the mother's own ECG would count as noise.
    ring = [lead for lead, role in enumerate(survey.info.roles) if role is Role.ABDOMINAL]
    usable = [lead for lead in ring if verdict.leads[lead] in _USABLE]
    if len(used) > 1 and set(used) == {Condition.OFF}:
        _blame_for_all_off(survey, verdict)
    elif usable:
        _judge_shared(survey, verdict, usable)
        _judge_levels(survey, verdict, usable)
    else:
        verdict.reference = verdict.bias = Condition.UNKNOWN
    for condition, sentence in _ADVICE.items():
        leads = zip(survey.info.labels, verdict.leads, strict=True)
        if names := ", ".join(label for label, each in leads if each is condition):
            verdict.advice.append(sentence.format(names))
    if not survey.rate_trusted:
        verdict.advice.insert(0, "The sample rate is wrong, so heart rates would be withheld.")
    is_sound = survey.rate_trusted and verdict.reference is not Condition.OFF
    verdict.can_monitor = is_sound and not all(_is_hopeless(survey, lead) for lead in usable)
    return verdict


def _own_condition(survey: Survey, lead: int) -> Condition:
    contact, chip = survey.levels.contact[lead], survey.chip
    if survey.info.roles[lead] is Role.IGNORED:
        return Condition.IGNORED
    if chip and _fails_own_tests(chip, lead):
        return Condition.FAULTY
    if survey.off[lead] or contact is Contact.RAILED:
        return Condition.OFF
    if contact is not Contact.GOOD:
        return Condition(contact.value)
    return _by_impedance(chip.impedance_kohm[lead]) if chip else Condition.GOOD


def _fails_own_tests(chip: ChipResults, lead: int) -> bool:
    loudest_uv = 1 + 8 / chip.gain  # the converter's own noise counts for more at a low gain
    wrong_size = abs(chip.test_signal_uv[lead] / TEST_SIGNAL_UV - 1) > TEST_SIGNAL_TOLERANCE
    return bool(wrong_size or chip.shorted_noise_uv[lead] > loudest_uv)


def _by_impedance(kohm: float) -> Condition:
    if kohm > OPEN_KOHM:
        return Condition.OFF
    return Condition.POOR if kohm > POOR_KOHM else Condition.GOOD


def _blame_for_all_off(survey: Survey, verdict: Verdict) -> None:
    """Direct current saturates every lead alike, but the probe's does not, and so tells why."""
    reference_kohm = survey.chip.reference_kohm if survey.chip else np.nan
    for lead in survey.info.used:
        verdict.leads[lead] = Condition.UNKNOWN
    if reference_kohm > OPEN_KOHM:
        verdict.reference, verdict.bias = Condition.OFF, Condition.UNKNOWN
        cause = "the reference is not connected: check it, and then the bias"
    elif reference_kohm <= OPEN_KOHM:
        verdict.bias = Condition.OFF
        cause = "the bias is not connected: check its electrode and wire"
    else:
        verdict.reference = verdict.bias = Condition.SUSPECT
        cause = "the likely cause is the reference or the bias: check both"
    verdict.advice.append(_with_wiring(f"All leads are off, and {cause}", survey))


def _judge_shared(survey: Survey, verdict: Verdict, usable: list[int]) -> None:
    levels = survey.levels
    noise_uv, mains_uv = np.median(levels.noise_uv[usable]), np.median(levels.mains_uv[usable])
    by_probe = _by_impedance(survey.chip.reference_kohm) if survey.chip else Condition.GOOD
    is_common = levels.common_noise_uv > max(COMMON_NOISE_UV, COMMON_SHARE * noise_uv)
    hopeless = is_common and all(_is_hopeless(survey, lead) for lead in usable)
    if by_probe is Condition.OFF or hopeless:
        verdict.reference, verdict.bias = Condition.OFF, Condition.UNKNOWN
        verdict.advice.append(_with_wiring("The reference is floating: reattach it", survey))
    elif by_probe is Condition.POOR or is_common:
        verdict.reference = Condition.NOISY if is_common else Condition.POOR
        cause = "all leads share the same noise" if is_common else "its impedance is high"
        verdict.advice.append(f"Redo the reference: {cause}.")
    elif mains_uv > MUCH_MAINS_UV and len(usable) > 1:
        verdict.bias = Condition.SUSPECT
        text = "Most leads have much mains: check the bias, and move away from power cables"
        if levels.common_mains_uv > COMMON_SHARE * mains_uv and not survey.chip:
            text += ", then redo the reference"
        verdict.advice.append(_with_wiring(text, survey))
    elif np.isnan(levels.common_noise_uv) and not survey.chip:
        verdict.reference = Condition.UNKNOWN


def _judge_levels(survey: Survey, verdict: Verdict, usable: list[int]) -> None:
    """Blame a lead only for what the reference and the bias do not explain."""
    noise_uv, mains_uv = survey.levels.noise_uv, survey.levels.mains_uv
    usual_noise_uv, usual_mains_uv = np.median(noise_uv[usable]), np.median(mains_uv[usable])
    most_noise_uv = max(NOISY_BESIDE_OTHERS_UV, NOISY_RATIO * usual_noise_uv)
    most_mains_uv = MUCH_MAINS_UV
    if verdict.reference.is_bad or verdict.bias.is_bad:
        most_mains_uv = max(most_mains_uv, NOISY_RATIO * usual_mains_uv)
    if not verdict.reference.is_bad:
        most_noise_uv = min(most_noise_uv, NOISY_UV)
    for lead in (lead for lead in usable if verdict.leads[lead] is Condition.GOOD):
        if verdict.reference is Condition.OFF:
            verdict.leads[lead] = Condition.UNKNOWN
        elif noise_uv[lead] > most_noise_uv:
            verdict.leads[lead] = Condition.NOISY
        elif mains_uv[lead] > most_mains_uv:
            verdict.leads[lead] = Condition.MAINS


def _is_hopeless(survey: Survey, lead: int) -> bool:
    too_noisy = survey.levels.noise_uv[lead] > HOPELESS_NOISE_UV
    return bool(too_noisy) and not survey.has_fetus and not survey.info.unit_guessed


def _with_wiring(text: str, survey: Survey) -> str:
    return f"{text}; {survey.wiring_advice}." if survey.wiring_advice else f"{text}."
