"""The two heart rates, large enough to read from the door."""

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from fhrmon.chart.rate import OVERDUE_S
from fhrmon.clinical.alarms import AlarmKind, Priority
from fhrmon.gui import theme
from fhrmon.gui.widgets import STRETCH, Card, Label, column, row
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import State
from fhrmon.settings.alarms import limits_text

DASHES = "---"
QUALITY_BARS = 5
_FETAL_ALARMS = (
    AlarmKind.LOW_FHR,
    AlarmKind.HIGH_FHR,
    AlarmKind.COINCIDENCE,
    AlarmKind.SIGNAL_LOSS,
)
_MATERNAL_ALARMS = (AlarmKind.LOW_MHR, AlarmKind.HIGH_MHR)


class Digits(QWidget):
    """A number as large as its space allows."""

    def __init__(self, colour: str, width_share: float) -> None:
        super().__init__()
        self.text, self.colour = DASHES, colour
        self._width_share = width_share
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(36)

    def show_text(self, text: str, colour: str) -> None:
        if (text, colour) != (self.text, self.colour):
            self.text, self.colour = text, colour
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        widest = QFontMetrics(theme.font(100, bold=True))
        fit = min(
            self._width_share * self.width() / widest.horizontalAdvance("888"),
            0.8 * self.height() / widest.capHeight(),
        )
        with QPainter(self) as painter:
            painter.setFont(theme.font(max(int(100 * fit), 1), bold=True))
            painter.setPen(self.colour)
            size = painter.fontMetrics()
            x = (self.width() - size.horizontalAdvance(self.text)) // 2
            painter.drawText(x, (self.height() + size.capHeight()) // 2, self.text)


class QualityBars(QWidget):
    """Signal quality, as on a phone."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.lit = 0
        self._colour = colour
        self.setFixedSize(QSize(8 * QUALITY_BARS, 18))
        self.setToolTip("Signal quality")

    def show_quality(self, quality: float) -> None:
        if (lit := round(quality * QUALITY_BARS)) != self.lit:
            self.lit = lit
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for bar in range(QUALITY_BARS):
                height = self.height() * (bar + 2) / (QUALITY_BARS + 1)
                colour = QColor(self._colour if bar < self.lit else theme.BORDER)
                painter.fillRect(QRectF(8 * bar, self.height() - height, 6, height), colour)


class RateTile(Card):
    """One heart's rate. Left without news, it turns to dashes by itself."""

    def __init__(self, title: str, colour: str, width_share: float) -> None:
        super().__init__()
        self._colour = colour
        self.digits = Digits(colour, width_share)
        self.quality = QualityBars(colour)
        self._overdue = QTimer(self, singleShot=True, interval=round(1000 * OVERDUE_S))
        self._overdue.setTimerType(Qt.TimerType.PreciseTimer)
        self._overdue.timeout.connect(lambda: self.show_rate(None, 0.0))
        signal = Label("signal", theme.MUTED, 12)
        unit = Label("bpm", theme.MUTED, 12)
        heading = row(Label(title, colour, 16, bold=True), unit, STRETCH, signal, self.quality)
        self.contents = column(heading, self.digits, spacing=0)
        self.fill(self.contents)

    def show_rate(self, bpm: float | None, quality: float, colour: str | None = None) -> None:
        """Show a rate, or dashes for None."""
        if bpm is None:
            self.digits.show_text(DASHES, colour or theme.MUTED)
        else:
            self.digits.show_text(f"{bpm:.0f}", colour or self._colour)
        self.quality.show_quality(0.0 if bpm is None else quality)
        self._overdue.start()


class RatesPanel(QWidget):
    """The fetal rate with the monitor's state and alarm limits, above the mother's rate."""

    def __init__(self) -> None:
        super().__init__()
        self.fetal = RateTile("Fetal", theme.FETAL, 1.0)
        # Always the smaller number, so that it is not read as the fetal rate.
        self.maternal = RateTile("Maternal", theme.MATERNAL, 0.6)
        self.state = Label("", pixels=15, bold=True)
        self.limits = Label("", theme.MUTED, 12)
        self.fetal.contents.addLayout(row(self.state, STRETCH, self.limits))
        layout = column(self.fetal, self.maternal)
        layout.setStretch(0, 2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setMinimumWidth(280)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Show both rates. Each takes the colour of an alarm about it."""
        maternal_colour = _alarm_colour(snapshot, _MATERNAL_ALARMS)
        self.fetal.show_rate(snapshot.fetal_bpm, snapshot.quality, fetal_colour(snapshot))
        self.maternal.show_rate(snapshot.maternal_bpm, snapshot.maternal_quality, maternal_colour)
        self.state.setText(_state_text(snapshot))
        limits = snapshot.settings.alarms
        changed = "CHANGED " if snapshot.unusual_limits else ""
        self.limits.setText(f"{changed}limits {limits.low_bpm}–{limits.high_bpm}")
        self.limits.set_colour(theme.ALARM[Priority.MEDIUM] if changed else theme.MUTED)
        self.limits.setToolTip(f"Alarm limits: {limits_text(limits)}")

    def blank(self) -> None:
        """Put dashes on the screen at once, before something that may freeze it."""
        for tile in (self.fetal, self.maternal):
            tile.show_rate(None, 0.0)
        self.repaint()


def fetal_colour(snapshot: Snapshot) -> str | None:
    """The colour of the most urgent alarm about the fetal rate, if there is one."""
    return _alarm_colour(snapshot, _FETAL_ALARMS)


def _alarm_colour(snapshot: Snapshot, kinds: tuple[AlarmKind, ...]) -> str | None:
    alarms = [each for each in snapshot.alarms if each.active and each.kind in kinds]
    return theme.ALARM[alarms[0].priority] if alarms else None


def _state_text(snapshot: Snapshot) -> str:
    if snapshot.phase is not Phase.RUNNING:
        return snapshot.phase.capitalize()
    if snapshot.paused:
        return "Paused"
    if snapshot.above_range:
        return "Above 240 bpm"
    if snapshot.state is State.TRACKING and snapshot.fetal_bpm is None:
        return "No recent beat"
    return snapshot.state.capitalize()
