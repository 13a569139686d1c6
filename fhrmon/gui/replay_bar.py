"""Pause, seek and speed, for files and the demo."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QWidget

from fhrmon.analysis.sources import is_demo
from fhrmon.gui import theme
from fhrmon.gui.monitor import Monitor
from fhrmon.gui.widgets import STRETCH, Choice, Label, button, duration_text, row
from fhrmon.live.snapshot import Phase, Snapshot

SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 30.0, math.inf)


class ReplayBar(QWidget):
    """Hidden while the source is a device."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self.pause = button("Pause", self._toggle_pause, "Pause or resume the replay")
        self.pause.setFixedWidth(80)
        self.position = _Position()
        self.position.valueChanged.connect(lambda time_s: monitor.session.seek(float(time_s)))
        self.time = Label("", theme.MUTED, 12)
        self.speed = Choice()
        self.speed.setToolTip("Replay speed")
        for speed in SPEEDS:
            self._offer(speed)
        self.speed.activated.connect(lambda: monitor.session.set_speed(self.speed.currentData()))
        layout = row(self.pause, self.speed, self.time, self.position, STRETCH)
        layout.setStretch(3, 100)  # The slider, if it is shown, takes all the room.
        self.setLayout(layout)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        """Follow the replay."""
        is_file = snapshot.length_s is not None
        self.setVisible(is_file or bool(snapshot.info and is_demo(self._monitor.options.source)))
        self.pause.setEnabled(snapshot.phase is Phase.RUNNING)
        self.pause.setText("Resume" if snapshot.paused else "Pause")
        if self.speed.findData(float(snapshot.speed)) < 0:
            self._offer(float(snapshot.speed))
        if not self.speed.view().isVisible():
            self.speed.setCurrentIndex(self.speed.findData(float(snapshot.speed)))

        self.position.setVisible(is_file)
        self.position.setEnabled(snapshot.can_seek)
        is_dragged = self.position.isSliderDown()
        if not is_dragged:
            with QSignalBlocker(self.position):
                self.position.setMaximum(int(snapshot.length_s or 0))
                self.position.setValue(int(snapshot.time_s))
        time = duration_text(self.position.sliderPosition() if is_dragged else snapshot.time_s)
        length = f" / {duration_text(snapshot.length_s)}" if snapshot.length_s else ""
        self.time.setText(time + length)

    def _offer(self, speed: float) -> None:
        self.speed.addItem("Max" if math.isinf(speed) else f"{speed:g}×", speed)

    def _toggle_pause(self) -> None:
        session = self._monitor.session
        session.set_paused(not session.snapshot().paused)


class _Position(QSlider):
    """Seconds into the file. It reports a new place when it is let go."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setTracking(False)
        self.setSingleStep(10)
        self.setPageStep(60)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip("Seek (not while recording)")
        self.setMinimumWidth(70)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Bring the handle to the click first, so that one click seeks there."""
        x = round(event.position().x())
        place = QStyle.sliderValueFromPosition(0, self.maximum(), x, self.width())
        self.setSliderPosition(place)
        super().mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
