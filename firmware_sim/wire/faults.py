"""The ways in which a pretend amplifier can misbehave."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.source import SourceError
from firmware_sim.wire.electrodes import Contacts

EVENT_START_S = 20.0
"""By then a monitor has found the fetus, and has something to lose."""
LEAD_OFF_S = 10.0
PROTOCOLS = ("hackeeg", "cyton", "lsl")
BOARDS = PROTOCOLS[:2]


class Kind(NamedTuple):
    """A fault's size, if it has one, and when it starts, if it is not there throughout."""

    size_means: str = ""
    size: float = 0.0
    limits: tuple[float, float] = (0.0, 0.0)
    start_s: float | None = None
    protocols: tuple[str, ...] = PROTOCOLS


KINDS = {
    "drop-bytes": Kind("a share of bytes", 1e-4, (0, 1), start_s=0, protocols=BOARDS),
    "corrupt-bytes": Kind("a share of bytes", 1e-4, (0, 1), start_s=0, protocols=BOARDS),
    "lose-packets": Kind("a share of samples", 0.01, (0, 1), start_s=0),
    "bursts": Kind("seconds between bursts", 0.5, (0.01, 5)),
    "stall": Kind("seconds", 2.5, (0, 1e6), start_s=EVENT_START_S),
    "unplug": Kind("seconds", 3.0, (0, 1e6), start_s=EVENT_START_S),
    "reset": Kind(start_s=EVENT_START_S),
    "drift": Kind("a share of the rate", 0.03, (-0.5, 1), start_s=0),
    "wrap": Kind(start_s=EVENT_START_S, protocols=BOARDS),
    "lead-off": Kind("a lead's number", 1, (1, 8), start_s=EVENT_START_S),
    "streaming": Kind(),
    "open-electrode": Kind("a lead's number", 1, (1, 8), start_s=0, protocols=BOARDS),
    "poor-electrode": Kind("a lead's number", 1, (1, 8), start_s=0, protocols=BOARDS),
    "open-reference": Kind(start_s=0, protocols=BOARDS),
    "poor-reference": Kind(start_s=0, protocols=BOARDS),
    "open-bias": Kind(start_s=0, protocols=BOARDS),
    "daisy": Kind(protocols=("cyton",)),
}


@dataclass(frozen=True)
class Fault:
    """One fault. Its start is counted from the first sample."""

    name: str
    size: float
    start_s: float


@dataclass(frozen=True)
class Faults:
    """All that were asked for."""

    chosen: tuple[Fault, ...] = ()

    def named(self, name: str) -> list[Fault]:
        """Those of one kind."""
        return [fault for fault in self.chosen if fault.name == name]

    def size(self, name: str, time_s: float = math.inf) -> float:
        """The size of the last fault of this kind that has started, or 0."""
        started = [fault for fault in self.named(name) if fault.start_s <= time_s]
        return max(started, key=lambda fault: fault.start_s).size if started else 0.0

    def during(self, name: str, times_s: NDArray[np.float64] | float) -> NDArray[np.bool_]:
        """Which times lie in a fault whose size is its length."""
        inside = np.zeros(np.shape(times_s), dtype=bool)
        for fault in self.named(name):
            inside |= (times_s >= fault.start_s) & (times_s < fault.start_s + fault.size)
        return inside

    def leads_off(self, times_s: NDArray[np.float64], n_leads: int) -> NDArray[np.bool_]:
        """Per time and lead, whether the electrode is off."""
        off = np.zeros((len(times_s), n_leads), dtype=bool)
        for name, length_s in (("lead-off", LEAD_OFF_S), ("open-electrode", math.inf)):
            for fault in self.named(name):
                inside = (times_s >= fault.start_s) & (times_s < fault.start_s + length_s)
                off |= np.outer(inside, np.arange(1, n_leads + 1) == round(fault.size))
        return off

    def contacts(self, time_s: float) -> Contacts:
        """What else is wrong with the electrodes by now."""

        def begun(name: str) -> list[Fault]:
            return [fault for fault in self.named(name) if fault.start_s <= time_s]

        return Contacts(
            poor_leads=tuple(round(fault.size) - 1 for fault in begun("poor-electrode")),
            poor_reference=bool(begun("poor-reference")),
            open_reference=bool(begun("open-reference")),
            open_bias=bool(begun("open-bias")),
        )

    def damage(self, data: bytes, time_s: float, rng: np.random.Generator) -> bytes:
        """Corrupt and drop bytes. Which ones depends on the seed, not on how they are split."""
        corrupt, drop = self.size("corrupt-bytes", time_s), self.size("drop-bytes", time_s)
        if not corrupt and not drop:
            return data
        values = np.frombuffer(data, np.uint8)
        corrupt_draw, drop_draw, bits_draw = rng.random((len(values), 3)).T
        flips = np.where(corrupt_draw < corrupt, 1 + bits_draw * 255, 0).astype(np.uint8)
        return (values ^ flips)[drop_draw >= drop].tobytes()


def parse_faults(texts: Iterable[str], protocol: str) -> Faults:
    """Read faults written as `NAME[=SIZE][@SECONDS]`."""
    return Faults(tuple(_parse(text, protocol) for text in texts))


def _parse(text: str, protocol: str) -> Fault:
    match = re.fullmatch(r"([^=@]*)(?:=([^@]*))?(?:@(.*))?", text)
    if not match or match[1] not in KINDS:
        raise SourceError(f"There is no fault {text!r}: choose from {', '.join(KINDS)}.")
    name, size, start = match.groups()
    kind = KINDS[name]
    if protocol not in kind.protocols:
        others = " or ".join(kind.protocols)
        raise SourceError(f"{protocol} cannot have the fault {name}: use --protocol {others}.")
    if size is not None and not kind.size_means:
        raise SourceError(f"The fault {name} has no size: leave out ={size}.")
    if start is not None and kind.start_s is None:
        raise SourceError(f"The fault {name} is there from the start: leave out @{start}.")
    return Fault(
        name,
        kind.size if size is None else _number(size, text, kind.size_means, *kind.limits),
        (kind.start_s or 0) if start is None else _number(start, text, "seconds", 0, 1e6),
    )


def _number(text: str, fault: str, meaning: str, low: float, high: float) -> float:
    try:
        if low <= float(text) <= high:
            return float(text)
    except ValueError:
        pass
    raise SourceError(f"{text!r} will not do in {fault}: give {meaning}, {low:g} to {high:.0f}.")
