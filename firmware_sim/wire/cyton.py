"""The OpenBCI Cyton firmware, version 3, as seen through its dongle."""

import numpy as np

from firmware_sim.wire.chip import (
    BIAS_SENSN,
    BIAS_SENSP,
    CH1SET,
    CONFIG2,
    LOFF,
    LOFF_SENSN,
    LOFF_SENSP,
    N_CHANNELS,
    POWERED_DOWN,
    SHORTED,
    TEST_SIGNAL,
    TEST_SIGNAL_ON,
    Chip,
    Conversions,
)
from firmware_sim.wire.electrodes import JUMPERS
from firmware_sim.wire.firmware import Firmware

BANNER = (
    b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
    b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
)
DAISY_LINE = b"On Daisy ADS1299 Device ID: 0x3E\n"
RESET_S = 0.55
COMMAND_TIMEOUT_S = 1.0
LENGTHS = {"x": 9, "z": 5, "~": 2, "/": 2}
"""Of the commands that are longer than one character."""
RATES = (16_000, 8000, 4000, 2000, 1000, 500, 250)
BOARD_MODES = ("default", "debug", "analog", "digital", "marker", "BLE")
PLAIN_REPLIES = {"V": "v3.1.5", "D": "060110"}
CHANNELS_OFF, CHANNELS_ON = "12345678", "!@#$%^&*"
DEFAULT_CHANNEL = 0x68
"""Gain 24, electrode input, on SRB2."""
TEST_INPUTS = {"0": SHORTED, "-": TEST_SIGNAL}
SMALLEST_CURRENT_AT_31_HZ = 0x02
HIDDEN_DROPOUT = 512
"""Packets lost in the `wrap` fault: the counter comes back as if nothing had happened."""


