"""The monitor in a terminal."""

import math
import signal
import time
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.text import Text

from fhrmon.chart.clock import elapsed
from fhrmon.cli.report import chart_lines, event_line, source_lines
from fhrmon.cli.stopping import on_enter, stop_requests
from fhrmon.clinical.alarms import Priority
from fhrmon.clinical.contractions import contractions_per_10_min
from fhrmon.errors import printable
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from fhrmon.live.snapshot import COMPILING_MESSAGE, Phase, Snapshot
from fhrmon.settings.alarms import limits_text
from fhrmon.ward.joining import publishing

if TYPE_CHECKING:
    from fhrmon.ward.bed import BedOptions

NOT_CERTIFIED = "Research software, not a certified medical device."
_TICK_S = 0.1
_LINE_EVERY_S = 1.0
"""How often a pipe or a file gets a line, as it cannot be redrawn."""
_STYLES = {
    Priority.HIGH: "bold white on red",
    Priority.MEDIUM: "black on yellow",
    Priority.LOW: "black on cyan",
}
BELL_EVERY_S = {Priority.HIGH: 2.0, Priority.MEDIUM: 10.0, Priority.LOW: 30.0}


def run_terminal(options: MonitorOptions, ward: "BedOptions | None" = None) -> Exception | None:
    """Monitor until the stream ends or the user stops it. Return the first failure, if any."""
    session = Session(options)
    console = Console(highlight=False, markup=False, emoji=False)
    screen = Screen(session, console)
    with stop_requests() as requests, screen.status, publishing(ward, lambda: session):
        session.start()
        ends_case = False
        try:
            on_enter(session.acknowledge)
            while not session.wait(_TICK_S) and not requests:
                screen.refresh()
            # A shutdown or a failure is not the end of her labour, so the case stays open.
            ends_case = set(requests) <= {signal.SIGINT} and session.error is None
        finally:
            session.close(ends_case)
        screen.show_news(session.snapshot())
    final = session.snapshot()
    if final.info:
        screen.say("Summary", *chart_lines(session.chart))
    return session.error


class Screen:
    """Events scroll by, and the rates and alarms stay below them."""

    def __init__(self, session: Session, console: Console) -> None:
        self.status = Live(console=console, auto_refresh=False, transient=True)
        self._session = session
        self._console = console
        self._told_compiling = False
        self._told_source = self._told_case = False
        self._last_event = session.earlier_events
        self._line_at = self._bell_at = -math.inf

    def say(self, *lines: str) -> None:
        """Print lines that stay."""
        self._console.print("\n".join(lines), soft_wrap=True)

    def show_news(self, snapshot: Snapshot) -> None:
        """Print what has happened since the last call."""
        if snapshot.phase is Phase.COMPILING and not self._told_compiling:
            self._told_compiling = True
            self.say(COMPILING_MESSAGE)
        if snapshot.info is None:
            return  # A source that does not open is reported once, at the exit.
        if not self._told_source:
            self._told_source = True
            self.say(*source_lines(snapshot.info), f"{NOT_CERTIFIED} Ctrl-C stops.")
        if snapshot.free_hours is not None and not self._told_case:
            self._told_case = True
            room = f"room for {snapshot.free_hours:.0f} h"
            self.say(
                printable(f"The case {snapshot.label} is kept in {snapshot.case}, with {room}.")
            )
        for event in self._session.events.since(self._last_event):
            self._last_event = event.number
            self.say(event_line(event))

    def refresh(self) -> None:
        """Bring everything up to date."""
        snapshot, now = self._session.snapshot(), time.monotonic()
        self.show_news(snapshot)
        if snapshot.phase is not Phase.RUNNING:
            return
        rates, alarms = self._rates_line(snapshot), _alarm_lines(snapshot)
        if self._console.is_interactive:
            hint = [Text("Enter acknowledges.")] if snapshot.sounding else []
            self.status.update(Text("\n").join([Text(rates, "bold"), *alarms, *hint]), refresh=True)
            sounding = snapshot.sounding
            if sounding and now - self._bell_at >= BELL_EVERY_S[sounding.priority]:
                self._bell_at = now
                self._console.bell()
        elif now - self._line_at >= _LINE_EVERY_S:
            self._line_at = now
            self.say("  ".join([rates, *map(str, alarms)]))

    def _rates_line(self, snapshot: Snapshot) -> str:
        words = [
            elapsed(snapshot.time_s),
            f"FHR {_digits(snapshot.fetal_bpm)}",
            f"MHR {_digits(snapshot.maternal_bpm)}",
            f"{snapshot.state}, quality {snapshot.quality:.0%}",
        ]
        if snapshot.not_live:
            words.insert(0, snapshot.not_live)
        per_10_min = contractions_per_10_min(self._session.chart, snapshot.time_s)
        if per_10_min is not None:
            words.append(f"contractions {per_10_min} in 10 min")
        if snapshot.f1 is not None:
            words.append(f"F1 {snapshot.f1:.3f}")
        if snapshot.overruns:
            words.append(f"overruns {snapshot.overruns}")
        if snapshot.unusual_limits:
            words.append(f"CHANGED limits ({limits_text(snapshot.settings.alarms)})")
        if snapshot.not_recording:
            words.append("NOT RECORDING")
        elif snapshot.recording or snapshot.case:
            words.append("recording")
        if snapshot.label:
            words.append(printable(snapshot.label))
        return "  ".join(words)


def _digits(bpm: float | None) -> str:
    return "---" if bpm is None else f"{bpm:3.0f}"


def _alarm_lines(snapshot: Snapshot) -> list[Text]:
    return [
        Text(printable(alarm.text), "" if alarm.acknowledged else _STYLES[alarm.priority])
        for alarm in snapshot.alarms
    ]
