"""The OpenBCI Cyton through its USB dongle: 8 leads at 250 Hz."""

import re
from typing import Any

from drivers.ads1299 import N_LEADS, Inputs, Signal, describe
from drivers.cyton_frames import COUNTER_PERIOD, CytonDecoder
from drivers.link.frames import Frames
from drivers.link.serial_device import SerialDevice
from drivers.link.serial_port import SerialPort
from drivers.source import SourceError

STOCK_FS = 250
RATES = (STOCK_FS, 500)
REPLY_END = b"$$$"
BANNER_TIMEOUT_S = 3.0
REPLY_TIMEOUT_S = 1.0


class Cyton(SerialDevice):
    """A Cyton on a serial port or a pyserial URL. `fs=500` is for custom firmware only."""

    counter_period = COUNTER_PERIOD
    stop_command = b"s"
    rate_advice = "check the board, and give --fs 500 only for custom firmware at that rate"
    wiring_advice = "on a Cyton they belong on the lower SRB pin and on BIAS"

    def __init__(self, port: str, fs: float = STOCK_FS, **options: Any) -> None:
        if fs not in RATES:
            raise SourceError(
                f"A Cyton does not send at {fs:g} Hz: leave out --fs for its 250 Hz, "
                "or give --fs 500 for custom firmware."
            )
        super().__init__(port, **options)
        self._fs = fs

    def start(self, port: SerialPort, inputs: Inputs) -> "CytonLink":
        """Bring the board from any state to streaming."""
        link = CytonLink(port, self._fs, inputs)
        link.start()
        return link


class CytonLink:
    """One connection to a board."""

    def __init__(self, port: SerialPort, fs: float, inputs: Inputs) -> None:
        self.info = describe(f"Cyton on {port.name}", fs)
        self.details: dict[str, str] = {}
        self._port = port
        self._inputs = inputs
        self._decoder = CytonDecoder(inputs)

    def start(self) -> None:
        """Reset the board and set it up before it streams, as commands would then cost packets."""
        self._port.write(b"s")
        self._port.drain(BANNER_TIMEOUT_S)
        banner = self._reset()
        self.details["Firmware"] = ", ".join(banner.rstrip("$\n").splitlines())
        # Firmware before version 3 would read the digits of these as commands of their own.
        if re.search(r"Firmware: v[3-9]", banner):
            self._ask("/0")  # the default board mode
            if self.info.fs == STOCK_FS:
                self._ask("~6")  # or `b` would change the rate, and with it reset the channels
        if "On Daisy" in banner:
            self._ask("c")  # switches the Daisy off, which would take every other packet
        self._ask("d")
        self._set_channels()
        self._switch_probe_on()
        self._port.write(b"b")

    def receive(self) -> Frames | None:
        """The frames that have arrived."""
        return self._decoder.feed(self._port.read())

    def close(self) -> None:
        """Leave the board silent."""
        self._port.close()

    def _reset(self) -> str:
        # The first `v` is swallowed if the last user left a command unfinished.
        for _ in range(2):
            banner = self._ask("v", BANNER_TIMEOUT_S)
            if "OpenBCI" in banner or "ADS1299" in banner:
                return banner
            if not banner:
                break
            self._port.drain(BANNER_TIMEOUT_S)
        raise SourceError(
            f"No Cyton answers on {self._port.name}: set the dongle's switch to GPIO 6 and the "
            f"board's to PC, or use hackeeg:{self._port.name} if this is a HackEEG."
        )

    def _set_channels(self) -> None:
        """Send only what differs from the defaults, which any firmware knows."""
        inputs = self._inputs
        if Signal.TEST in inputs.signals:
            self._ask("-")  # starts the test signal, at 1 Hz
        for lead in range(N_LEADS):
            listens = lead in inputs.on_electrodes
            on_srb2 = listens and inputs.reference != "differential"
            if lead not in inputs.used:
                self._port.write(b"%d" % (lead + 1))  # off, and out of the bias; it has no reply
            elif inputs.gain != Inputs.gain or not on_srb2:
                # Powered, the gain, the signal, part of the bias, SRB2, not SRB1.
                settings = f"0{inputs.gain_code}{inputs.signals[lead]:d}{listens:d}{on_srb2:d}0"
                self._confirm(f"x{lead + 1}{settings}X")

    def _switch_probe_on(self) -> None:
        """The firmware has one current: 6 nA at 31 Hz. A reset switches it off."""
        on_p, on_n = self._inputs.probed(electrodes_on_p=False)
        for lead in sorted({*on_p, *on_n}):
            self._confirm(f"z{lead + 1}{lead in on_p:d}{lead in on_n:d}Z")

    def _confirm(self, command: str) -> None:
        if not self._ask(command).startswith("Success"):
            raise SourceError(
                f"The Cyton did not confirm the settings of channel {command[1]}: update its "
                "firmware, or leave gain and reference at their defaults."
            )

    def _ask(self, command: str, timeout_s: float = REPLY_TIMEOUT_S) -> str:
        """Send a command and return its reply, which is empty if none came."""
        self._port.write(command.encode())
        reply = (self._port.read_until(REPLY_END, timeout_s) or b"").decode("latin-1").strip()
        if "Communications timeout" in reply:
            raise SourceError(
                f"The dongle on {self._port.name} cannot reach the Cyton: switch the board to PC, "
                "check its battery, and put both on the same radio channel."
            )
        return reply