class CytonFirmware(Firmware):
    """A board that is switched on and idle. `fs=500` makes it custom firmware."""

    usb_powered = False

    def __init__(self, fs: int = 250, daisy: bool = False) -> None:
        super().__init__(JUMPERS["srb2"])
        self._daisy_fitted = daisy
        self._radio_fs = fs
        self._unfinished_since_s: float | None = None
        self._reset()

    @property
    def fs(self) -> float:
        """The radio carries one rate, whichever is chosen by command."""
        return self._radio_fs

    def reboot(self, now_s: float) -> None:
        """Start from power-up."""
        self._reset()
        daisy = DAISY_LINE if self._daisy_fitted else b""
        self._work(now_s + RESET_S, BANNER.replace(b"LIS3DH", daisy + b"LIS3DH"))

    def leave_streaming(self) -> None:
        """Stream in analog mode, with one channel off."""
        for command in ("/2", "3", "b"):
            self._carry_out(command, 0.0)

    def encode(self, conversions: Conversions) -> bytes:
        """The board counts on while the radio is out."""
        numbers = self._sent + np.arange(len(conversions.times_s))
        self._sent += len(numbers)
        packets = np.zeros((len(numbers), 33), np.uint8)
        packets[:, 0] = 0xA0
        packets[:, 1] = numbers % 256
        packets[:, 2:26] = self.chip.convert(conversions)[:, 3:]
        if self._daisy_on:
            packets[numbers % 2 == 0, 2:26] = 0  # every other packet is the Daisy's
        packets[:, 32] = 0xC1 if self._mode in (2, 3, 4) else 0xC0
        if self._time_stamps:
            milliseconds = (conversions.times_s * 1000).astype(np.int64).astype(">u4")
            packets[:, 28:32] = milliseconds.view(np.uint8).reshape(-1, 4)
            packets[:, 32] = 0xC6 if self._mode in (2, 3, 4) else 0xC4
        missing = conversions.lost | conversions.blocked
        if self.wrap_after_s is not None:
            since_wrap = numbers - round(self.wrap_after_s * self.fs)
            missing |= (since_wrap >= 0) & (since_wrap < HIDDEN_DROPOUT)
        return packets[~missing].tobytes()

    def _reset(self) -> None:
        self.chip = Chip(self._electrodes)
        self.chip.registers[LOFF] = SMALLEST_CURRENT_AT_31_HZ
        self._daisy_on = self._daisy_fitted
        self._chosen_fs, self._mode, self._time_stamps = self._radio_fs, 0, False
        self._sent = 0
        self._default_channels()

    def _default_channels(self) -> None:
        for channel in range(N_CHANNELS):
            self._set_channel(channel, DEFAULT_CHANNEL)
        self.chip.registers[LOFF_SENSP] = self.chip.registers[LOFF_SENSN] = 0

    def _set_channel(self, channel: int, setting: int, in_bias: bool = True) -> None:
        # The firmware stops and restarts the stream around the change.
        self.chip.registers[CH1SET + channel] = setting
        self.chip.set_bit(BIAS_SENSP, channel, in_bias)
        self.chip.set_bit(BIAS_SENSN, channel, in_bias)
        self._sent = 0

    def _next_reply(self, now_s: float) -> bytes | None:
        if not self._input:
            return None
        length = LENGTHS.get(chr(self._input[0]), 1)
        if len(self._input) < length:
            return self._wait_for_the_rest(now_s)
        command = self._input[:length].decode("latin-1")
        del self._input[:length]
        self._unfinished_since_s = None
        reply = self._carry_out(command, now_s)
        return f"{reply}$$$".encode() if reply and not self.streaming else b""

    def _wait_for_the_rest(self, now_s: float) -> bytes | None:
        if self._unfinished_since_s is None:
            self._unfinished_since_s = now_s
        if now_s - self._unfinished_since_s < COMMAND_TIMEOUT_S:
            return None
        self._input.clear()
        self._unfinished_since_s = None
        return b"Timeout processing multi byte message$$$"

    def _carry_out(self, command: str, now_s: float) -> str | None:
        if command[0] in LENGTHS:
            return self._carry_out_long(command[0], command[1:])
        if command == "v":
            self.reboot(now_s)
        elif command == "b":
            self._choose_rate(self._radio_fs)
            self.chip.continuous, self._sent = True, 0
        elif command == "s":
            self.chip.continuous = False
        elif command == "d":
            self._default_channels()
            return "updating channel settings to default"
        elif command == "c":
            was_on, self._daisy_on = self._daisy_on, False
            return "daisy removed" if was_on else None
        elif command in TEST_INPUTS:
            self._connect_inputs_to(TEST_INPUTS[command])
            return "Success: Configured internal test signal."
        elif command in "<>":
            self._time_stamps = command == "<"
            return f"Time stamp {'ON' if self._time_stamps else 'OFF'}"
        elif command in CHANNELS_OFF:
            self._set_channel(CHANNELS_OFF.index(command), POWERED_DOWN | SHORTED, in_bias=False)
        elif command in CHANNELS_ON:
            self._set_channel(CHANNELS_ON.index(command), DEFAULT_CHANNEL)
        return PLAIN_REPLIES.get(command)

    def _connect_inputs_to(self, source: int) -> None:
        self.chip.registers[CONFIG2] |= TEST_SIGNAL_ON
        for address in range(CH1SET, CH1SET + N_CHANNELS):
            self.chip.registers[address] = self.chip.registers[address] & ~0b111 | source

    def _carry_out_long(self, letter: str, rest: str) -> str:
        if letter == "~" and rest in "~0123456":
            self._choose_rate(self._chosen_fs if rest == "~" else RATES[int(rest)])
            return f"Success: Sample rate is {self._chosen_fs}Hz"
        if letter == "/" and rest in "/012345":
            self._mode = self._mode if rest == "/" else int(rest)
            return f"Success: {BOARD_MODES[self._mode]}"
        if letter in "~/" or rest[0] not in CHANNELS_OFF:
            return "Failure: invalid value"
        if rest[-1] != letter.upper() or rest[:-1].strip("012345678"):
            return "Failure: too few chars"
        if letter == "z":
            self.chip.set_bit(LOFF_SENSP, int(rest[0]) - 1, rest[1] == "1")
            self.chip.set_bit(LOFF_SENSN, int(rest[0]) - 1, rest[2] == "1")
            return f"Success: Lead off set for {rest[0]}"
        channel, off, gain, source, in_bias, srb2, _ = map(int, rest[:-1])
        setting = (off & 1) << 7 | (gain & 7) << 4 | (srb2 & 1) << 3 | source & 7
        self._set_channel(channel - 1, setting, bool(in_bias))
        return f"Success: Channel set for {channel}"

    def _choose_rate(self, fs: int) -> None:
        if fs != self._chosen_fs:
            self._chosen_fs = fs
            self._default_channels()
