"""The options that several commands share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from fhrmon.settings import Settings


def positive(value: float | None) -> float | None:
    """Refuse zero, negative numbers and NaN."""
    if value is not None and not value > 0:
        raise typer.BadParameter("give a number above 0.")
    return value


def finite_positive(value: float | None) -> float | None:
    """Refuse infinity as well."""
    if value is not None and math.isinf(value):
        raise typer.BadParameter("give a finite number.")
    return positive(value)


Beats = Annotated[
    Path | None, typer.Option("--beats", metavar="F.csv", help="Write the fetal beats to a file.")
]
Preset = Annotated[
    str | None,
    typer.Option(
        "--preset",
        metavar="NAME",
        help="The method: default, amin, kotas, perlman, peters or sabry-rizk.",
    ),
]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="F.toml", help="Load settings from this file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="STAGE.NAME=VALUE", help="Change one setting. May be repeated."),
]
Channels = Annotated[
    str | None,
    typer.Option(
        "--channels",
        metavar="LEADS",
        help="The leads to use: labels, numbers from 1 or ranges, such as 1-5,6-8:chest.",
    ),
]
Fs = Annotated[
    float | None,
    typer.Option(
        "--fs",
        metavar="HZ",
        callback=finite_positive,
        help="The sample rate, where the source does not state it. It overrules a time column.",
    ),
]
LslNetwork = Annotated[
    bool, typer.Option("--lsl-network", help="Let LSL reach beyond this machine.")
]


def build_settings(
    preset: str | None, config: Path | None, assignments: list[str] | None
) -> "Settings":
    """Start from the defaults, then apply the file, the preset and each `--set`, in that order."""
    from fhrmon.settings import Settings
    from fhrmon.settings.changes import parse_assignment, with_changes
    from fhrmon.settings.presets import apply_preset
    from fhrmon.settings.toml_file import load_settings

    settings = Settings() if config is None else load_settings(config)
    if preset is not None:
        settings = apply_preset(settings, preset)
    return with_changes(settings, dict(parse_assignment(text) for text in assignments or ()))
