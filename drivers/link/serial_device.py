"""The part that is the same for both boards: an ADS1299 on a serial port."""

import threading
from abc import abstractmethod
from collections import deque
from typing import Protocol

from drivers.ads1299 import Inputs, describe
from drivers.leads import choose_channels
from drivers.link.device import Device
from drivers.link.frames import Link
from drivers.link.serial_port import SerialPort
from drivers.source import NoticeKind

TRANSCRIPT_LINES = 12


class BoardLink(Link, Protocol):
    """A connection that also knows what a bug report should say of the board."""

    details: dict[str, str]


class SerialDevice(Device):
    """A board on a serial port or a pyserial URL. Its driver only has to implement `start`."""

    damage_possible = True
    stop_command = b""
    """Sent when the port is closed, to leave the board silent."""

    def __init__(
        self,
        port: str,
        *,
        gain: int = Inputs.gain,
        reference: str = Inputs.reference,
        speed: float = 1.0,
        channels: str | None = None,
    ) -> None:
        super().__init__(speed, channels)
        used = choose_channels(describe("The board", 0), channels).used
        self.inputs = Inputs(gain, reference, tuple(used))
        self.transcript: deque[tuple[str, bytes]] = deque(maxlen=TRANSCRIPT_LINES)
        """The last that was sent and heard."""
        self._port_name = port
        self._opened_before = False

    @abstractmethod
    def start(self, port: SerialPort, inputs: Inputs) -> BoardLink:
        """Bring the board from any state to streaming these inputs, or raise `SourceError`."""

    def open_port(self, cancel: threading.Event) -> SerialPort:
        """Take the port, or raise `SourceError` if it is in use."""
        self._opened_before = True
        return SerialPort(self._port_name, cancel, self.stop_command, self.transcript)

    def connect(self, cancel: threading.Event) -> Link:
        """Open the port and start the board."""
        is_first = not self._opened_before
        port = self.open_port(cancel)
        try:
            left_streaming = is_first and port.is_streaming()
            link = self.start(port, self.inputs)
        except BaseException:
            port.close()
            raise
        if left_streaming:
            text = f"{link.info.name} was already streaming, so it was stopped and set up anew."
            self.notify(NoticeKind.WARNING, text)
        return link
