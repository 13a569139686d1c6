"""The ADS1299 converter, which both serial amplifiers are built on."""

from dataclasses import dataclass
from enum import Enum, IntEnum

import numpy as np
from numpy.typing import NDArray

from drivers.source import Role, Samples, SourceError, SourceInfo

N_LEADS = 8
GAINS = (1, 2, 4, 6, 8, 12, 24)
"""A gain's position is its code in a channel register."""
REFERENCE_UV = 4.5e6
FULL_SCALE = 2**23 - 1
REFERENCES = ("common", "srb2", "differential")


class Signal(IntEnum):
    """What a channel is connected to, by its code in the channel's register."""

    ELECTRODE = 0
    SHORTED = 1
    TEST = 5


class Probe(Enum):
    """Where 6 nA at 31 Hz flow, to measure an impedance. That is inside the band of the QRS."""

    LEADS = "leads"
    REFERENCE = "reference"


@dataclass(frozen=True)
class Inputs:
    """How the eight inputs are amplified and wired."""

    gain: int = 24
    reference: str = "common"
    """`common` and `srb2`: all leads against one electrode. `differential`: a pair for each."""
    used: tuple[int, ...] = tuple(range(N_LEADS))
    """The other channels are switched off: an open input would disturb the bias."""
    signals: tuple[Signal, ...] = (Signal.ELECTRODE,) * N_LEADS
    probe: Probe | None = None

    def __post_init__(self) -> None:
        if self.gain not in GAINS:
            raise SourceError(f"There is no gain {self.gain}: choose 1, 2, 4, 6, 8, 12 or 24.")
        if self.reference not in REFERENCES:
            raise SourceError(
                f"There is no reference {self.reference!r}: choose srb2, common or differential."
            )

    @property
    def on_electrodes(self) -> list[int]:
        """The channels that listen to the body."""
        return [lead for lead in self.used if self.signals[lead] is Signal.ELECTRODE]

    def probed(self, electrodes_on_p: bool) -> tuple[list[int], list[int]]:
        """The channels with the probe's current on their positive, and on their negative input."""
        if self.probe is None:
            return [], []
        if self.reference == "differential":
            return self.on_electrodes, self.on_electrodes
        if self.probe is Probe.LEADS:
            return (self.on_electrodes, []) if electrodes_on_p else ([], self.on_electrodes)
        one = self.on_electrodes[:1]  # the currents of several would add up in the reference
        return ([], one) if electrodes_on_p else (one, [])

    @property
    def gain_code(self) -> int:
        """The gain as the chip knows it."""
        return GAINS.index(self.gain)

    def microvolts(self, counts: NDArray[np.int64]) -> Samples:
        """Scale raw counts."""
        return counts.astype(np.float64) * (REFERENCE_UV / self.gain / FULL_SCALE)


def decode_counts(conversions: list[bytes]) -> NDArray[np.int64]:
    """Unpack conversions, each eight signed big-endian 24-bit numbers."""
    digits = np.frombuffer(b"".join(conversions), np.uint8).reshape(-1, N_LEADS, 3)
    unsigned = digits.astype(np.int64) @ np.array([1 << 16, 1 << 8, 1])
    return np.where(unsigned > FULL_SCALE, unsigned - 2**24, unsigned)


def railed(counts: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Where the converter is at either end of its range."""
    return np.abs(counts) >= FULL_SCALE


def describe(name: str, fs: float) -> SourceInfo:
    """Eight abdominal leads, since a board cannot know where its electrodes are."""
    labels = tuple(f"Ch{number}" for number in range(1, N_LEADS + 1))
    return SourceInfo(name, fs, labels, (Role.ABDOMINAL,) * N_LEADS)
