"""What the two serial firmwares have in common."""

from abc import ABC, abstractmethod

from firmware_sim.wire.chip import Chip, Conversions
from firmware_sim.wire.electrodes import Electrodes, Jumpers

LONGEST_INPUT = 4096


class Firmware(ABC):
    """A board that answers commands in order, some of which keep it busy for a while."""

    usb_powered: bool
    """Whether unplugging also switches the board off."""

    def __init__(self, jumpers: Jumpers) -> None:
        self._electrodes = Electrodes(jumpers)
        self.chip = Chip(self._electrodes)
        self.wrap_after_s: float | None = None
        """When, after the start of streaming, the counters are to wrap."""
        self._input = bytearray()
        self._busy_until_s = 0.0
        self._said_when_done = b""

    @property
    def fs(self) -> float:
        """The rate at which it samples."""
        return self.chip.fs

    @property
    def streaming(self) -> bool:
        """Whether it sends samples."""
        return self.chip.continuous

    def respond(self, received: bytes, now_s: float) -> bytes:
        """Take bytes from the host, and return the replies that are due."""
        self._input += received[: LONGEST_INPUT - len(self._input)]
        replies = b""
        while now_s >= self._busy_until_s:
            replies += self._said_when_done
            self._said_when_done = b""
            reply = self._next_reply(now_s)
            if reply is None:
                break
            replies += reply
        return replies

    def _work(self, until_s: float, then_say: bytes) -> bytes:
        """Be deaf for a while. Returns the reply for now, which is none."""
        self._busy_until_s, self._said_when_done = until_s, then_say
        return b""

    @abstractmethod
    def _next_reply(self, now_s: float) -> bytes | None:
        """Carry out the next command in the input, or return None if there is none."""

    @abstractmethod
    def reboot(self, now_s: float) -> None:
        """Start from power-up."""

    @abstractmethod
    def leave_streaming(self) -> None:
        """Be as a crashed program would have left it: streaming, with settings of its own."""

    @abstractmethod
    def encode(self, conversions: Conversions) -> bytes:
        """The bytes that reach the host."""
