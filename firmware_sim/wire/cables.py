"""The host's way to a pretend serial amplifier: a pty, or a loopback socket. Neither blocks."""

import os
import shutil
import socket
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Protocol

READ_SIZE = 4096


class Cable(Protocol):
    """Keeps its address when it is pulled out and put back."""

    address: str

    def read(self) -> bytes | None:
        """What the host has sent, or None if no host has the port open."""

    def write(self, data: bytes) -> int:
        """Send what there is room for, and say how much that was."""

    def plug_in(self) -> None:
        """Make the port appear."""

    def unplug(self) -> None:
        """Make the port vanish."""

    def close(self) -> None:
        """Leave nothing behind."""


def new_cable() -> Cable:
    """A pty where the system has them."""
    return PtyCable() if hasattr(os, "openpty") else SocketCable()


class PtyCable:
    """A pty behind a link, since each new pty gets another number."""

    def __init__(self) -> None:
        self._link = Path(tempfile.mkdtemp(prefix="fhrmon-")) / "tty"
        self.address = str(self._link)
        self._master: int | None = None
        self.plug_in()

    def read(self) -> bytes | None:
        """What the host has sent, or None if no host has the port open."""
        try:
            return None if self._master is None else os.read(self._master, READ_SIZE) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def write(self, data: bytes) -> int:
        """Send what there is room for, and say how much that was."""
        try:
            return 0 if self._master is None else os.write(self._master, data)
        except OSError:
            return 0

    def plug_in(self) -> None:
        """Make the port appear."""
        import tty  # not on Windows

        self._master, slave = os.openpty()
        os.set_blocking(self._master, False)
        tty.setraw(slave)
        self._link.symlink_to(os.ttyname(slave))
        os.close(slave)

    def unplug(self) -> None:
        """Make the port vanish."""
        self._link.unlink(missing_ok=True)
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def close(self) -> None:
        """Leave nothing behind."""
        self.unplug()
        shutil.rmtree(self._link.parent, ignore_errors=True)


class SocketCable:
    """A TCP port on 127.0.0.1 that serves one host at a time."""

    def __init__(self) -> None:
        self._port = 0
        self._host: socket.socket | None = None
        self.plug_in()
        self.address = f"socket://127.0.0.1:{self._port}"

    def read(self) -> bytes | None:
        """What the host has sent, or None if no host is connected."""
        if self._host is None:
            try:
                self._host, _ = self._server.accept()
            except OSError:
                return None
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            if received := self._host.recv(READ_SIZE):
                return received
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return None

    def write(self, data: bytes) -> int:
        """Send what there is room for, and say how much that was."""
        with suppress(OSError):
            return 0 if self._host is None else self._host.send(data)
        return 0

    def plug_in(self) -> None:
        """Make the port appear."""
        self._server = socket.create_server(("127.0.0.1", self._port))
        self._server.setblocking(False)
        self._port = self._server.getsockname()[1]

    def unplug(self) -> None:
        """Make the port vanish."""
        self._hang_up()
        self._server.close()

    def close(self) -> None:
        """Leave nothing behind."""
        self.unplug()

    def _hang_up(self) -> None:
        if self._host is not None:
            self._host.close()
            self._host = None
