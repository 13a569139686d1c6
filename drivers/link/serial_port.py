"""A serial port or pyserial URL whose failures are sentences for the user."""

import errno
import sys
import threading
import time
from collections import deque
from contextlib import suppress

import serial

from drivers.source import SourceError

BAUD = 115_200
"""The Cyton's rate. The HackEEG ignores it, but 1200 would start its bootloader."""
POLL_S = 0.02
QUIET_S = 0.1
LARGEST_READ = 65_536
LONGEST_GREETING = 200
"""More bytes than a board says when it boots, and fewer than it streams in `QUIET_S`."""

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)


class SerialPort:
    """An open port, held exclusively. Opening raises DTR, without which a HackEEG is mute."""

    def __init__(
        self,
        name: str,
        cancel: threading.Event,
        last_command: bytes = b"",
        transcript: deque[tuple[str, bytes]] | None = None,
    ) -> None:
        self.name = name
        self._last_command = last_command
        self._transcript = deque(maxlen=0) if transcript is None else transcript
        self._cancel = cancel
        self._unread = b""
        try:
            self._port = serial.serial_for_url(
                name, BAUD, timeout=POLL_S, write_timeout=1, exclusive=True
            )
        except (*PORT_ERRORS, ValueError) as error:
            raise SourceError(explain_open_failure(name, error)) from error
        # Spares an FTDI adapter its half-second bursts. Other ports do not have the setting.
        with suppress(*PORT_ERRORS, ValueError, AttributeError, NotImplementedError):
            self._port.set_low_latency_mode(True)

    def read(self) -> bytes:
        """Whatever arrives within 20 ms."""
        unread, self._unread = self._unread, b""
        return unread or self._read_port()

    def write(self, data: bytes) -> None:
        """Send a command."""
        self._transcript.append(("Sent", data))
        try:
            self._port.write(data)
        except PORT_ERRORS as error:
            raise self._lost() from error

    def read_until(self, ending: bytes, timeout_s: float) -> bytes | None:
        """The bytes up to and including `ending`, or None if it does not come in time."""
        deadline = time.monotonic() + timeout_s
        while ending not in self._unread:
            if time.monotonic() > deadline or self._cancel.is_set():
                return None
            self._unread = self._unread[-LARGEST_READ:] + self._read_port()
        reply, _, self._unread = self._unread.partition(ending)
        return reply + ending

    def is_streaming(self) -> bool:
        """Listen for a moment, to tell whether the device sends unasked."""
        deadline, heard = time.monotonic() + QUIET_S, 0
        while time.monotonic() < deadline:
            heard += len(self._read_port())
        return heard > LONGEST_GREETING

    def drain(self, timeout_s: float) -> None:
        """Discard input until the port has been quiet for a moment."""
        self._unread = b""
        started = heard = time.monotonic()
        while (now := time.monotonic()) < min(heard + QUIET_S, started + timeout_s):
            if self._read_port():
                heard = now

    def close(self) -> None:
        """Send the last command if the device is still there, and release the port."""
        with suppress(*PORT_ERRORS):
            self._port.write(self._last_command)
        with suppress(*PORT_ERRORS):
            self._port.close()

    def _read_port(self) -> bytes:
        try:
            data = self._port.read(LARGEST_READ)
        except PORT_ERRORS as error:
            raise self._lost() from error
        if data:
            self._transcript.append(("Heard", data))
        return data

    def _lost(self) -> SourceError:
        return SourceError(f"The connection to {self.name} was lost: check the cable.")


def explain_open_failure(name: str, error: Exception) -> str:
    """One sentence on why a port did not open and what to do about it."""
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives no errno, and a port in use is "access denied".
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"There is no port {name}: plug the amplifier in, and see `fhrmon devices`."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"The port {name} is in use: close the other program that has it open."
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"You may not open {name}: join the group that owns it "
            "(on Debian and Ubuntu `sudo usermod -aG dialout $USER`) and log in again."
        )
    if "://" in name:
        return f"Cannot open {name} ({text}): check the URL and that its server is running."
    return f"{name} is not a serial port: see `fhrmon devices` for those there are."
