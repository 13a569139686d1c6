"""What a driver provides: a connection that yields frames."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples, SourceInfo


@dataclass(frozen=True)
class Frames:
    """One or more samples as they came off a connection, with no gaps filled in."""

    samples: Samples
    steps: NDArray[np.int64]
    """Sample periods from the frame before to each frame: 1 unless some were lost."""
    held_back: int = 0
    """How many later frames have arrived but are not handed over yet."""
    device_time_s: float | None = None
    """When the last frame was taken, by the device's own clock."""
    lead_off: NDArray[np.bool_] | None = None
    """Per frame and lead, whether the amplifier finds the electrode off."""
    delivered_share: float | None = None
    """Set when so much is missing that loss cannot be told from a lower sample rate."""


class Link(Protocol):
    """One connection to a device that is streaming."""

    info: SourceInfo

    def receive(self) -> Frames | None:
        """Wait some 20 ms for frames. Raise `SourceError` when the connection is gone."""

    def close(self) -> None:
        """Stop the device if it still listens, and let go of it."""
