"""The HackEEG firmware, version 0.3.0, in its text, JSON Lines and MessagePack modes."""

import base64
import json
import struct
from typing import Any

from firmware_sim.wire.chip import (
    CH1SET,
    CONFIG3,
    GPIO,
    N_CHANNELS,
    SHORTED,
    Chip,
    Conversions,
)
from firmware_sim.wire.electrodes import JUMPERS, Jumpers
from firmware_sim.wire.firmware import LONGEST_INPUT, Firmware

VERSION = "v0.3.0"
BOOT_S = 2.6
CHIP_RESET_S = 1.1
MODES = ("text", "jsonlines", "messagepack")
ONLY_ACKNOWLEDGED = {"nop", "ledon", "ledoff", "boardledon", "boardledoff"}
ONLY_ACKNOWLEDGED |= {"stop"}  # the START pin is held high, so conversions go on
MESSAGEPACK_HEAD = b"\x82\xa1C\xcc\xc8\xa1D\xc4\x23"
UINT32 = 2**32


class HackEEGFirmware(Firmware):
    """A board that has booted and waits in text mode."""

    usb_powered = True

    def __init__(self, jumpers: Jumpers = JUMPERS["srb1"]) -> None:
        super().__init__(jumpers)
        self._power_up(-BOOT_S)

    def reboot(self, now_s: float) -> None:
        """Start from power-up."""
        self._power_up(now_s)
        self._work(now_s + BOOT_S, b"Ready\r\n")

    def leave_streaming(self) -> None:
        """Stream MessagePack at 250 Hz and gain 1, with half a command in the buffer."""
        for channel in range(N_CHANNELS):
            self.chip.write(CH1SET + channel, 0x00)
        self._mode, self.chip.continuous = "messagepack", True
        self._input += b'{"COMMAND":"st'

    def encode(self, conversions: Conversions) -> bytes:
        """While USB blocks, conversions go unread, and so uncounted."""
        read = ~conversions.blocked
        rows = self.chip.convert(conversions)[read]
        frames = []
        for time_s, row, lost in zip(
            conversions.times_s[read], rows, conversions.lost[read], strict=True
        ):
            if not lost:
                head = struct.pack("<II", self._micros(time_s), self._sample_number % UINT32)
                frames.append(self._frame(head + row.tobytes()))
            self._sample_number += 1
        return b"".join(frames)

    def _frame(self, payload: bytes) -> bytes:
        if self._mode == "messagepack":
            return MESSAGEPACK_HEAD + payload
        if self._mode == "jsonlines":
            return b'{"C":200,"D":"%s"}\n' % base64.b64encode(payload)
        return (base64.b16encode if self._hex else base64.b64encode)(payload) + b"\r\n"

    def _power_up(self, now_s: float) -> None:
        self._mode, self._hex, self._reading_text = "text", False, True
        self._booted_s, self._sample_number = now_s, 0
        self._input.clear()
        self._set_up_chip()

    def _set_up_chip(self) -> None:
        self.chip = Chip(self._electrodes)
        self.chip.write(GPIO, 0x00)
        self.chip.write(CONFIG3, 0xE0)

    def _micros(self, time_s: float) -> int:
        return round((time_s - self._booted_s) * 1e6) % UINT32

    def _next_reply(self, now_s: float) -> bytes | None:
        # The text parser keeps all that is queued, even after a line has switched the mode.
        self._reading_text |= self._mode == "text"
        if b"\n" not in self._input and len(self._input) < LONGEST_INPUT:
            if self._reading_text and self._mode != "text":
                self._input.clear()
                self._reading_text = False
            return None
        line, _, self._input = self._input.partition(b"\n")
        text = line.decode("latin-1").strip()
        if self._reading_text and not text:
            return b""
        try:
            command, parameters = _parse_text(text) if self._reading_text else _parse_json(text)
        except (ValueError, TypeError, KeyError, RecursionError):
            return self._unrecognized() if self._reading_text else self._reply(400, "Bad Request")
        return self._carry_out(command, [*parameters, 0, 0], now_s)

    def _carry_out(self, command: str, parameters: list[int], now_s: float) -> bytes:
        if command == "rreg":
            return self._reply(data=self.chip.read(parameters[0]))
        if command == "micros":
            return self._reply(data=self._micros(now_s))
        if command == "status":
            return self._reply(data=self._status())
        if command == "version":
            return self._reply(text=VERSION)
        if command == "serialnumber":
            return self._reply(501, "Not Implemented")
        if command == "reset":
            streaming = self.streaming
            self._set_up_chip()
            self.chip.continuous = streaming
            return self._work(now_s + CHIP_RESET_S, self._reply())
        if command == "rdatac" and not self._active_channels():
            return self._reply(502, "No Active Channels")
        return self._reply() if self._change(command, parameters, now_s) else self._unrecognized()

    def _change(self, command: str, parameters: list[int], now_s: float) -> bool:
        """Carry out a command that is only answered with Ok. False if there is no such command."""
        if command in MODES:
            self._mode = command
        elif command in ("hex", "base64") and self._mode == "text":
            self._hex = command == "hex"
        elif command in ("rdatac", "sdatac"):
            self.chip.continuous = command == "rdatac"
        elif command == "wreg":
            self.chip.write(parameters[0], parameters[1])
        elif command == "start":
            self._sample_number = 0
            if self.wrap_after_s is not None:
                self._sample_number = -round(self.wrap_after_s * self.chip.fs)
                self._booted_s = now_s + self.wrap_after_s
        else:
            return command in ONLY_ACKNOWLEDGED
        return True

    def _active_channels(self) -> int:
        return int((self.chip.channel_settings & 0b111 != SHORTED).sum())

    def _status(self) -> dict[str, str | int]:
        return {
            "driver_version": VERSION,
            "board_name": "HackEEG",
            "maker_name": "Starcat LLC",
            "hardware_type": "ADS1299",
            "max_channels": N_CHANNELS,
            "active_channels": self._active_channels(),
        }

    def _unrecognized(self) -> bytes:
        if self._reading_text:
            return b"406 Error: Unrecognized command.\r\n\r\n"
        return self._reply(406, "Unrecognized command")

    def _reply(self, code: int = 200, text: str = "Ok", data: Any = None) -> bytes:
        if self._mode != "text":
            reply = {"STATUS_CODE": code, "STATUS_TEXT": text}
            reply |= {} if data is None else {"DATA": data}
            return json.dumps(reply, separators=(",", ":")).encode() + b"\r\n"
        lines = [f"{code} {text}"]
        if isinstance(data, dict):
            lines += [f"{name}: {value}" for name, value in data.items()]
        elif data is not None:
            lines.append(f"{data:02X}" if data <= 0xFF else str(data))
        return "".join(f"{line}\r\n" for line in lines).encode()


def _parse_text(line: str) -> tuple[str, list[int]]:
    command, *words = line.split()
    return command, [int(word, 16) & 0xFF for word in words]


def _parse_json(line: str) -> tuple[str, list[int]]:
    request = json.loads(line)
    return str(request["COMMAND"]), [each & 0xFF for each in request.get("PARAMETERS") or []]
