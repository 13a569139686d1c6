"""Finds Cyton samples in a byte stream, and the gaps between them."""

import numpy as np

from drivers.ads1299 import Inputs, decode_counts, railed
from drivers.link.frames import Frames

PACKET_BYTES = 33
HEADER = 0xA0
FOOTERS = range(0xC0, 0xD0)
COUNTER_PERIOD = 256
CONVERSION = slice(2, 26)


class CytonDecoder:
    """Turns bytes, split and damaged in any way, into frames.

    Header and footer values also occur in the data and there is no checksum, so a packet counts
    only if its counter follows that of the packet before or leads to that of the packet after.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.unparsed = b""
        self._inputs = inputs
        self._counter: int | None = None

    def feed(self, data: bytes) -> Frames | None:
        """The frames that these bytes complete. Gaps are known only modulo 256."""
        data, at = self.unparsed + data, 0
        conversions, steps = [], []
        while (at := data.find(HEADER, at)) >= 0 and at + 2 * PACKET_BYTES <= len(data):
            end = at + PACKET_BYTES
            packet, following = data[at:end], data[end : end + PACKET_BYTES]
            if self._is_genuine(packet, following):
                conversions.append(packet[CONVERSION])
                steps.append(1 if self._counter is None else _step(self._counter, packet[1]))
                self._counter = packet[1]
                at = end
            else:
                at += 1
        self.unparsed = data[at:] if at >= 0 else b""
        if not conversions:
            return None
        counts = decode_counts(conversions)
        # The status word is not sent, so a railed input is the only sign of a loose electrode.
        return Frames(self._inputs.microvolts(counts), np.array(steps), lead_off=railed(counts))

    def _is_genuine(self, packet: bytes, following: bytes) -> bool:
        if packet[-1] not in FOOTERS or following[0] != HEADER:
            return False
        if self._counter is not None and _step(self._counter, packet[1]) == 1:
            return True
        return following[-1] in FOOTERS and _step(packet[1], following[1]) == 1


def _step(earlier: int, later: int) -> int:
    """From 1 to 256: the same counter twice means that it went all the way round."""
    return (later - earlier - 1) % COUNTER_PERIOD + 1
