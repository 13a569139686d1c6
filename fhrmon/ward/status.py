"""The message that says how things stand at a bed."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import lru_cache
from typing import Any

from fhrmon.clinical.alarms import Alarm, AlarmKind
from fhrmon.live.snapshot import Phase, Snapshot
from fhrmon.results import State
from fhrmon.settings import Settings
from fhrmon.settings.alarms import AlarmSettings
from fhrmon.settings.fields import SettingsError
from fhrmon.ward.messages import LATEST_S, decoding, encode, flag, number, text

_TOLD_IN_FULL = (
    AlarmKind.LOW_FHR,
    AlarmKind.HIGH_FHR,
    AlarmKind.COINCIDENCE,
    AlarmKind.SIGNAL_LOSS,
    AlarmKind.LOW_MHR,
    AlarmKind.HIGH_MHR,
    AlarmKind.LEAD_OFF,
    AlarmKind.INTERFERENCE,
)
"""The words of other alarms may name a file or a case's folder, and with it the patient."""
_AT_THE_BED = "see the bedside monitor"
_FASTEST_BPM = 1000
_YEARS = range(1971, 3000)
"""Not every system can put other dates into its time zone."""


class Presence(StrEnum):
    """Whether the station should expect more."""

    OPEN = "open"
    ENDED = "ended"
    """The user has ended the case."""
    CLOSED = "closed"
    """The monitor was closed with its case still open."""


@dataclass(frozen=True)
class Status:
    """Of `snapshot`, only what `encode_status` names leaves the bed."""

    sender: str
    """Random for each run of a monitor, so that two with one name can be told apart."""
    sent_s: float
    """Seconds since that run began. It never goes back, whatever the bed's clock does."""
    case: str
    presence: Presence
    label: str
    snapshot: Snapshot


def encode_status(status: Status) -> bytes:
    """Write a status."""
    now, limits = status.snapshot, status.snapshot.settings.alarms
    alarms = [alarm for alarm in now.alarms if alarm.kind is not AlarmKind.WARD_LOST]
    return encode(
        {
            "sender": status.sender,
            "sent_s": status.sent_s,
            "case": status.case,
            "presence": status.presence,
            "label": text(status.label),
            "not_live": now.not_live,
            "start_time": now.start_time and now.start_time.isoformat(),
            "time_s": now.time_s,
            "phase": now.phase,
            "paused": now.paused,
            "state": now.state,
            "fetal_bpm": now.fetal_bpm,
            "maternal_bpm": now.maternal_bpm,
            "above_range": bool(now.above_range),
            "quality": round(float(now.quality), 2),
            "maternal_quality": round(float(now.maternal_quality), 2),
            "limits_bpm": [limits.low_bpm, limits.high_bpm],
            "alarms": [_alarm_fields(alarm) for alarm in alarms],
        }
    )


def _alarm_fields(alarm: Alarm) -> dict[str, Any]:
    return {
        "kind": alarm.kind.name,
        "detail": text(alarm.detail) if alarm.kind in _TOLD_IN_FULL else _AT_THE_BED,
        "raised_s": alarm.raised_s,
        "active": alarm.active,
        "acknowledged": alarm.acknowledged,
        "why_over": alarm.why_over,
    }


def decode_status(payload: bytes) -> Status:
    """Read a status. Raises `Malformed`."""
    with decoding(payload) as fields:
        snapshot = Snapshot(
            not_live=text(fields["not_live"]),
            start_time=_start_time(fields["start_time"]),
            time_s=number(fields["time_s"]),
            phase=Phase(fields["phase"]),
            paused=flag(fields["paused"]),
            state=State(fields["state"]),
            fetal_bpm=_rate(fields["fetal_bpm"]),
            maternal_bpm=_rate(fields["maternal_bpm"]),
            above_range=flag(fields["above_range"]),
            quality=number(fields["quality"], 0, 1),
            maternal_quality=number(fields["maternal_quality"], 0, 1),
            settings=_settings(*fields["limits_bpm"]),
            alarms=tuple(map(_alarm, fields["alarms"][: len(AlarmKind)])),
        )
        return Status(
            text(fields["sender"]),
            number(fields["sent_s"]),
            text(fields["case"]),
            Presence(fields["presence"]),
            text(fields["label"]),
            snapshot,
        )


def _rate(value: Any) -> float | None:
    return None if value is None else number(value, 1, _FASTEST_BPM)


def _start_time(value: Any) -> datetime | None:
    """A bed whose clock is absurd is still shown, in elapsed time."""
    moment = None if value is None else datetime.fromisoformat(value)
    return moment if moment and moment.year in _YEARS else None


@lru_cache
def _settings(low_bpm: int, high_bpm: int) -> Settings:
    try:
        return Settings(alarms=AlarmSettings(low_bpm=low_bpm, high_bpm=high_bpm))
    except SettingsError:
        raise ValueError from None


def _alarm(fields: dict[str, Any]) -> Alarm:
    return Alarm(
        # A newer bed may have alarms that this station has not heard of. They still sound.
        AlarmKind.__members__.get(fields["kind"], AlarmKind.UNKNOWN),
        text(fields["detail"]),
        number(fields["raised_s"], -LATEST_S),
        flag(fields["active"]),
        flag(fields["acknowledged"]),
        text(fields["why_over"]),
    )
