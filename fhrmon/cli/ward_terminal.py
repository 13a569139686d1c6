"""The ward station in a terminal."""

import math
import sys
import time
from collections.abc import Sequence

from fhrmon.cli.stopping import on_enter
from fhrmon.cli.terminal import BELL_EVERY_S, NOT_CERTIFIED
from fhrmon.ward.remote_bed import BedView
from fhrmon.ward.run import StationRun
from fhrmon.ward.station import WardView

_TICK_S = 0.1
_LINES_EVERY_S = 1.0


def run_terminal(run: StationRun, stop_requests: Sequence[int]) -> None:
    """Print the beds until the run is over or the user stops it."""
    printer = Printer()
    print(f"{NOT_CERTIFIED} Enter acknowledges, and Ctrl-C stops.", file=sys.stderr)
    run.start()
    on_enter(run.station.acknowledge)
    while not run.is_over and not stop_requests:
        printer.show(run.station.view())
        time.sleep(_TICK_S)


class Printer:
    """Prints a line a bed each second, and sooner when a new alarm comes."""

    def __init__(self) -> None:
        self._printed_at = self._bell_at = -math.inf
        self._alarms: set[tuple[str, str]] = set()
        self._notice = ""

    def show(self, view: WardView) -> None:
        """Print what is due."""
        now, alarms = time.monotonic(), {(bed, str(alarm.kind)) for bed, alarm in view.alarms}
        is_new, self._alarms = bool(alarms - self._alarms), alarms
        if not is_new and now - self._printed_at < _LINES_EVERY_S - _TICK_S / 2:
            return
        lines = [*(alarm.text for alarm in view.own_alarms), *map(bed_line, view.beds)]
        if view.dropped != self._notice:
            self._notice = view.dropped
            lines.append(view.dropped)
        if lines:
            self._printed_at = now
            print("\n".join(lines), flush=True)
        alarm = view.sounding
        if alarm and sys.stdout.isatty() and now - self._bell_at >= BELL_EVERY_S[alarm.priority]:
            self._bell_at = now
            print("\a", end="", flush=True)


def bed_line(bed: BedView) -> str:
    """A bed in one line, which starts with its name."""
    now = bed.snapshot
    rates = {"FHR": now.fetal_bpm, "MHR": now.maternal_bpm}
    words = [
        bed.name,
        *(f"{heart} ---" if bpm is None else f"{heart} {bpm:.0f}" for heart, bpm in rates.items()),
        bed.state,
        now.not_live and f"{now.not_live}, not live",
        bed.chart.label,
        *(alarm.text + " (acknowledged)" * alarm.acknowledged for alarm in now.alarms),
    ]
    return "  ".join(filter(None, words))
