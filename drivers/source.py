"""What every source of samples has in common."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
"""Microvolts, shaped (samples, leads). NaN marks a missing sample."""

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 200, 16_000
"""The sample rates that can be monitored. A slower one misses the narrow fetal QRS."""
LOWEST_TRUE_RATE_HZ = 0.97 * LOWEST_RATE_HZ
"""What is let through, as the clock of a 200 Hz board may run slow."""


class SourceError(Exception):
    """A source cannot be used. The message is one sentence with the cause and the fix."""


class Role(StrEnum):
    """What a lead is used for."""

    ABDOMINAL = "abdominal"
    CHEST = "chest"
    IGNORED = "ignored"


@dataclass(frozen=True)
class SourceInfo:
    """What an open source delivers."""

    name: str
    fs: float
    labels: tuple[str, ...]
    roles: tuple[Role, ...]
    live: bool = False
    start_time: datetime | None = None
    unit_guessed: bool = False
    """True if the samples may not be microvolts, so that their size says nothing of a heart."""

    @property
    def used(self) -> list[int]:
        """The columns that go to the pipeline."""
        return [column for column, role in enumerate(self.roles) if role is not Role.IGNORED]

    @property
    def chest_leads(self) -> list[int]:
        """The positions of the chest leads among the `used` columns."""
        return [at for at, column in enumerate(self.used) if self.roles[column] is Role.CHEST]


class NoticeKind(StrEnum):
    """The things a source reports beside its samples."""

    SAMPLES_LOST = "samples lost"
    STALLED = "stalled"
    DISCONNECTED = "disconnected"
    RECOVERED = "recovered"
    WRONG_RATE = "wrong rate"
    WARNING = "warning"


@dataclass(frozen=True)
class Notice:
    """Something the user should be told, in one sentence."""

    kind: NoticeKind
    text: str


@dataclass(frozen=True)
class Block:
    """The next samples of a stream, one column per label, and what happened on the way."""

    samples: Samples
    notices: tuple[Notice, ...] = ()
    lead_off: tuple[bool, ...] | None = None
    """The amplifier's own lead-off flags, where it has them."""
    rate_trusted: bool = True
    """False while the true sample rate is so far from `fs` that heart rates would be wrong."""


class Source(Protocol):
    """A stream of samples on one unbroken timeline: what is lost is delivered as NaN."""

    def open(self) -> SourceInfo:
        """Connect, or raise `SourceError`."""

    def read(self) -> Block | None:
        """Return within about 0.1 s, with an empty block if nothing came. None ends the stream."""

    def close(self) -> None:
        """Release the device or file. Safe to call twice."""
