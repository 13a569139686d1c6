"""`fhrmon ward`, and the options by which `fhrmon monitor` joins a ward."""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fhrmon.cli.options import finite_positive
from fhrmon.cli.stopping import stop_requests

if TYPE_CHECKING:
    from fhrmon.ward.bed import BedOptions

_SHIPPED = {"config": "mosquitto.conf", "acl": "mosquitto.acl"}
_URL_HELP = (
    "The broker, as mqtts://[USER@]HOST[:PORT] or mqtt://127.0.0.1[:PORT]; demo for simulated "
    "beds; or config or acl to print that file for Mosquitto."
)

WardUrl = Annotated[
    str | None,
    typer.Option("--ward", metavar="URL", help="Also publish to this broker, mqtt:// or mqtts://."),
]
BedName = Annotated[
    str | None, typer.Option("--bed", metavar="NAME", help="This bed's name at the ward station.")
]
WardCa = Annotated[
    Path | None,
    typer.Option("--ward-ca", metavar="F.crt", help="Trust brokers signed with this certificate."),
]
WardPasswordFile = Annotated[
    Path | None,
    typer.Option(
        "--ward-password-file",
        metavar="FILE",
        help="Read the broker's password from here, not from FHRMON_WARD_PASSWORD.",
    ),
]
WardLabel = Annotated[
    bool,
    typer.Option("--ward-label", help="Also send the ward the case's label and the marks' words."),
]


def bed_options(
    url: str | None, bed: str | None, ca: Path | None, password_file: Path | None, with_label: bool
) -> "BedOptions | None":
    """Check a monitor's options for the ward, without any traffic. Raises `MonitorError`."""
    from fhrmon.errors import MonitorError

    if url is None:
        if bed is not None or ca or password_file or with_label:
            raise MonitorError("--bed and the --ward-... options need a broker: add --ward URL.")
        return None
    from fhrmon.ward.broker import parse_broker
    from fhrmon.ward.messages import check_bed_name

    if bed is None:
        raise MonitorError("The station has to know which bed this is: add --bed NAME.")
    broker = parse_broker(url, check_bed_name(bed), ca, password_file)
    from fhrmon.ward.bed import BedOptions  # Only now is paho known to be there.

    return BedOptions(broker, bed, with_label)


def ward(
    url: Annotated[str, typer.Argument(metavar="URL", help=_URL_HELP)],
    headless: Annotated[
        bool, typer.Option("--headless", help="Print a line a bed each second.")
    ] = False,
    duration: Annotated[
        float | None,
        typer.Option(metavar="S", callback=finite_positive, help="Stop after this long."),
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Save the window at the end.")
    ] = None,
    ca: WardCa = None,
    password_file: WardPasswordFile = None,
) -> None:
    """Show every bed of a ward."""
    if url in _SHIPPED:
        from importlib.resources import files

        print((files("fhrmon.ward") / _SHIPPED[url]).read_text(encoding="utf-8"), end="")
        return
    from fhrmon.cli.destinations import check_destinations
    from fhrmon.cli.ward_terminal import Printer, run_terminal
    from fhrmon.gui.display import has_display, load_qt
    from fhrmon.ward.run import StationRun

    check_destinations({"--screenshot": screenshot})
    has_screen = has_display() and not headless
    if screenshot and not has_screen:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"  # A picture needs a window, but no screen.
    run = StationRun(url, ca, password_file, duration)
    with stop_requests() as requests, closing(run):
        if has_screen or screenshot:
            load_qt()
            from fhrmon.gui.station_window import run_station

            run_station(run, requests, screenshot, Printer().show if headless else None)
        else:
            if not headless:
                print("There is no display, so the station runs in the terminal.", file=sys.stderr)
            run_terminal(run, requests)
    if run.error:
        raise run.error
