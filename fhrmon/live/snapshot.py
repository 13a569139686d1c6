"""What a session shows at one moment. Times are seconds from the start of its chart."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.source import SourceInfo
from fhrmon.clinical.alarms import Alarm
from fhrmon.results import State
from fhrmon.settings import Settings


class Phase(StrEnum):
    """Where a session is in its life."""

    STARTING = "starting"
    COMPILING = "compiling"
    RUNNING = "running"
    ENDED = "ended"
    FAILED = "failed"


COMPILING_MESSAGE = "Compiling the signal chain. This happens once and can take a minute."


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """Everything on the screen but the traces."""

    phase: Phase = Phase.STARTING
    failure: str | None = None
    """The first thing that went wrong. Monitoring may go on, as it does with a full disk."""
    info: SourceInfo | None = None
    """None until the source is open."""
    start_time: datetime | None = None
    """The chart's time zero. With None, times are elapsed."""
    not_live: str = ""
    """DEMO or REPLAY, if the source is not a patient."""
    settings: Settings = field(default_factory=Settings)
    loading_methods: bool = False
    """True while the methods in `settings` are being compiled, and the earlier ones still run."""

    time_s: float = 0.0
    """How far the pipeline has come."""
    fetal_bpm: float | None = None
    """None, to be shown as dashes, whenever there is no fresh and trusted rate."""
    maternal_bpm: float | None = None
    state: State = State.SEARCHING
    quality: float = 0.0
    maternal_quality: float = 0.0
    above_range: bool = False
    """Whether the fetal heart seems too fast to measure."""
    contact: tuple[str, ...] = ()
    """One word per label of `info`: a `Contact`, "off" (the amplifier says so) or "ignored"."""

    alarms: tuple[Alarm, ...] = ()
    """The most urgent first."""
    audio_paused_s: float = 0.0
    """What is left of the audio pause."""
    overruns: int = 0
    """How many times the pipeline fell so far behind that it missed samples."""
    missing_samples: int = 0
    """Samples that the source lost on every lead."""
    recording: Path | None = None
    """A recording that the user asked for, beside any case."""

    label: str = ""
    """The case's label, or without one the name of its folder."""
    case: Path | None = None
    is_kept: bool = False
    """Whether both the chart and the leads are reaching the case."""
    free_hours: float | None = None
    """How much longer the case's disk will last."""
    unusual_limits: bool = False
    """Whether the alarm limits differ from those that a new case starts with."""
    may_sleep: bool = False
    """Whether the computer could not be kept awake."""

    paused: bool = False
    speed: float = 1.0
    length_s: float | None = None
    """The length of a replayed file."""
    can_seek: bool = False
    f1: float | None = None
    """Agreement with the file's reference marks over the last minute, if it has any."""

    @property
    def not_recording(self) -> bool:
        """Whether a patient's signal, or one that should go into a case, is not being saved."""
        should = self.case is not None or bool(self.info and self.info.live)
        return should and not self.is_kept and self.recording is None

    @property
    def sounding(self) -> Alarm | None:
        """The alarm that should be heard now."""
        if self.audio_paused_s > 0:
            return None
        return next((alarm for alarm in self.alarms if not alarm.acknowledged), None)


@dataclass(frozen=True)
class Strip:
    """A stretch of signal, shaped (samples, columns). Row `i` lies at `start_s + i / fs`."""

    start_s: float
    fs: float
    values: NDArray[np.float64]

    @property
    def end_s(self) -> float:
        """The time just after the last row."""
        return self.start_s + len(self.values) / self.fs
