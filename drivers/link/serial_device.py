"""The part that is the same for every board on a serial port."""

import threading
from abc import abstractmethod

from drivers.link.device import Device
from drivers.link.frames import Link
from drivers.link.serial_port import SerialPort
from drivers.source import NoticeKind


class SerialDevice(Device):
    """A board on a serial port or a pyserial URL. Its driver only has to implement `start`."""

    damage_possible = True
    stop_command = b""
    """Sent when the port is closed, to leave the board silent."""

    def __init__(self, port: str, speed: float = 1.0) -> None:
        super().__init__(speed)
        self._port_name = port
        self._connected_before = False

    @abstractmethod
    def start(self, port: SerialPort) -> Link:
        """Bring the board from any state to streaming, or raise `SourceError`."""

    def connect(self, cancel: threading.Event) -> Link:
        """Open the port and start the board."""
        port = SerialPort(self._port_name, cancel, self.stop_command)
        try:
            left_streaming = not self._connected_before and port.is_streaming()
            link = self.start(port)
        except BaseException:
            port.close()
            raise
        self._connected_before = True
        if left_streaming:
            text = f"{link.info.name} was already streaming, so it was stopped and set up anew."
            self.notify(NoticeKind.WARNING, text)
        return link
