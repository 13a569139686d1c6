"""Settings by their dotted names: listing, changing and comparing them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any

from fhrmon.settings import Settings
from fhrmon.settings.fields import SettingsError, Spec, describe_allowed

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Field:
    """One setting: where it lives, its default, and what it takes."""

    section: str
    key: str
    default: Any
    spec: Spec

    @property
    def name(self) -> str:
        """The dotted name, such as `adaline.learning_rate`."""
        return f"{self.section}.{self.key}"

    def value_in(self, settings: Settings) -> Any:
        """This setting's value."""
        return getattr(getattr(settings, self.section), self.key)


def all_fields() -> list[Field]:
    """Every setting, in the order of definition."""
    defaults = Settings()
    return [
        Field(section.name, each.name, each.default, each.metadata["spec"])
        for section in fields(defaults)
        for each in fields(getattr(defaults, section.name))
    ]


def with_changes(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return settings with these values, given as such or as text. Raises `SettingsError`."""
    by_section: dict[str, dict[str, Any]] = {}
    for name, value in changes.items():
        field = field_named(name)
        by_section.setdefault(field.section, {})[field.key] = _converted(value, field)

    # A section changes in one step, as its values may only be valid together.
    sections = {}
    for section, values in by_section.items():
        try:
            sections[section] = replace(getattr(settings, section), **values)
        except SettingsError as error:
            names_a_key = str(error).partition(" ")[0] in values
            raise SettingsError(f"{section}.{error}" if names_a_key else str(error)) from None
    return replace(settings, **sections)


def parse_assignment(text: str) -> tuple[str, str]:
    """Split the argument of `--set` into the name and the text of its value."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise SettingsError(f"Cannot set {text!r}: write it like adaline.learning_rate=0.02.")
    return name.strip(), value.strip()


def differences(old: Settings, new: Settings) -> dict[str, Any]:
    """The changes that turn `old` into `new`."""
    return {f.name: f.value_in(new) for f in all_fields() if f.value_in(new) != f.value_in(old)}


def value_text(value: Any) -> str:
    """Write a value as `--set` takes it, with nothing rounded away."""
    if isinstance(value, tuple):
        return ",".join(map(str, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def field_named(name: str) -> Field:
    """The setting with this dotted name. Raises `SettingsError`."""
    known = {field.name: field for field in all_fields()}
    plain = name.strip().lower().replace("-", "_")
    if plain in known:
        return known[plain]
    same_key = [each for each in known if each.endswith(f".{plain.rpartition('.')[2]}")]
    alike = same_key or get_close_matches(plain, known, n=1, cutoff=0.75)
    in_section = [each for each in known if each.startswith(f"{plain.partition('.')[0]}.")]
    if alike:
        raise SettingsError(f"There is no setting {name!r}: did you mean {' or '.join(alike)}?")
    raise SettingsError(
        f"There is no setting {name!r}: give one of {', '.join(in_section or known)}."
    )


def _converted(value: Any, field: Field) -> Any:
    """The value in the setting's own type. Its section checks the range."""
    is_list = isinstance(value, list | tuple) and isinstance(field.default, tuple)
    text = (",".join(map(str, value)) if is_list else str(value)).strip().strip("'\"").lower()
    try:
        if isinstance(field.default, bool):
            return _TRUTH[text]
        if field.spec.choices:
            return {str(choice).lower(): choice for choice in field.spec.choices}[text]
        if isinstance(field.default, tuple):
            items = [] if text == "none" else re.findall(r"[^,\s]+", text.strip("[]()"))
            return tuple(map(int, items))
        number = float(text)
        return int(number) if isinstance(field.default, int) and number.is_integer() else number
    except (KeyError, ValueError):
        allowed = describe_allowed(field.default, field.spec)
        raise SettingsError(f"{field.name} cannot be {value!r}: give {allowed}.") from None
