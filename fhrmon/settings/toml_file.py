"""The settings file: TOML, one table for each section, with a format version."""

import os
import tomllib
from itertools import groupby
from pathlib import Path
from typing import Any
from unicodedata import normalize

import tomli_w

from drivers.files.encoding import open_text
from fhrmon.settings import Settings
from fhrmon.settings.changes import all_fields, with_changes
from fhrmon.settings.fields import SettingsError, describe_allowed

FORMAT_VERSION = 1
MAX_CHARACTERS = 2**20  # a full file has a few thousand; more is a recording given by mistake
_STRAIGHT_QUOTES = str.maketrans("“”„", '"""')  # as word processors and web pages curl them


def load_settings(path: str | os.PathLike[str], base: Settings | None = None) -> Settings:
    """Return `base`, or the defaults, with the file's values. Raises `SettingsError`."""
    path = Path(path)
    document = _parse(path)
    version = document.pop("format_version", FORMAT_VERSION)
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise SettingsError(
            f"{path.name} has format_version {version!r}, and this fhrmon reads up to "
            f"{FORMAT_VERSION}: update fhrmon."
        )
    changes: dict[str, Any] = {}
    for name, entry in document.items():
        is_table = isinstance(entry, dict)
        changes |= {f"{name}.{key}": entry[key] for key in entry} if is_table else {name: entry}
    try:
        return with_changes(base or Settings(), changes)
    except SettingsError as error:
        raise SettingsError(f"{path.name}: {error}") from None


def save_settings(settings: Settings, path: str | os.PathLike[str]) -> None:
    """Write every setting with its help. A failure leaves an older file as it was."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise SettingsError(f"{path} is a folder or a device: give the name of a file.")
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        try:
            draft.write_text(_as_toml(settings), encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SettingsError(
            f"Cannot write {path} ({error.strerror}): choose another place."
        ) from None


def _parse(path: Path) -> dict[str, Any]:
    try:
        with open_text(path) as file:
            text = file.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise SettingsError(f"Cannot read {path} ({error.strerror}): check the name.") from None
    if len(text) > MAX_CHARACTERS:
        raise SettingsError(f"{path.name} is too large for a settings file: give a TOML file.")
    if not text.strip():  # what a failed save leaves must not pass for the defaults
        raise SettingsError(f"{path.name} is empty: save the settings again.")
    try:
        return tomllib.loads(normalize("NFKC", text).translate(_STRAIGHT_QUOTES))
    except (ValueError, RecursionError) as error:
        raise SettingsError(
            f"{path.name} is not valid TOML ({error}): write lines such as learning_rate = 0.02."
        ) from None


def _as_toml(settings: Settings) -> str:
    lines = ["# Settings for fhrmon. Those left out keep their value.\n"]
    lines.append(f"format_version = {FORMAT_VERSION}\n")
    for section, fields in groupby(all_fields(), key=lambda field: field.section):
        lines.append(f"\n[{section}]\n")
        for field in fields:
            allowed = describe_allowed(field.default, field.spec)
            lines.append(f"# {' '.join(field.spec.help.split())} Give {allowed}.\n")
            lines.append(tomli_w.dumps({field.key: field.value_in(settings)}))
    return "".join(lines)
