"""Which devices there are, and the SOURCE text that opens each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from serial.tools import list_ports

from drivers.brainflow_board import BrainFlowBoard
from drivers.cyton import STOCK_FS, Cyton
from drivers.hackeeg import HackEEG
from drivers.hackeeg_frames import FS as HACKEEG_FS
from drivers.lsl import LslInlet
from drivers.lsl_streams import find_streams, source_of, unsuitable
from drivers.source import Source, SourceError

USB_IDS = {
    (0x2341, 0x003E): "hackeeg",  # an Arduino Due's native port
    (0x2A03, 0x003E): "hackeeg",
    (0x0403, 0x6015): "cyton",  # the FTDI chip in the dongle
}
SERIAL_KINDS = {"hackeeg": "HackEEG", "cyton": "Cyton"}


@dataclass(frozen=True)
class FoundDevice:
    """Something that can be monitored. The description quotes the device's own words."""

    source: str
    description: str


@dataclass
class Found:
    """The result of a search, with a sentence for each thing that was passed over."""

    devices: list[FoundDevice] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def list_devices(lsl_network: bool = False) -> Found:
    """Serial ports and LSL streams. Takes a second, and sends nothing to any port."""
    found = Found(serial_devices())
    try:
        streams = sorted(find_streams(lsl_network), key=lambda stream: stream.name())
    except SourceError as error:
        found.problems.append(str(error))
        return found
    for stream in streams:
        if reason := unsuitable(stream):
            found.problems.append(f"The LSL stream {stream.name()!r} is no ECG: it {reason}.")
        else:
            description = (
                f"LSL stream on {stream.hostname()}, "
                f"{stream.channel_count()} channels at {stream.nominal_srate():g} Hz"
            )
            found.devices.append(FoundDevice(source_of(stream, streams), description))
    return found


def serial_devices() -> list[FoundDevice]:
    """Ports whose USB id suggests a board come first. Any other port could be either."""
    likely, others = [], []
    for port in sorted(list_ports.comports()):
        about = "serial port" if port.description == "n/a" else port.description
        if kind := USB_IDS.get((port.vid or 0, port.pid or 0)):
            description = f"{about}, probably a {SERIAL_KINDS[kind]}"
            likely.append(FoundDevice(f"{kind}:{port.device}", description))
        else:
            others += [
                FoundDevice(f"{kind}:{port.device}", f"{about}, if it leads to a {board}")
                for kind, board in SERIAL_KINDS.items()
            ]
    return likely + others


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def _small_number(text: str) -> int:
    if not 0 < int(text) < 2**16:
        raise ValueError(text)
    return int(text)


OPTIONS: dict[str, dict[str, Callable[[str], Any]]] = {
    "hackeeg": {"gain": int, "reference": str, "speed": _positive},
    "cyton": {"gain": int, "reference": str, "fs": _positive, "speed": _positive},
    "lsl": {"scale": _positive, "speed": _positive},
    "brainflow": {
        **dict.fromkeys(["serial_port", "mac_address", "ip_address", "serial_number"], str),
        **dict.fromkeys(["ip_port", "ip_protocol", "timeout"], _small_number),
        **dict.fromkeys(["other_info", "file", "master_board", "config"], str),
        **dict.fromkeys(["scale", "speed"], _positive),
    },
}


def device_source(
    text: str, fs: float | None = None, lsl_network: bool = False, channels: str | None = None
) -> Source | None:
    """The unopened device for `KIND:ADDRESS[,NAME=VALUE...]`, or None for other SOURCE text."""
    kind = text.partition(":")[0].partition(",")[0]
    if kind not in OPTIONS:
        return None
    address, options = _split_options(kind, text.removeprefix(kind))
    if kind == "lsl":
        if fs is not None:
            raise SourceError("An LSL stream gives its own sample rate: leave out --fs.")
        return LslInlet(address or None, lsl_network, channels=channels, **options)
    if kind == "brainflow":
        return BrainFlowBoard(address, fs, channels=channels, **options)
    if not address:
        raise SourceError(f"Give the port too, as in {kind}:PORT; `fhrmon devices` lists them.")
    if kind == "hackeeg":
        if fs not in (None, HACKEEG_FS):
            raise SourceError(f"The HackEEG is run at {HACKEEG_FS} Hz: leave out --fs.")
        return HackEEG(address, channels=channels, **options)
    if options.setdefault("fs", fs or STOCK_FS) != fs and fs is not None:
        raise SourceError("The source and --fs give different sample rates: leave out --fs.")
    return Cyton(address, channels=channels, **options)


def _split_options(kind: str, text: str) -> tuple[str, dict[str, Any]]:
    """Take options off the end, so that a stream's name may hold commas."""
    options = {}
    while "," in text:
        rest, _, last = text.rpartition(",")
        name, is_option, value = last.strip().partition("=")
        if name not in OPTIONS[kind] or not is_option:
            if kind == "lsl":
                break
            known = ", ".join(f"{each}=" for each in OPTIONS[kind])
            raise SourceError(f"{kind} has no option {last!r}: use {known}.")
        try:
            options[name] = OPTIONS[kind][name](value)
        except ValueError:
            raise SourceError(f"The {name} cannot be {value!r}: give a number above 0.") from None
        text = rest
    return text.removeprefix(":"), options
