"""Finds HackEEG samples in a byte stream, and the gaps between them."""

import struct
from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drivers.ads1299 import N_LEADS, Inputs, decode_counts, railed
from drivers.link.frames import Frames
from drivers.source import SourceError

FS = 500
PREFIX = bytes.fromhex("82 A1 43 CC C8 A1 44 C4 23")
"""MessagePack for a map of status 200 and 35 bytes of data."""
PAYLOAD = struct.Struct("<II3s24s")
FRAME_BYTES = len(PREFIX) + PAYLOAD.size
FOLLOWERS = (PREFIX[:2], b'{"')
"""What stands after a whole frame: the next one, or a reply."""
STATUS_MARK = 0b1100
WRAP = 2**32
PERIOD_TOLERANCE = 0.002
"""How well the measured sample period is known."""


class Frame(NamedTuple):
    """One sample as the firmware sends it."""

    micros: int
    number: int
    status: bytes
    conversion: bytes


class HackEEGDecoder:
    """Turns bytes, split and damaged in any way, into frames.

    There is no checksum, so a frame counts only if its sample number and its time stamp fit
    those of the frame before or after it. The number shows frames lost on the way. Conversions
    that the firmware missed show only in the time stamp.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.unparsed = b""
        self._inputs = inputs
        self._waiting: list[Frame] = []
        self._last: Frame | None = None
        self._elapsed_us = 0
        self._period_us = 1e6 / FS
        self._intervals_us: deque[int] = deque(maxlen=FS // 2)

    def feed(self, data: bytes) -> Frames | None:
        """The frames that these bytes complete. Raises `SourceError` if the board restarted."""
        candidates = self._waiting + self._split(data)
        self._waiting = candidates[-1:]
        self._measure_period(candidates)
        frames, steps = [], []
        for frame, following in pairwise(candidates):
            if self._fit(self._last, frame) or self._fit(frame, following):
                frames.append(frame)
                steps.append(self._advance_to(frame))
        if not frames:
            return None
        counts = decode_counts([frame.conversion for frame in frames])
        return Frames(
            self._inputs.microvolts(counts),
            np.array(steps),
            held_back=len(self._waiting),
            device_time_s=self._elapsed_us / 1e6,
            # The lead-off bits are known to stick at zero on some boards.
            lead_off=_lead_off_bits(frames) | railed(counts),
        )

    def _split(self, data: bytes) -> list[Frame]:
        data, frames, at = self.unparsed + data, [], 0
        while (start := data.find(PREFIX, at)) >= 0 and start + FRAME_BYTES + 2 <= len(data):
            frame = Frame(*PAYLOAD.unpack_from(data, start + len(PREFIX)))
            whole = data.startswith(FOLLOWERS, start + FRAME_BYTES)
            if whole and frame.status[0] >> 4 == STATUS_MARK:
                frames.append(frame)
                at = start + FRAME_BYTES
            else:
                at = start + 1
        self.unparsed = data[start:] if start >= 0 else data[max(at, len(data) - len(PREFIX)) :]
        return frames

    def _measure_period(self, frames: list[Frame]) -> None:
        """The converter and the time stamps run on separate oscillators."""
        self._intervals_us.extend(
            (later.micros - earlier.micros) % WRAP
            for earlier, later in pairwise(frames)
            if later.number - earlier.number == 1 and later.micros != earlier.micros
        )
        if len(self._intervals_us) >= 10:
            ordered = sorted(self._intervals_us)
            middle_half = ordered[len(ordered) // 4 : -(len(ordered) // 4)]
            self._period_us = sum(middle_half) / len(middle_half)

    def _distance(self, earlier: Frame, later: Frame) -> tuple[int, float]:
        """Sample periods between two frames: by their numbers, and by their time stamps."""
        by_clock = (later.micros - earlier.micros) % WRAP / self._period_us
        return (later.number - earlier.number) % WRAP, by_clock

    def _fit(self, earlier: Frame | None, later: Frame) -> bool:
        if earlier is None:
            return False
        by_number, by_clock = self._distance(earlier, later)
        return 1 <= by_number <= FS and abs(by_clock - by_number) < 0.5

    def _advance_to(self, frame: Frame) -> int:
        last, self._last = self._last, frame
        if last is None:
            return 1
        by_number, by_clock = self._distance(last, frame)
        elapsed_us = (frame.micros - last.micros) % WRAP
        tolerance = 0.5 + PERIOD_TOLERANCE * by_number
        # A frame is stamped when it is read, which can be nearly a period late.
        if by_number == 0 or by_number > by_clock + 1 + tolerance or elapsed_us > WRAP // 2:
            raise SourceError("The HackEEG restarted its count.")
        self._elapsed_us += elapsed_us
        return by_number if by_clock < by_number + tolerance else round(by_clock)


def _lead_off_bits(frames: list[Frame]) -> np.ndarray:
    """Per frame and lead, whether its positive or its negative electrode is off."""
    status = np.array([int.from_bytes(frame.status) for frame in frames])
    either_input = status >> 12 | status >> 4
    return (either_input[:, None] >> np.arange(N_LEADS) & 1).astype(bool)
