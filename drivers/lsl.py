"""Any amplifier that publishes a Lab Streaming Layer stream."""

import math
import re
import threading
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from drivers.files.units import microvolts_per
from drivers.link.device import Device
from drivers.link.frames import Frames
from drivers.lsl_library import load_lsl
from drivers.lsl_stamps import GapFinder
from drivers.lsl_streams import candidates_for, choose_stream, find_streams, unsuitable
from drivers.lsl_types import channel_roles
from drivers.source import NoticeKind, SourceError, SourceInfo

if TYPE_CHECKING:
    import pylsl

SEARCHES = 3
TIMEOUT_S = 3.0
POLL_S = 0.02
BUFFER_S = 60
LARGEST_PULL = 8192


class LslInlet(Device):
    """The stream with this name or source id, or else the one suitable stream.

    `scale` is microvolts per unit of the stream, and overrules the stream's own units.
    """

    rate_advice = "correct the rate that the sender declares, or its loss of samples"
    burst_advice = "have the sender push smaller chunks"

    def __init__(
        self,
        name: str | None = None,
        network: bool = False,
        *,
        scale: float | None = None,
        speed: float = 1.0,
        channels: str | None = None,
    ) -> None:
        if scale is not None and not (math.isfinite(scale) and scale > 0):
            raise SourceError(f"The scale cannot be {scale:g}: give the microvolts per unit.")
        super().__init__(speed, channels)
        self._name = name
        self._network = network
        self._scale = scale
        self._first: tuple[pylsl.StreamInfo, SourceInfo] | None = None

    def connect(self, cancel: threading.Event) -> "LslLink":
        """Find the stream and subscribe to it."""
        if self._first is not None:
            return self._connect_again(*self._first)
        for _ in range(SEARCHES):
            streams = find_streams(self._network)
            if candidates_for(streams, self._name) or cancel.is_set():
                break
        stream = choose_stream(streams, self._name)
        link = LslLink(stream, self._scale)
        self._first = (stream, link.info)
        if link.info.unit_guessed:
            self.notify(
                NoticeKind.WARNING,
                f"{link.info.name} does not give a unit of voltage, so microvolts are assumed: "
                "add ,scale=MICROVOLTS_PER_UNIT to the source if that is wrong.",
            )
        return link

    def _connect_again(self, first: "pylsl.StreamInfo", info: SourceInfo) -> "LslLink":
        """Never another computer's stream of the same name, which may be another patient's."""
        alike = [
            stream
            for stream in find_streams(self._network)
            if (stream.name(), stream.hostname()) == (first.name(), first.hostname())
        ]
        # Some senders make up a new source id on every run, so it binds only if the user gave it.
        if self._name == first.source_id() != first.name() or len(alike) > 1:
            alike = [stream for stream in alike if stream.source_id() == first.source_id()]
        if len(alike) != 1 or unsuitable(alike[0]):
            raise SourceError(_gone(info.name))
        link = LslLink(alike[0], self._scale)
        if link.info != info:
            link.close()
            raise SourceError(
                f"{info.name} came back with another rate or other leads: "
                "set it as it was, or start monitoring anew."
            )
        return link


class LslLink:
    """One subscription to a stream."""

    def __init__(self, stream: "pylsl.StreamInfo", scale: float | None) -> None:
        name = f"LSL stream {stream.name()}"
        # liblsl's own recovery would hide a restart and accept another rate, and its smoothing
        # of time stamps would hide gaps. Only differences matter, so clocks need no syncing.
        self._inlet = load_lsl().StreamInlet(stream, BUFFER_S, recover=False, as_numpy=True)
        try:
            described = self._inlet.info(TIMEOUT_S)
            self._inlet.open_stream(TIMEOUT_S)
        except RuntimeError as error:
            raise SourceError(
                f"{name} does not answer: restart its sender, and check any firewall."
            ) from error
        given = _channel_fields(described, "label")
        labels = tuple(label or f"Ch{number}" for number, label in enumerate(given, 1))
        units = _channel_fields(described, "unit")
        roles = channel_roles(labels, _channel_fields(described, "type"), units)
        scales = [scale or _microvolts_per(unit) for unit in units]
        info = SourceInfo(name, stream.nominal_srate(), labels, roles)
        self.info = replace(info, unit_guessed=any(scales[column] is None for column in info.used))
        self._scales = np.array([each or 1.0 for each in scales])
        self._gaps = GapFinder(self.info.fs, len(labels))

    def receive(self) -> Frames | None:
        """The frames that have arrived."""
        time.sleep(POLL_S)
        try:
            values, stamps = self._inlet.pull_chunk(0.0, LARGEST_PULL)
        except RuntimeError as error:
            raise SourceError(_gone(self.info.name)) from error
        samples = values * self._scales
        samples[np.isinf(samples)] = np.nan
        return self._gaps.feed(samples, stamps)

    def close(self) -> None:
        """Unsubscribe."""
        self._inlet.close_stream()


def _gone(name: str) -> str:
    return f"{name} is gone: start its sender again."


def _channel_fields(stream: "pylsl.StreamInfo", field: str) -> list[str]:
    """One text per channel, empty where the description is missing or too short."""
    texts = []
    channel = stream.desc().child("channels").child("channel")
    for _ in range(stream.channel_count()):
        texts.append(channel.child_value(field).strip())
        channel = channel.next_sibling("channel")
    return texts


def _microvolts_per(unit: str) -> float | None:
    """A unit may also be a power of ten of a volt, as MNE writes it."""
    if re.fullmatch(r"-\d", unit):
        return 10.0 ** (int(unit) + 6)
    return 1e6 if unit == "0" else microvolts_per(unit)
