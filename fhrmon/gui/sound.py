"""The alarm sound: bursts of pulses whose number and pace tell the priority."""

import time
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject

from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.alarms import Alarm, AlarmKind, Priority
from fhrmon.gui.background import Job
from fhrmon.gui.speaker import RATE_HZ, Speaker

PULSE_S = 0.14
RAMP_S = 0.02
HARMONICS = 5
"""Overtones make a tone easy to locate, and carry it through small loudspeakers."""

_THREE_AND_TWO = (0.0, 0.22, 0.44, 0.88, 1.1)
PULSE_STARTS_S = {
    Priority.HIGH: (*_THREE_AND_TWO, *(start + 2.0 for start in _THREE_AND_TWO)),
    Priority.MEDIUM: (0.0, 0.34, 0.68),
    Priority.LOW: (0.0,),
}
PITCH_HZ = {Priority.HIGH: 784.0, Priority.MEDIUM: 587.0, Priority.LOW: 440.0}
REPEAT_S = {Priority.HIGH: 8.0, Priority.MEDIUM: 20.0, Priority.LOW: 30.0}

RETRY_S = 15.0
"""While there is no audio device, one is looked for this often."""
TICK_S, TICK_HZ = 0.05, 330.0
TICK_DELAY_S = 1.5
"""By then every beat has been handed over, so the tones keep the heart's own rhythm."""


def burst(priority: Priority) -> NDArray[np.int16]:
    """The sound of one alarm."""
    t = np.arange(round(PULSE_S * RATE_HZ)) / RATE_HZ
    overtones = np.arange(1, HARMONICS + 1)[:, None]
    tone = (np.sin(2 * np.pi * PITCH_HZ[priority] * overtones * t) / overtones).sum(axis=0)
    pulse = tone / np.abs(tone).max() * np.minimum(1, np.minimum(t, PULSE_S - t) / RAMP_S)
    starts = [round(start_s * RATE_HZ) for start_s in PULSE_STARTS_S[priority]]
    sound = np.zeros(starts[-1] + len(pulse))
    for start in starts:
        sound[start : start + len(pulse)] = pulse
    return (sound * 0.8 * np.iinfo(np.int16).max).astype(np.int16)


def tick() -> NDArray[np.int16]:
    """The sound of one fetal beat: short, soft and pure, so that it is no alarm."""
    t = np.arange(round(TICK_S * RATE_HZ)) / RATE_HZ
    sound = np.sin(2 * np.pi * TICK_HZ * t) * np.sin(np.pi * t / TICK_S) ** 2
    return (sound * 0.3 * np.iinfo(np.int16).max).astype(np.int16)


class Annunciator:
    """Sounds an alarm when it comes up, and again at the pace of its priority."""

    def __init__(
        self, parent: QObject, speaker: Speaker, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.speaker = speaker
        self._clock = clock
        self._opening = Job(parent, self._opened)
        self._has_looked = False
        self._look_at = np.inf
        self._kind: AlarmKind | None = None
        self._next_at = 0.0
        self._ticked_s = np.inf
        self.ticks = False
        """Whether each fetal beat gets a tone."""

    @property
    def is_mute(self) -> bool:
        """Whether it is known that alarms cannot be heard."""
        return self._has_looked and not self.speaker.works

    def start(self) -> None:
        """Look for an audio device, in the background."""
        self._look_at = np.inf
        self._opening.start(self.speaker.open)

    def stop(self) -> None:
        """Fall silent for good."""
        self.speaker.hush()
        if not self._opening.busy:
            self.speaker.close()
        self._opening.cancel()
        self._look_at = np.inf

    def follow(self, alarm: Alarm | None) -> None:
        """Take the alarm that should be heard now, if any."""
        now = self._clock()
        if self.is_mute and now >= self._look_at:
            self.start()
        if alarm is None:
            if self._kind:
                self.speaker.hush()
        elif alarm.kind is not self._kind or now >= self._next_at:
            self.speaker.play(burst(alarm.priority))
            self._next_at = now + REPEAT_S[alarm.priority]
        self._kind = alarm.kind if alarm else None

    def test(self) -> None:
        """Play the most urgent sound once."""
        self.speaker.play(burst(Priority.HIGH))

    def follow_beats(self, beats: BeatHistory, time_s: float, has_rate: bool) -> None:
        """Give the tone of a beat that has come due. An alarm's sound goes first."""
        due_s = time_s - TICK_DELAY_S
        from_s, self._ticked_s = max(self._ticked_s, due_s - TICK_DELAY_S), due_s
        may_tick = self.ticks and has_rate and not self.speaker.playing
        if may_tick and len(beats.rows(from_s, due_s)):
            self.speaker.play(tick())

    def _opened(self, future: Future[None]) -> None:
        self._has_looked, self._look_at = True, self._clock() + RETRY_S
