"""The HackEEG shield on an Arduino Due: 8 leads at 500 Hz on stock firmware."""

import json
import time
from typing import Any

from drivers.ads1299 import N_LEADS, Inputs, describe
from drivers.hackeeg_frames import FS, HackEEGDecoder
from drivers.link.frames import Frames
from drivers.link.serial_device import SerialDevice
from drivers.link.serial_port import SerialPort
from drivers.source import SourceError

REPLY_TIMEOUT_S = 3.0
"""A board that was just plugged in needs 2.6 s to boot."""
OK = 200

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = range(0x0D, 0x12)
MISC1, CONFIG4 = 0x15, 0x17
EIGHT_CHANNEL_ADS1299 = 0b11110
READ_ONLY_BITS = {CONFIG3: 0x01}
"""The bias electrode's lead-off status."""


class HackEEG(SerialDevice):
    """A HackEEG on a serial port or a pyserial URL."""

    stop_command = b'{"COMMAND":"sdatac"}\n'

    def __init__(
        self, port: str, *, gain: int = 24, reference: str = "common", speed: float = 1.0
    ) -> None:
        super().__init__(port, speed)
        self._inputs = Inputs(gain, reference)

    def start(self, port: SerialPort) -> "HackEEGLink":
        """Bring the board from any state to streaming."""
        link = HackEEGLink(port, self._inputs)
        link.start()
        return link


def register_values(inputs: Inputs) -> dict[int, int]:
    """Every register that shapes the signal, since a board keeps what its last user wrote."""
    common = inputs.reference == "common"
    negative_inputs = 0x00 if common else 0xFF
    return {
        CONFIG1: 0x95,  # 500 Hz
        CONFIG2: 0xC0,  # no test signal
        CONFIG3: 0xEC,  # internal reference, bias drive on
        LOFF: 0x00,  # 6 nA of direct current; the vendor's constants would give microamps
        **{CH1SET + lead: inputs.gain_code << 4 for lead in range(N_LEADS)},
        BIAS_SENSP: 0xFF,
        BIAS_SENSN: negative_inputs,
        LOFF_SENSP: 0xFF,
        LOFF_SENSN: negative_inputs,
        LOFF_FLIP: 0x00,
        MISC1: 0x20 if common else 0x00,  # SRB1 as every lead's negative input
        CONFIG4: 0x02,  # lead-off comparators on
    }


class HackEEGLink:
    """One connection to a board."""

    def __init__(self, port: SerialPort, inputs: Inputs) -> None:
        self.info = describe(f"HackEEG on {port.name}", FS)
        self._port = port
        self._inputs = inputs
        self._decoder = HackEEGDecoder(inputs)

    def start(self) -> None:
        """Silence the board, check what it is, set it up and start it."""
        # Opening the port resets nothing: the board may be in any mode, streaming, or halfway
        # through a line. `stop` would not silence it, as the firmware holds the START pin high.
        self._port.write(b"\njsonlines\n" + _encode("sdatac"))
        self._port.drain(REPLY_TIMEOUT_S)
        self._check_identity()
        for address, value in register_values(self._inputs).items():
            self._write_register(address, value)
        for command in ("messagepack", "start", "rdatac"):
            self._ask(command)

    def receive(self) -> Frames | None:
        """The frames that have arrived."""
        return self._decoder.feed(self._port.read())

    def close(self) -> None:
        """Leave the board silent."""
        self._port.close()

    def _check_identity(self) -> None:
        status = self._ask("status", data_type=dict)
        # Other chips of the family read the same register values differently.
        if self._ask("rreg", ID, data_type=int) & 0b11111 != EIGHT_CHANNEL_ADS1299:
            raise SourceError(
                f"The board on {self._port.name} has the chip {status.get('hardware_type')!r}: "
                "use a HackEEG with the 8-channel ADS1299."
            )

    def _write_register(self, address: int, value: int) -> None:
        # `wreg` answers Ok whether or not the chip listened.
        self._ask("wreg", address, value)
        found = self._ask("rreg", address, data_type=int)
        if found & ~READ_ONLY_BITS.get(address, 0) != value:
            raise SourceError(
                f"Register {address:#04x} of the HackEEG reads {found:#04x} after writing "
                f"{value:#04x}: unplug it, reseat the shield and plug it in again."
            )

    def _ask(self, command: str, *parameters: int, data_type: type = object) -> Any:
        """Send a command and return the data of its reply, passing over any other lines."""
        self._port.write(_encode(command, *parameters))
        deadline = time.monotonic() + REPLY_TIMEOUT_S
        while line := self._port.read_until(b"\n", deadline - time.monotonic()):
            reply = _parse(line)
            if "STATUS_CODE" not in reply or not isinstance(reply.get("DATA"), data_type):
                continue
            if reply["STATUS_CODE"] != OK:
                raise SourceError(
                    f"The HackEEG refused `{command}` with {reply.get('STATUS_TEXT')!r}: "
                    "unplug it and plug it in again."
                )
            return reply.get("DATA")
        raise SourceError(
            f"No HackEEG answers on {self._port.name}: use the Due's native USB port and the "
            f"HackEEG firmware, or cyton:{self._port.name} if this is a Cyton."
        )


def _encode(command: str, *parameters: int) -> bytes:
    return json.dumps({"COMMAND": command, "PARAMETERS": parameters}).encode() + b"\n"


def _parse(line: bytes) -> dict[str, Any]:
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return reply if isinstance(reply, dict) else {}
