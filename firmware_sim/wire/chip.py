"""An ADS1299: its registers, and what they make of the inputs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim.wire.electrodes import Contacts, Electrodes, Switches

N_CHANNELS = 8
ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = 0x00, 0x01, 0x02, 0x03, 0x04, 0x05
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN = 0x0D, 0x0E, 0x0F, 0x10
LOFF_STATP, LOFF_STATN, GPIO, MISC1, CONFIG4 = 0x12, 0x13, 0x14, 0x15, 0x17
READ_ONLY = (ID, LOFF_STATP, LOFF_STATN)
AT_POWER_UP = bytes.fromhex("3E 96 C0 60 00" + " 61" * 8 + " 00" * 7 + " 0F 00 00 00")
GAINS = np.array([1, 2, 4, 6, 8, 12, 24, 24])
POWERED_DOWN, ON_SRB2, ON_SRB1, TEST_SIGNAL_ON = 0x80, 0x08, 0x20, 0x10
ELECTRODE, SHORTED, TEST_SIGNAL = 0, 1, 5
TEST_SIGNAL_UV, TEST_SIGNAL_PERIOD_S = 1875.0, 1.024
SHORTED_NOISE_UV = 0.2
CURRENTS_UA = (0.006, 0.024, 6.0, 24.0)
LARGEST_COUNT = 0x7FFFFF
COUNTS_PER_UV = LARGEST_COUNT / 4.5e6


@dataclass(frozen=True)
class Conversions:
    """The next samples, and what is to befall each."""

    times_s: NDArray[np.float64]
    """On the simulator's clock."""
    samples: Samples
    lead_off: NDArray[np.bool_]
    lost: NDArray[np.bool_]
    """Sent, but never arriving."""
    blocked: NDArray[np.bool_]
    """Falling in a time when nothing can be sent."""
    contacts: Contacts = Contacts()  # noqa: RUF009 (it is frozen)


class Chip:
    """The converter."""

    def __init__(self, electrodes: Electrodes) -> None:
        self._electrodes = electrodes
        self.registers = bytearray(AT_POWER_UP)
        self.continuous = False
        """While it streams, the chip ignores register commands."""
        self._held = np.zeros(N_CHANNELS)
        self._rng = np.random.default_rng(0)

    @property
    def fs(self) -> int:
        """The rate that CONFIG1 selects."""
        return 16_000 >> min(self.registers[CONFIG1] & 0b111, 6)

    @property
    def channel_settings(self) -> NDArray[np.int64]:
        """CH1SET to CH8SET."""
        return np.array(self.registers[CH1SET : CH1SET + N_CHANNELS], dtype=np.int64)

    def read(self, address: int) -> int:
        """A register's value."""
        readable = address < len(self.registers) and not self.continuous
        return self.registers[address] if readable else 0

    def write(self, address: int, value: int) -> None:
        """Set a register."""
        if address < len(self.registers) and address not in READ_ONLY and not self.continuous:
            self.registers[address] = value

    def convert(self, conversions: Conversions) -> NDArray[np.uint8]:
        """Rows of 27 bytes: the status word and eight big-endian counts."""
        settings = self.channel_settings
        inputs = np.where(settings & POWERED_DOWN, -1, settings & 0b111)
        counts_per_uv = GAINS[settings >> 4 & 0b111] * COUNTS_PER_UV
        microvolts, off_p, off_n = self._electrodes.inputs(
            self._without_gaps(conversions.samples),
            conversions.times_s,
            _eight_wide(conversions.lead_off),
            conversions.contacts,
            self._switches(inputs == ELECTRODE, LARGEST_COUNT / counts_per_uv),
        )
        microvolts *= inputs == ELECTRODE
        microvolts += self._rng.normal(0, SHORTED_NOISE_UV, microvolts.shape) * (inputs == SHORTED)
        if self.registers[CONFIG2] & TEST_SIGNAL_ON:
            high = conversions.times_s % TEST_SIGNAL_PERIOD_S < TEST_SIGNAL_PERIOD_S / 2
            microvolts += np.outer(np.where(high, 1, -1) * TEST_SIGNAL_UV, inputs == TEST_SIGNAL)
        counts = np.rint(microvolts * counts_per_uv).clip(-LARGEST_COUNT - 1, LARGEST_COUNT)
        bits = (1 << np.arange(N_CHANNELS)) * bool(self.registers[CONFIG4] & 0b10)
        status = 0xC00000 | off_p @ bits << 12 | off_n @ bits << 4 | self.registers[GPIO] >> 4
        words = np.column_stack([status, counts]).astype(">i4")
        return words.view(np.uint8).reshape(-1, 9, 4)[:, :, 1:].reshape(-1, 27)

    def set_bit(self, address: int, channel: int, on: bool) -> None:
        """Change one channel's bit of a register."""
        self.registers[address] = self.registers[address] & ~(1 << channel) | on << channel

    def _switches(self, connected: NDArray[np.bool_], range_uv: NDArray[np.float64]) -> Switches:
        def chosen(address: int) -> NDArray[np.bool_]:
            return connected & (self.registers[address] >> np.arange(N_CHANNELS) & 1 == 1)

        lead_off = self.registers[LOFF]
        return Switches(
            on_srb1=connected & bool(self.registers[MISC1] & ON_SRB1),
            on_srb2=connected & (self.channel_settings & ON_SRB2 > 0),
            current_p=chosen(LOFF_SENSP),
            current_n=chosen(LOFF_SENSN),
            current_ua=CURRENTS_UA[lead_off >> 2 & 0b11],
            current_hz=(0, 7.8125, 31.25, self.fs / 4)[lead_off & 0b11],
            range_uv=range_uv,
        )

    def _without_gaps(self, samples: Samples) -> Samples:
        """A converter has no way to say "missing", so such a lead holds its last value."""
        rows = np.vstack([self._held, _eight_wide(samples)])
        last_known = np.where(np.isnan(rows), 0, np.arange(len(rows))[:, None])
        rows = np.take_along_axis(rows, np.maximum.accumulate(last_known), axis=0)
        self._held = rows[-1]
        return rows[1:]


def _eight_wide(columns: np.ndarray) -> np.ndarray:
    wide = np.zeros((len(columns), N_CHANNELS), columns.dtype)
    wide[:, : columns.shape[1]] = columns[:, :N_CHANNELS]
    return wide
