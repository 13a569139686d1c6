"""Where the window speaks: a line at the bottom for news, and a box for what went wrong."""

from PySide6.QtWidgets import QWidget

from fhrmon.chart.events import Event, EventKind
from fhrmon.clinical.alarms import Priority
from fhrmon.errors import printable
from fhrmon.gui import theme
from fhrmon.gui.widgets import Card, Label, Line, Paragraph, button, event_text, row
from fhrmon.live.snapshot import Snapshot

RESEARCH_USE = "For research use. Not a certified medical device."
NO_AUDIO = "No audio device: alarms are silent"
_TECHNICAL = theme.ALARM[Priority.LOW]


class StatusLine(QWidget):
    """The source, the latest news, what was lost, and the standing notices."""

    def __init__(self) -> None:
        super().__init__()
        self.news = Line("", theme.MUTED, 12)
        self.losses = Label("", _TECHNICAL, 12, bold=True)
        self.no_audio = Label(NO_AUDIO, _TECHNICAL, 12, bold=True)
        self._latest = ""
        research = Label(RESEARCH_USE, theme.MUTED, 12)
        self.setLayout(row(self.news, self.losses, self.no_audio, research, spacing=18))
        self.setContentsMargins(4, 0, 4, 0)

    def tell(self, text: str) -> None:
        """Show this until there is later news."""
        self._latest = text

    def show_snapshot(self, snapshot: Snapshot, is_mute: bool) -> None:
        """Follow the session."""
        info, recording = snapshot.info, snapshot.recording
        source = f"{info.name}, {info.fs:g} Hz" if info else ""
        destination = f"recording to {recording.name}" if recording else ""
        self.news.setText("  ·  ".join(filter(None, [source, destination, self._latest])))
        losses = {"Overruns": snapshot.overruns, "Samples lost": snapshot.missing_samples}
        self.losses.setText("   ".join(f"{name}: {n}" for name, n in losses.items() if n))
        self.no_audio.setVisible(is_mute)


class ProblemBox(Card):
    """A sentence that stays until it is dismissed."""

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

    def problem(self, sentence: str) -> None:
        """Put this in the box, in place of any earlier one."""
        self.box.sentence.setText(printable(sentence))
        self.box.show()

    def show_event(self, event: Event, snapshot: Snapshot) -> None:
        """Alarms and marks have places of their own."""
        if event.kind is EventKind.FAILURE:
            self.problem(event.text)
        elif event.kind not in (EventKind.ALARM, EventKind.MARK):
            self.line.tell(event_text(event, snapshot.start_time))

    def clear(self) -> None:
        """Take everything down."""
        self.line.tell("")
        self.box.hide()
