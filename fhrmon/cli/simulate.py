"""`fhrmon simulate`."""

import signal
import sys
import threading
from enum import StrEnum
from typing import Annotated

import typer

from fhrmon.cli.options import Channels, LslNetwork, finite_positive


class Protocol(StrEnum):
    """What the simulator can pretend to be."""

    HACKEEG = "hackeeg"
    CYTON = "cyton"
    LSL = "lsl"


class Jumpers(StrEnum):
    """How a pretend HackEEG's reference and bias are wired."""

    SRB1 = "srb1"
    SRB2 = "srb2"
    SHIPPED = "shipped"


FAULT_HELP = (
    "Misbehave: drop-bytes, corrupt-bytes, lose-packets, bursts, stall, unplug, reset, drift, "
    "wrap, lead-off, streaming, open-electrode, poor-electrode, open-reference, poor-reference, "
    "open-bias or daisy, as in lose-packets=0.01 or stall=2@30. May be repeated."
)
FS_HELP = "The rate of a file that does not give one; otherwise the rate to send (cyton, lsl)."


def simulate(
    signal_name: Annotated[
        str, typer.Argument(metavar="FILE|demo:SCENARIO", help="What to play.")
    ] = "demo",
    protocol: Annotated[Protocol, typer.Option(help="The amplifier to be.")] = Protocol.HACKEEG,
    faults: Annotated[
        list[str] | None, typer.Option("--fault", metavar="NAME[=SIZE][@S]", help=FAULT_HELP)
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Seeds faults and demo.")] = 0,
    speed: Annotated[
        float,
        typer.Option(max=50, metavar="X", callback=finite_positive, help="Times real time."),
    ] = 1.0,
    channels: Channels = None,
    fs: Annotated[
        float | None, typer.Option(metavar="HZ", callback=finite_positive, help=FS_HELP)
    ] = None,
    lsl_network: LslNetwork = False,
    jumpers: Annotated[Jumpers, typer.Option(help="How a HackEEG is wired.")] = Jumpers.SRB1,
) -> None:
    """Act as an amplifier. The first line of output is the SOURCE to give to `monitor`."""
    from fhrmon.errors import printable
    from firmware_sim.wire.faults import parse_faults
    from firmware_sim.wire.feed import open_feed
    from firmware_sim.wire.simulator import Simulator

    chosen = parse_faults(faults or [], protocol.value)
    feed = open_feed(signal_name, fs, channels, seed)
    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    with Simulator(
        feed,
        protocol.value,
        chosen,
        seed=seed,
        speed=speed,
        lsl_network=lsl_network,
        jumpers=jumpers.value,
    ) as simulator:
        print(simulator.source, flush=True)
        for note in simulator.notes:
            print(printable(note), file=sys.stderr, flush=True)
        simulator.run(stop)
