"""Plays a signal through a pretend amplifier, by the clock and with its faults."""

import math
import threading
import time
from typing import Self

import numpy as np

from drivers.source import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, SourceError
from firmware_sim.wire.amplifiers import Amplifier, LslAmplifier, SerialAmplifier
from firmware_sim.wire.cables import new_cable
from firmware_sim.wire.chip import N_CHANNELS, Conversions
from firmware_sim.wire.cyton import CytonFirmware
from firmware_sim.wire.electrodes import JUMPERS
from firmware_sim.wire.faults import Faults
from firmware_sim.wire.feed import Feed
from firmware_sim.wire.hackeeg import HackEEGFirmware

TICK_S = 0.01
IDLE_TICK_S = 0.002
"""A handshake is some fifty commands, each waiting for the reply to the last."""
LINGER_S = 1.0
"""At the end of a recording, time for the host to fetch the last samples."""
LONGEST_STEP_S = 10.0
"""Of signal, so that catching up after a pause takes little memory."""
SEND_RATES = {"hackeeg": (500,), "cyton": (250, 500)}


class Simulator:
    """The signal starts when samples are first asked for, and from then on waits for nobody."""

    def __init__(
        self,
        feed: Feed,
        protocol: str,
        faults: Faults | None = None,
        *,
        seed: int = 0,
        speed: float = 1.0,
        lsl_network: bool = False,
        jumpers: str = "srb1",
    ) -> None:
        if jumpers != "srb1" and protocol != "hackeeg":
            raise SourceError("Only a HackEEG has jumpers: leave out --jumpers.")
        self._feed = feed
        self._faults = faults or Faults()
        self._speed = speed
        self._loss_rng, byte_rng = np.random.default_rng(seed).spawn(2)
        self._started_s: float | None = None
        self._signal_time_s = 0.0
        self._plugged_in = True
        self.notes = list(feed.warnings)
        fs = _send_rate(feed, protocol)
        self.amplifier: Amplifier
        if protocol == "lsl":
            self.amplifier = LslAmplifier(feed.labels, fs, self._faults, lsl_network)
        else:
            firmware = (
                CytonFirmware(round(fs), daisy=bool(self._faults.named("daisy")))
                if protocol == "cyton"
                else HackEEGFirmware(JUMPERS[jumpers])
            )
            self.amplifier = SerialAmplifier(firmware, new_cable(), self._faults, byte_rng, speed)
            self.notes += _wiring_notes(feed)
        self.source = f"{protocol}:{self.amplifier.address}"
        """What to give to `fhrmon monitor`."""
        self.source += ",fs=500" if (protocol, fs) == ("cyton", 500) else ""
        self.source += ",reference=srb2" if JUMPERS[jumpers].reference == "srb2" else ""
        self.source += f",speed={speed:g}" if speed != 1 else ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.amplifier.close()

    def run(self, stop: threading.Event) -> None:
        """Play until the recording ends or `stop` is set."""
        origin, end = time.monotonic(), math.inf
        while not stop.is_set() and (now := time.monotonic()) < end:
            self.step((now - origin) * self._speed)
            if self._feed.ended:
                end = min(end, now + LINGER_S)
            time.sleep(TICK_S if self.amplifier.streaming else IDLE_TICK_S)

    def step(self, now_s: float) -> None:
        """Do all that is due by `now_s` on the simulator's clock."""
        before_s = self._signal_time_s
        if self._started_s is not None:
            self._signal_time_s = min(now_s - self._started_s, before_s + LONGEST_STEP_S)
            self._sample(self._started_s)
            self._interfere(before_s, now_s)
        if not self._faults.during("stall", self._signal_time_s) or self._started_s is None:
            self.amplifier.listen(now_s)
        if self._started_s is None and self.amplifier.streaming:
            self._started_s = now_s
        if not self._between_bursts(before_s):
            self.amplifier.flush(now_s)

    def _sample(self, started_s: float) -> None:
        drift = self._faults.size("drift", self._signal_time_s)
        times_s, samples = self._feed.until(self._signal_time_s, self.amplifier.fs * (1 + drift))
        share_lost = self._faults.size("lose-packets", self._signal_time_s)
        lost = self._loss_rng.random(len(times_s)) < share_lost
        if len(times_s) and self.amplifier.streaming:
            conversions = Conversions(
                started_s + times_s,
                samples,
                lead_off=self._faults.leads_off(times_s, max(samples.shape[1], N_CHANNELS)),
                lost=lost | np.isnan(samples).all(axis=1),
                blocked=self._faults.during("stall", times_s),
                contacts=self._faults.contacts(self._signal_time_s),
            )
            self.amplifier.queue(conversions, self._signal_time_s)

    def _interfere(self, before_s: float, now_s: float) -> None:
        def just_began(name: str) -> bool:
            starts_s = [fault.start_s for fault in self._faults.named(name)]
            return any(before_s <= start_s < self._signal_time_s for start_s in starts_s)

        plugged_in = not (
            just_began("unplug") or self._faults.during("unplug", self._signal_time_s)
        )
        if plugged_in and not self._plugged_in:
            self.amplifier.plug_in(now_s)
        elif self._plugged_in and not plugged_in:
            self.amplifier.unplug()
        self._plugged_in = plugged_in
        if plugged_in and just_began("reset"):
            self.amplifier.reset(now_s)

    def _between_bursts(self, before_s: float) -> bool:
        every_s = self._faults.size("bursts")
        if not every_s or not self.amplifier.streaming or self._feed.ended:
            return False
        return before_s // every_s == self._signal_time_s // every_s


def _send_rate(feed: Feed, protocol: str) -> float:
    if protocol == "lsl":
        if feed.send_fs and not LOWEST_RATE_HZ <= feed.send_fs <= HIGHEST_RATE_HZ:
            raise SourceError(
                f"Cannot send at {feed.send_fs:g} Hz: "
                f"give --fs from {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ}."
            )
        return feed.send_fs or feed.info.fs
    rates = SEND_RATES[protocol]
    if feed.send_fs in rates:
        return feed.send_fs
    # Repeating the file's own rate is no mistake.
    if feed.send_fs not in (None, feed.info.fs):
        raise SourceError(f"A {protocol} does not send at {feed.send_fs:g} Hz: leave out --fs.")
    return rates[0]


def _wiring_notes(feed: Feed) -> list[str]:
    """A board sends eight channels and no labels, so say what is on them."""
    n_sent = min(len(feed.labels), N_CHANNELS)
    notes = []
    if len(feed.labels) > N_CHANNELS:
        notes.append(f"Only the first {N_CHANNELS} leads are sent; --channels chooses others.")
    chest = [f"{at + 1}:chest" for at in feed.info.chest_leads if at < N_CHANNELS]
    if n_sent < N_CHANNELS or chest:
        notes.append(
            f"The channels are {', '.join(feed.labels[:n_sent])}: "
            f"give monitor --channels {','.join([f'1-{n_sent}', *chest])}"
        )
    return notes
