"""The settings as things to tune: which there are, which matter now, and which values to try."""

from dataclasses import astuple
from typing import Any

from fhrmon.settings import Settings
from fhrmon.settings.changes import Field, all_fields, differences, field_named, with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.presets import PRESETS

_STEPS = 8
_LEARNING_RATES = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 2.0)  # they act by their ratio
_GUARD_ONLY = "With these methods this acts only on the default chain, which checks their beats."


def knobs() -> list[Field]:
    """Every setting that acts on the signal. Alarm limits are not for tuning."""
    return [field for field in all_fields() if field.section != "alarms"]


def knob_changes(old: Settings, new: Settings) -> dict[str, Any]:
    """The changes that turn `old` into `new`, but for the alarm limits."""
    names = {field.name for field in knobs()}
    return {name: value for name, value in differences(old, new).items() if name in names}


def is_in_use(section: str, settings: Settings) -> bool:
    """False for the section of a published method that is not running."""
    method = section.replace("_", "-")
    return method not in PRESETS or method in astuple(settings.chain)


def remark(section: str, settings: Settings, has_chest_lead: bool) -> str:
    """Say why a section does little with these methods, and where it matters, if that is so."""
    chain = settings.chain
    if not is_in_use(section, settings):
        return f"This acts only in the {section.replace('_', '-')} method."
    if section == "adaline" and chain.canceller == "template":
        return (
            "This does little here, as the template has already removed the mother. "
            "The learning rate matters in the amin method, which has its own."
        )
    is_own = {
        "adaline": False,
        "template": chain.canceller in ("template", "subtraction")
        or (chain.canceller == "amin" and not has_chest_lead),
        "tocds": chain.enhancer == "combiner",
        "detector": chain.enhancer == "combiner" or chain.detector == "viterbi",
    }
    return "" if is_own.get(section, True) else _GUARD_ONLY


def sweep_values(field: Field, present: Any, n_leads: int = 0) -> list[Any]:
    """Values across a setting's range, with the present one. Leads are left out one at a time."""
    if isinstance(field.default, bool):
        return [False, True]
    if field.spec.choices:
        return list(field.spec.choices)
    if isinstance(field.default, tuple):
        return sorted({present, (), *((lead,) for lead in range(1, n_leads + 1))})
    steps = _LEARNING_RATES if field.key == "learning_rate" else _steps(field)
    return sorted({present, *(round(x) if isinstance(field.default, int) else x for x in steps)})


def parse_sweep(text: str, base: Settings) -> tuple[Field, list[Any]]:
    """Read `NAME=a,b,c`, or a name alone for its whole range. Raises `SettingsError`."""
    name, equals, listed = text.partition("=")
    field = field_named(name)
    if field not in knobs():
        raise SettingsError(f"{field.name} changes no beat: sweep a setting of the signal chain.")
    if not equals and not isinstance(field.default, tuple):
        return field, sweep_values(field, field.value_in(base))
    items = [item for item in listed.split(",") if item.strip()]
    if not items:
        raise SettingsError(f"There are no values to sweep: write {field.name}=a,b,c.")
    values = (field.value_in(with_changes(base, {field.name: item})) for item in items)
    return field, list(dict.fromkeys(values))


def _steps(field: Field) -> list[float]:
    """Evenly spaced by ratio, or by difference if the range reaches zero."""
    low, high = field.spec.low or 0, field.spec.high or 0
    shares = [step / _STEPS for step in range(1, _STEPS)]
    inner = (low * (high / low) ** x if low > 0 else low + (high - low) * x for x in shares)
    return [low, *(float(f"{value:.2g}") for value in inner), high]
