"""The HackEEG shield on an Arduino Due: 8 leads at 500 Hz on stock firmware."""

import json
import time
from typing import Any

from drivers.ads1299 import N_LEADS, Inputs, Signal, describe
from drivers.hackeeg_frames import FS, HackEEGDecoder
from drivers.link.frames import Frames
from drivers.link.serial_device import SerialDevice
from drivers.link.serial_port import SerialPort
from drivers.source import SourceError

REPLY_TIMEOUT_S = 3.0
FIRST_REPLY_TIMEOUT_S = 5.0
"""A board that was just plugged in needs 2.6 s to boot."""
OK = 200

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = range(0x0D, 0x12)
MISC1, CONFIG4 = 0x15, 0x17
EIGHT_CHANNEL_ADS1299 = 0b11110
SWITCHED_OFF, ON_SRB2 = 0x81, 0x08
READ_ONLY_BITS = {CONFIG3: 0x01}
"""The bias electrode's lead-off status."""


class HackEEG(SerialDevice):
    """A HackEEG on a serial port or a pyserial URL."""

    stop_command = b'{"COMMAND":"sdatac"}\n'
    wiring_advice = (
        "as shipped, a HackEEG needs ,reference=srb2, the leads on its N inputs and JP9 1-2 fitted"
    )

    def start(self, port: SerialPort, inputs: Inputs) -> "HackEEGLink":
        """Bring the board from any state to streaming."""
        link = HackEEGLink(port, inputs)
        link.start()
        return link


def register_values(inputs: Inputs) -> dict[int, int]:
    """Every register that shapes the signal, since a board keeps what its last user wrote."""
    on_srb1 = inputs.reference == "common"
    # On SRB2 the currents of the two sides cancel, so none has to return through the bias.
    sensed = inputs.on_electrodes, [] if on_srb1 else inputs.on_electrodes
    with_current = inputs.probed(electrodes_on_p=on_srb1) if inputs.probe else sensed
    return {
        CONFIG1: 0x95,  # 500 Hz
        CONFIG2: 0xD0 if Signal.TEST in inputs.signals else 0xC0,
        CONFIG3: 0xEC,  # internal reference, bias drive on
        # 6 nA, at 31 Hz or direct. The vendor's constants would give microamps.
        LOFF: 0x02 if inputs.probe else 0x00,
        **{CH1SET + lead: _channel_register(inputs, lead) for lead in range(N_LEADS)},
        BIAS_SENSP: _bits(sensed[0]),
        BIAS_SENSN: _bits(sensed[1]),
        LOFF_SENSP: _bits(with_current[0]),
        LOFF_SENSN: _bits(with_current[1]),
        LOFF_FLIP: 0x00,
        MISC1: 0x20 if on_srb1 else 0x00,  # SRB1 as every lead's negative input
        CONFIG4: 0x02,  # lead-off comparators on
    }


def _channel_register(inputs: Inputs, lead: int) -> int:
    if lead not in inputs.used:
        return SWITCHED_OFF
    on_srb2 = inputs.reference == "srb2" and lead in inputs.on_electrodes
    return inputs.gain_code << 4 | ON_SRB2 * on_srb2 | inputs.signals[lead]


def _bits(leads: list[int]) -> int:
    return sum(1 << lead for lead in leads)


class HackEEGLink:
    """One connection to a board."""

    def __init__(self, port: SerialPort, inputs: Inputs) -> None:
        self.info = describe(f"HackEEG on {port.name}", FS)
        self.details: dict[str, str] = {}
        self._port = port
        self._inputs = inputs
        self._decoder = HackEEGDecoder(inputs)

    def start(self) -> None:
        """Silence the board, check what it is, set it up and start it."""
        self._silence()
        self._check_identity()
        registers = register_values(self._inputs)
        for address, value in registers.items():
            self._write_register(address, value)
        self.details["Registers"] = " ".join(f"{a:02X}={v:02X}" for a, v in registers.items())
        for command in ("messagepack", "start", "rdatac"):
            self._ask(command)

    def receive(self) -> Frames | None:
        """The frames that have arrived."""
        return self._decoder.feed(self._port.read())

    def close(self) -> None:
        """Leave the board silent."""
        self._port.close()

    def _silence(self) -> None:
        """Opening the port resets nothing: the board may be in any mode, or halfway into a line."""
        self._port.write(b"\njsonlines\n")
        # The text parser would swallow JSON that came before its reply. Any status will do.
        if self._port.read_until(b'"STATUS_CODE"', FIRST_REPLY_TIMEOUT_S) is None:
            raise self._no_answer()
        self._port.write(_encode("sdatac"))  # `stop` would not do: the START pin is held high
        self._port.drain(REPLY_TIMEOUT_S)

    def _check_identity(self) -> None:
        status = self._ask("status", data_type=dict)
        chip_id = self._ask("rreg", ID, data_type=int)
        self.details["Firmware"] = ", ".join(f"{name} {value}" for name, value in status.items())
        self.details["Chip id"] = f"{chip_id:02X}"
        if chip_id in (0x00, 0xFF):
            raise SourceError(
                f"The Due on {self._port.name} answers, but its shield does not: unplug it, "
                "reseat the shield, and check the jumpers on JP1 and JP2."
            )
        # Other chips of the family read the same register values differently.
        if chip_id & 0b11111 != EIGHT_CHANNEL_ADS1299:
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
        raise self._no_answer()

    def _no_answer(self) -> SourceError:
        return SourceError(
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
