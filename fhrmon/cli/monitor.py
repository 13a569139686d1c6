"""`fhrmon monitor`."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fhrmon.cli.errors import complain
from fhrmon.cli.options import (
    Assignments,
    Beats,
    Channels,
    Config,
    Fs,
    LslNetwork,
    Preset,
    build_settings,
    finite_positive,
    positive,
)
from fhrmon.cli.stopping import stop_requests
from fhrmon.cli.ward import BedName, WardCa, WardLabel, WardPasswordFile, WardUrl, bed_options

if TYPE_CHECKING:
    from fhrmon.live.options import MonitorOptions
    from fhrmon.ward.bed import BedOptions

SOURCE_HELP = "A file, demo[:SCENARIO], hackeeg:PORT, cyton:PORT, lsl[:NAME] or brainflow:BOARD."


def monitor(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=SOURCE_HELP)],
    headless: Annotated[
        bool, typer.Option("--headless", help="Show the monitor in the terminal.")
    ] = False,
    duration: Annotated[
        float | None,
        typer.Option(metavar="S", callback=finite_positive, help="Stop after this much signal."),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(
            metavar="X", callback=positive, help="Times real time for a file or the demo, or inf."
        ),
    ] = 1.0,
    beats: Beats = None,
    record: Annotated[
        Path | None, typer.Option(metavar="F.bdf", help="Record the raw leads to a new file.")
    ] = None,
    case: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the case here, or continue it.")
    ] = None,
    no_case: Annotated[
        bool, typer.Option("--no-case", help="Keep no case of a device in the window.")
    ] = False,
    label: Annotated[str, typer.Option(metavar="TEXT", help="The case's label or study ID.")] = "",
    screenshot: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Save the window at the end.")
    ] = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="Send rates and beats out as LSL streams.")
    ] = False,
    preset: Preset = None,
    config: Config = None,
    assignments: Assignments = None,
    channels: Channels = None,
    fs: Fs = None,
    lsl_network: LslNetwork = False,
    ward: WardUrl = None,
    bed: BedName = None,
    ward_ca: WardCa = None,
    ward_password_file: WardPasswordFile = None,
    ward_label: WardLabel = False,
) -> None:
    """Monitor an amplifier, a replayed file or the demo."""
    from fhrmon.cli.destinations import check_destinations
    from fhrmon.live.options import MonitorOptions

    if case and no_case:
        raise typer.BadParameter("leave out either --case or --no-case.")
    options = MonitorOptions(
        source=source,
        settings=build_settings(preset, config, assignments),
        logged_settings=not (preset or config or assignments),
        channels=channels,
        fs=fs,
        speed=speed,
        duration_s=duration,
        beats=beats,
        record=record,
        screenshot=screenshot,
        publish=publish,
        lsl_network=lsl_network,
        case=case,
        keeps_devices=not no_case,
        label=label.strip(),
        usual_alarms=build_settings(None, config, None).alarms,
    )
    check_destinations({"--beats": beats, "--record": record, "--screenshot": screenshot})
    run_monitor(options, headless, bed_options(ward, bed, ward_ca, ward_password_file, ward_label))


def run_monitor(
    options: "MonitorOptions", headless: bool = False, ward: "BedOptions | None" = None
) -> None:
    """Monitor in the window if there can be one, else in the terminal. A failure exits with 1."""
    from fhrmon.errors import describe
    from fhrmon.gui.display import has_display

    if headless or not has_display():
        options = replace(options, keeps_devices=False)
    if has_display() and not headless:
        error = _in_window(options, ward)
    elif options.screenshot:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"  # A picture needs a window, but no screen.
        error = _in_window(options, ward)
    else:
        from fhrmon.cli.terminal import run_terminal

        if not headless:
            print("There is no display, so the monitor runs in the terminal.", file=sys.stderr)
        error = run_terminal(options, ward)
    if error:
        complain(describe(error))
        raise typer.Exit(1)


def _in_window(options: "MonitorOptions", ward: "BedOptions | None") -> BaseException | None:
    from fhrmon.gui.display import load_qt

    load_qt()
    from fhrmon.gui.app import run_window

    with stop_requests() as requests:
        return run_window(options, requests, ward)
