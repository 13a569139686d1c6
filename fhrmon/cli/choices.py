"""Turns the options that `analyze` and `review` share into the choices for an analysis."""

from pathlib import Path
from typing import TYPE_CHECKING

from fhrmon.cli.options import build_settings

if TYPE_CHECKING:
    from fhrmon.analysis.subject import Choices


def choices_from(
    preset: str | None,
    config: Path | None,
    assignments: list[str] | None,
    channels: str | None,
    fs: float | None,
) -> "Choices":
    """With none of the first three, the settings are those that were stored."""
    from fhrmon.analysis.subject import Choices

    has_settings = preset or config or assignments
    settings = build_settings(preset, config, assignments) if has_settings else None
    return Choices(settings, channels, fs)
