"""The two kinds of pretend amplifier that the simulator drives."""

import uuid
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from drivers.lsl_library import load_lsl
from drivers.source import Samples
from firmware_sim.wire.cables import Cable
from firmware_sim.wire.chip import Conversions
from firmware_sim.wire.faults import Faults
from firmware_sim.wire.firmware import Firmware

if TYPE_CHECKING:
    import pylsl

QUEUE_BYTES = 65_536
"""About what the buffers between a board and a program hold: three seconds of a HackEEG."""
RAIL_UV = 187_500.0


class Amplifier(Protocol):
    """Times are in seconds on the simulator's clock."""

    address: str

    @property
    def fs(self) -> float:
        """The nominal rate at which it samples now."""

    @property
    def streaming(self) -> bool:
        """Whether anyone has asked for samples."""

    def listen(self, now_s: float) -> None:
        """Answer commands."""

    def queue(self, conversions: Conversions, signal_time_s: float) -> None:
        """Make samples ready to go out."""

    def flush(self, now_s: float) -> None:
        """Send what is ready."""

    def unplug(self) -> None:
        """Vanish."""

    def plug_in(self, now_s: float) -> None:
        """Come back at the same address."""

    def reset(self, now_s: float) -> None:
        """Start anew."""

    def close(self) -> None:
        """Leave nothing behind."""


class SerialAmplifier:
    """A firmware at the end of a cable."""

    def __init__(
        self,
        firmware: Firmware,
        cable: Cable,
        faults: Faults,
        rng: np.random.Generator,
        speed: float,
    ) -> None:
        self.address = cable.address
        self.firmware = firmware
        self._cable = cable
        self._faults = faults
        self._rng = rng
        self._room = QUEUE_BYTES * max(speed, 1)
        self._outgoing = bytearray()
        self._released = 0
        """How much of that may go as soon as the cable has room."""
        for fault in faults.named("wrap"):
            firmware.wrap_after_s = fault.start_s
        if faults.named("streaming"):
            firmware.leave_streaming()

    @property
    def fs(self) -> float:
        return self.firmware.fs

    @property
    def streaming(self) -> bool:
        return self.firmware.streaming

    def listen(self, now_s: float) -> None:
        received = self._cable.read()
        replies = self.firmware.respond(received or b"", now_s)
        if received is None:
            self._discard()  # nobody has the port open
        elif len(self._outgoing) < 2 * self._room:
            self._outgoing += replies
        self._send()

    def queue(self, conversions: Conversions, signal_time_s: float) -> None:
        full = len(self._outgoing) > self._room
        data = self.firmware.encode(replace(conversions, blocked=conversions.blocked | full))
        self._outgoing += self._faults.damage(data, signal_time_s, self._rng)

    def flush(self, now_s: float) -> None:
        self._released = len(self._outgoing)
        self._send()

    def unplug(self) -> None:
        self._cable.unplug()

    def plug_in(self, now_s: float) -> None:
        self._discard()
        self._cable.plug_in()
        if self.firmware.usb_powered:
            self.firmware.reboot(now_s)

    def reset(self, now_s: float) -> None:
        self.firmware.reboot(now_s)

    def close(self) -> None:
        self._cable.close()

    def _send(self) -> None:
        while self._released and (sent := self._cable.write(self._next_bytes())):
            del self._outgoing[:sent]
            self._released -= sent

    def _next_bytes(self) -> bytes:
        return bytes(self._outgoing[: self._released])

    def _discard(self) -> None:
        self._outgoing.clear()
        self._released = 0


class LslAmplifier:
    """An outlet of 32-bit floats in microvolts."""

    def __init__(self, labels: list[str], fs: float, faults: Faults, network: bool) -> None:
        self.address = f"fhrmon-simulator-{uuid.uuid4().hex[:6]}"
        self.fs = fs
        self._lsl = load_lsl(network)
        self._labels = labels
        self._faults = faults
        self._clock_origin_s = self._lsl.local_clock()
        self._outgoing: list[tuple[np.ndarray, Samples]] = []
        self._outlet: pylsl.StreamOutlet | None = None
        self.plug_in(0.0)

    @property
    def streaming(self) -> bool:
        if self._outlet is None:
            return False
        return self._outlet.have_consumers() or bool(self._faults.named("streaming"))

    def listen(self, now_s: float) -> None:
        """An outlet takes no commands."""

    def queue(self, conversions: Conversions, signal_time_s: float) -> None:
        sent = ~(conversions.lost | conversions.blocked)
        off = conversions.lead_off[:, : len(self._labels)]
        samples = np.where(off, RAIL_UV, conversions.samples)
        self._outgoing.append((conversions.times_s[sent], samples[sent]))

    def flush(self, now_s: float) -> None:
        outgoing, self._outgoing = self._outgoing, []
        if self._outlet is None or not outgoing:
            return
        times_s, samples = map(np.concatenate, zip(*outgoing, strict=True))
        if len(times_s) and self._faults.named("bursts"):
            times_s[:] = times_s[-1]  # as from a sender that stamps samples when it gets them
        self._outlet.push_chunk(samples, (self._clock_origin_s + times_s).tolist())

    def unplug(self) -> None:
        self._outlet = None

    def plug_in(self, now_s: float) -> None:
        info = self._lsl.StreamInfo(
            self.address, "ECG", len(self._labels), self.fs, "float32", uuid.uuid4().hex
        )
        info.set_channel_labels(self._labels)
        info.set_channel_units("microvolts")
        self._outlet = self._lsl.StreamOutlet(info)

    def reset(self, now_s: float) -> None:
        self.unplug()
        self.plug_in(now_s)

    def close(self) -> None:
        self.unplug()
