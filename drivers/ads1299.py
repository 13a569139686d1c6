"""The ADS1299 converter, which both serial amplifiers are built on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.source import Role, Samples, SourceError, SourceInfo

N_LEADS = 8
GAINS = (1, 2, 4, 6, 8, 12, 24)
"""A gain's position is its code in a channel register."""
REFERENCE_UV = 4.5e6
FULL_SCALE = 2**23 - 1


@dataclass(frozen=True)
class Inputs:
    """How the eight inputs are amplified and wired."""

    gain: int = 24
    reference: str = "common"
    """`common`: every lead against one electrode. `differential`: a pair for each lead."""

    def __post_init__(self) -> None:
        if self.gain not in GAINS:
            raise SourceError(f"There is no gain {self.gain}: choose 1, 2, 4, 6, 8, 12 or 24.")
        if self.reference not in ("common", "differential"):
            raise SourceError(
                f"There is no reference {self.reference!r}: choose common or differential."
            )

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
