"""The monitor in a terminal."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from rich.console import Console
from rich.live import Live
from rich.text import Text

from fhrmon.analysis.sources import is_demo
from fhrmon.cli.report import elapsed, event_line, source_lines, summary_lines
from fhrmon.cli.stopping import stop_requests
from fhrmon.clinical.alarms import Priority
from fhrmon.errors import printable
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from fhrmon.live.snapshot import COMPILING_MESSAGE, Phase, Snapshot

NOT_CERTIFIED = "Research software, not a certified medical device."
_TICK_S = 0.1
_LINE_EVERY_S = 1.0
"""How often a pipe or a file gets a line, as it cannot be redrawn."""
_STYLES = {
    Priority.HIGH: "bold white on red",
    Priority.MEDIUM: "black on yellow",
    Priority.LOW: "black on cyan",
}
_BELL_EVERY_S = {Priority.HIGH: 2.0, Priority.MEDIUM: 10.0, Priority.LOW: 30.0}


def run_terminal(options: MonitorOptions) -> Exception | None:
    """Monitor until the stream ends or the user stops it. Return the first failure, if any."""
    session = Session(options)
    console = Console(highlight=False, markup=False, emoji=False)
    screen = Screen(session, console)
    with stop_requests() as requests, screen.status:
        session.start()
        try:
            _on_enter(session.acknowledge)
            while not session.wait(_TICK_S) and not requests:
                screen.refresh()
        finally:
            session.stop()
        screen.show_news(session.snapshot())
    final = session.snapshot()
    if final.info:
        screen.say("Summary", *summary_lines(session.fetal, session.maternal, final.time_s))
    return session.error


class Screen:
    """Events scroll by, and the rates and alarms stay below them."""

    def __init__(self, session: Session, console: Console) -> None:
        self.status = Live(console=console, auto_refresh=False, transient=True)
        self._session = session
        self._console = console
        self._told_compiling = False
        self._told_source = False
        self._last_event = 0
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
            if sounding and now - self._bell_at >= _BELL_EVERY_S[sounding.priority]:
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
        if snapshot.info and not snapshot.info.live:
            words.insert(0, "DEMO" if is_demo(self._session.options.source) else "REPLAY")
        if snapshot.f1 is not None:
            words.append(f"F1 {snapshot.f1:.3f}")
        if snapshot.overruns:
            words.append(f"overruns {snapshot.overruns}")
        if snapshot.recording:
            words.append("recording")
        return "  ".join(words)


def _digits(bpm: float | None) -> str:
    return "---" if bpm is None else f"{bpm:3.0f}"


def _alarm_lines(snapshot: Snapshot) -> list[Text]:
    return [
        Text(printable(alarm.text), "" if alarm.acknowledged else _STYLES[alarm.priority])
        for alarm in snapshot.alarms
    ]


def _on_enter(action: Callable[[], None]) -> None:
    """Call `action` for each line typed at the terminal."""

    def listen() -> None:
        with suppress(OSError):
            while os.read(0, 1024):
                action()

    if os.isatty(0):
        if hasattr(signal, "SIGTTIN"):
            # Or the shell would suspend a monitor in the background as soon as it reads.
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        threading.Thread(target=listen, name="fhrmon keyboard", daemon=True).start()
