"""Which alarms there are, and their life from raised to acknowledged and gone."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum

REMINDER_S = 120.0
"""An acknowledged alarm of high priority sounds again after this long, if its cause lasts."""


class Priority(IntEnum):
    """How soon an alarm needs an answer."""

    LOW = 1
    MEDIUM = 2
    HIGH = 3


class AlarmKind(StrEnum):
    """Every alarm, by its title. Within a priority, the earlier comes first on screen."""

    LOW_FHR = "Low fetal heart rate"
    PROCESSING_DEAD = "Processing stopped"
    SOURCE_STALLED = "Source stalled"
    WRONG_RATE = "Wrong sample rate"
    INTERRUPTED = "Monitoring was interrupted"
    # Only a ward's station raises the next five.
    BROKER_LOST = "Broker lost"
    BED_OFFLINE = "Bed offline"
    NAME_SHARED = "Two beds with one name"
    UNKNOWN = "Alarm at the bed"
    BED_IDLE = "Not monitoring"
    HIGH_FHR = "High fetal heart rate"
    COINCIDENCE = "Fetal rate may be the mother's"
    SIGNAL_LOSS = "Fetal signal lost"
    LOW_MHR = "Low maternal heart rate"
    HIGH_MHR = "High maternal heart rate"
    PROCESSING_BEHIND = "Processing behind"
    RECORDING_FAILED = "Recording failed"
    WARD_LOST = "The station cannot see this bed"
    LEAD_OFF = "Lead off"
    INTERFERENCE = "Electrical interference"

    @property
    def priority(self) -> Priority:
        """High when the fetus may be in danger or nothing is watching it."""
        unwatched = (self.PROCESSING_DEAD, self.SOURCE_STALLED, self.WRONG_RATE, self.INTERRUPTED)
        at_station = (self.BROKER_LOST, self.BED_OFFLINE, self.NAME_SHARED, self.UNKNOWN)
        if self in (self.LOW_FHR, *unwatched, *at_station):
            return Priority.HIGH
        return Priority.LOW if self in (self.LEAD_OFF, self.INTERFERENCE) else Priority.MEDIUM

    @property
    def latches(self) -> bool:
        """Whether it stays after its cause has gone, until somebody has seen it."""
        rates = (self.LOW_FHR, self.HIGH_FHR, self.LOW_MHR, self.HIGH_MHR)
        return self in (*rates, self.RECORDING_FAILED, self.INTERRUPTED)


@dataclass(frozen=True)
class Alarm:
    """An alarm on the screen."""

    kind: AlarmKind
    detail: str
    raised_s: float
    active: bool = True
    """False once the cause has gone and the alarm only waits to be acknowledged."""
    acknowledged: bool = False
    why_over: str = "ended"
    """Said of one that is no longer active."""

    @property
    def priority(self) -> Priority:
        """The priority of its kind."""
        return self.kind.priority

    @property
    def text(self) -> str:
        """The alarm in words, with one to three stars for its priority."""
        ended = "" if self.active else f" ({self.why_over})"
        return f"{'*' * self.priority} {self.kind}{ended}: {self.detail}"


class AlarmBoard:
    """The alarms that are up. Any thread may use it."""

    def __init__(
        self, log: Callable[[float, str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._log = log
        self._clock = clock
        self._lock = threading.Lock()
        self._alarms: dict[AlarmKind, Alarm] = {}
        self._quiet_until = 0.0
        self._time_s = 0.0
        self._acknowledged_at: dict[AlarmKind, tuple[float, float]] = {}

    def report(self, kind: AlarmKind, detail: str | None, time_s: float) -> None:
        """Say that the cause of an alarm is present, or with no detail that it is absent."""
        with self._lock:
            self._time_s = time_s
            self._remind()
            alarm = self._alarms.get(kind)
            if alarm and alarm.active:
                if detail is None:
                    self._end(alarm, time_s)
                elif detail != alarm.detail:
                    self._alarms[kind] = replace(alarm, detail=detail)
            elif detail is not None:
                self._raise(Alarm(kind, detail, time_s))

    def report_past(self, kind: AlarmKind, detail: str, time_s: float) -> None:
        """Raise an alarm about something that is over already. It stays until acknowledged."""
        with self._lock:
            alarm = self._alarms.get(kind)
            if alarm and alarm.active:
                self._log(time_s, replace(alarm, detail=detail).text)
            else:
                self._raise(Alarm(kind, detail, time_s))
                self._end(self._alarms[kind], time_s)

    def _remind(self) -> None:
        """Go by the signal's time and by the clock, as either may stand still or lag."""
        for kind, alarm in self._alarms.items():
            if alarm.acknowledged and alarm.priority is Priority.HIGH:
                time_s, clock_s = self._acknowledged_at[kind]
                if max(self._time_s - time_s, self._clock() - clock_s) >= REMINDER_S:
                    self._alarms[kind] = replace(alarm, acknowledged=False)
                    self._log(self._time_s, f"Sounding again: {kind}")

    def _raise(self, alarm: Alarm) -> None:
        self._alarms[alarm.kind] = alarm
        if alarm.priority is Priority.HIGH:
            self._quiet_until = 0.0  # Whoever paused the sound did not know of this one.
        self._log(alarm.raised_s, alarm.text)

    def _end(self, alarm: Alarm, time_s: float) -> None:
        if alarm.kind.latches and not alarm.acknowledged:
            self._alarms[alarm.kind] = replace(alarm, active=False)
        else:
            del self._alarms[alarm.kind]
        self._log(time_s, f"Ended: {alarm.kind}")

    def acknowledge(self, time_s: float) -> None:
        """Silence the alarms that are up. Each stays on screen while its cause lasts."""
        with self._lock:
            for alarm in list(self._alarms.values()):
                if not alarm.acknowledged:
                    self._acknowledged_at[alarm.kind] = (time_s, self._clock())
                    self._log(time_s, f"Acknowledged: {alarm.kind}")
                if alarm.active:
                    self._alarms[alarm.kind] = replace(alarm, acknowledged=True)
                else:
                    del self._alarms[alarm.kind]

    def pause_audio(self, seconds: float, time_s: float) -> None:
        """Keep the sound off for a while. Zero ends a pause."""
        with self._lock:
            self._quiet_until = self._clock() + seconds
            self._log(time_s, f"Sound paused for {seconds:g} s" if seconds else "Sound resumed")

    @property
    def audio_paused_s(self) -> float:
        """What is left of the audio pause."""
        return max(0.0, self._quiet_until - self._clock())

    def suspend(self) -> None:
        """Monitoring was stopped. What latches stays until somebody has seen it."""
        with self._lock:
            self._alarms = {
                kind: replace(alarm, active=False, why_over="monitoring stopped")
                if alarm.active
                else alarm
                for kind, alarm in self._alarms.items()
                if kind.latches and not alarm.acknowledged
            }

    def clear(self) -> None:
        """Take every alarm down, as the signal they were about is no longer playing."""
        with self._lock:
            self._alarms.clear()

    def alarms(self) -> tuple[Alarm, ...]:
        """Return the alarms, the most urgent first."""
        with self._lock:
            self._remind()
            alarms = [self._alarms[kind] for kind in AlarmKind if kind in self._alarms]
        return tuple(sorted(alarms, key=lambda alarm: (not alarm.active, -alarm.priority)))
