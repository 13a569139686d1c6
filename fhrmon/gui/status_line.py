"""Where the window speaks: a line at the bottom for news, and a box for what went wrong."""

import time

from PySide6.QtWidgets import QWidget

from fhrmon.chart.events import Event, EventKind
from fhrmon.clinical.alarms import AlarmKind, Priority
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.widgets import Card, Label, Line, Paragraph, button, event_text, row
from fhrmon.live.chart_time import GOES_ON
from fhrmon.live.sleep import MAY_SLEEP
from fhrmon.live.snapshot import Snapshot

RESEARCH_USE = "For research use. Not a certified medical device."
NO_AUDIO = "No audio device: alarms are silent"
NEWS_S = 30.0
"""Then news leaves the line, as it may no longer be true. What lasts has an alarm or a label."""
_TECHNICAL = theme.ALARM[Priority.LOW]
_ALL_WELL_AGAIN = (GOES_ON, f"Ended: {AlarmKind.RECORDING_FAILED}")


class StatusLine(QWidget):
    """The source, the latest news, what was lost, and the standing notices."""

    def __init__(self) -> None:
        super().__init__()
        self.news = Line("", theme.MUTED, 12)
        self.losses = Label("", _TECHNICAL, 12, bold=True)
        self.no_audio = Label(NO_AUDIO, _TECHNICAL, 12, bold=True)
        self.may_sleep = Label("The computer may sleep", _TECHNICAL, 12, bold=True)
        self.may_sleep.setToolTip(MAY_SLEEP)
        self._latest, self._told_at = "", 0.0
        research = Label(RESEARCH_USE, theme.MUTED, 12)
        self.setLayout(
            row(self.news, self.losses, self.may_sleep, self.no_audio, research, spacing=18)
        )
        self.setContentsMargins(4, 0, 4, 0)

    def tell(self, text: str) -> None:
        """Show this for a while, or until there is later news."""
        self._latest, self._told_at = text, time.monotonic()

    def show_snapshot(self, snapshot: Snapshot, is_mute: bool) -> None:
        """Follow the session."""
        if time.monotonic() - self._told_at > NEWS_S:
            self._latest = ""
        self.may_sleep.setVisible(snapshot.may_sleep)
        info, recording = snapshot.info, snapshot.recording
        source = f"{info.name}, {info.fs:g} Hz" if info else ""
        destination = f"recording to {recording.name}" if recording else ""
        self.news.setText("  ·  ".join(filter(None, [source, destination, self._latest])))
        losses = {"Overruns": snapshot.overruns, "Samples lost": snapshot.missing_samples}
        self.losses.setText("   ".join(f"{name}: {n}" for name, n in losses.items() if n))
        self.no_audio.setVisible(is_mute)


class ProblemBox(Card):
    """A sentence that stays until it is dismissed or no longer true."""

    def __init__(self) -> None:
        super().__init__()
        self.sentence = Paragraph(pixels=15)
        layout = row(self.sentence, button("Dismiss", self.hide, small=True))
        layout.setStretch(0, 1)
        self.fill(layout)
        self.setStyleSheet(f"QFrame#card {{ border: 2px solid {theme.ALARM[Priority.HIGH]}; }}")
        self.setMaximumHeight(80)
        self.hide()


class Messages:
    """Sends each message to the line or to the box."""

    def __init__(self) -> None:
        self.line = StatusLine()
        self.box = ProblemBox()
        self._about_monitoring = False

    def problem(self, sentence: str) -> None:
        """Put this in the box, in place of any earlier one."""
        self.box.sentence.setText(printable(sentence))
        self.box.show()
        self._about_monitoring = False

    def solved(self, beginning: str) -> None:
        """Take the box down if its sentence begins like this."""
        if self.box.sentence.text().startswith(beginning):
            self.box.hide()

    def show_event(self, event: Event, snapshot: Snapshot) -> None:
        """Alarms and marks have places of their own."""
        if event.kind is EventKind.FAILURE:
            self.problem(event.text)
            self._about_monitoring = True
        elif self._about_monitoring and event.text.startswith(_ALL_WELL_AGAIN):
            self.box.hide()
        elif event.kind not in (EventKind.ALARM, EventKind.MARK):
            self.line.tell(event_text(event, snapshot.start_time))

    def clear(self) -> None:
        """Take everything down."""
        self.line.tell("")
        self.box.hide()
