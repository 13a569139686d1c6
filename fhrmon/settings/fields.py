"""How a setting is declared. The tuning panel, `--set` and the TOML file all derive from this."""

from dataclasses import dataclass, field, fields
from typing import Any


class SettingsError(ValueError):
    """A setting cannot be used. The message is one sentence with the cause and the fix."""


@dataclass(frozen=True)
class Spec:
    """What a setting means and which values it takes."""

    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


def setting(
    default: Any,
    help: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """Declare a field: a bool, a number in a range, a choice, or a tuple of whole numbers."""
    return field(default=default, metadata={"spec": Spec(help, unit, low, high, choices)})


@dataclass(frozen=True)
class Section:
    """A group of settings, checked when it is made."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value, spec = getattr(self, each.name), each.metadata["spec"]
            if not _is_allowed(value, each.default, spec):
                allowed = describe_allowed(each.default, spec)
                raise SettingsError(f"{each.name} cannot be {value!r}: give {allowed}.")


def describe_allowed(default: Any, spec: Spec) -> str:
    """Say in words which values a setting takes."""
    if isinstance(default, bool):
        return "true or false"
    if spec.choices:
        return "one of " + ", ".join(spec.choices)
    kind = {float: "a number", int: "a whole number", tuple: "whole numbers"}[type(default)]
    return f"{kind} from {spec.low:g} to {spec.high:g} {spec.unit}".rstrip()


def _is_allowed(value: Any, default: Any, spec: Spec) -> bool:
    if isinstance(default, bool):
        return isinstance(value, bool)
    if spec.choices:
        return value in spec.choices
    if isinstance(default, tuple):
        return isinstance(value, tuple) and all(_is_allowed(item, 0, spec) for item in value)
    kinds = int if isinstance(default, int) else (int, float)
    if isinstance(value, bool) or not isinstance(value, kinds):
        return False
    return spec.low is not None and spec.high is not None and spec.low <= value <= spec.high
