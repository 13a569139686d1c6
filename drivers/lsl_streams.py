"""Finds LSL streams, and picks the one that is meant."""

from typing import TYPE_CHECKING

from drivers.lsl_library import load_lsl
from drivers.lsl_types import is_other_signal
from drivers.source import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, SourceError

if TYPE_CHECKING:
    import pylsl

SEARCH_S = 1.0
"""A shorter search misses some of the streams on one machine."""
MOST_CHANNELS = 512


def find_streams(network: bool) -> list["pylsl.StreamInfo"]:
    """Every stream in reach. Asking liblsl for one by name would break on a quote in it."""
    return load_lsl(network).resolve_streams(SEARCH_S)


def unsuitable(stream: "pylsl.StreamInfo") -> str | None:
    """Why a stream cannot be an ECG, or None if it can."""
    lsl = load_lsl()
    if stream.channel_format() in (lsl.cf_string, lsl.cf_undefined):
        return "carries text"
    if stream.nominal_srate() == lsl.IRREGULAR_RATE:
        return "has no regular rate"
    if not LOWEST_RATE_HZ <= stream.nominal_srate() <= HIGHEST_RATE_HZ:
        return f"runs at {stream.nominal_srate():g} Hz"
    if not 1 <= stream.channel_count() <= MOST_CHANNELS:
        return f"has {stream.channel_count()} channels"
    if is_other_signal(stream.type()):
        return f"is of the type {stream.type()!r}"
    return None


def source_of(stream: "pylsl.StreamInfo", among: list["pylsl.StreamInfo"]) -> str:
    """The SOURCE text that picks a stream: its name, or its source id if the name is shared."""
    shared = sum(other.name() == stream.name() for other in among) > 1
    return f"lsl:{stream.source_id() if shared and stream.source_id() else stream.name()}"


def choose_stream(streams: list["pylsl.StreamInfo"], name: str | None) -> "pylsl.StreamInfo":
    """The one stream that is meant. Never a guess among several."""
    candidates = candidates_for(streams, name)
    if not candidates:
        wanted = f"LSL stream {name!r}" if name else "suitable LSL stream"
        raise SourceError(
            f"There is no {wanted}: start its sender, see `fhrmon devices`, "
            "and add --lsl-network if it is on another computer."
        )
    usable = [stream for stream in candidates if not unsuitable(stream)]
    if not usable:
        raise SourceError(
            f"The LSL stream {name!r} {unsuitable(candidates[0])}: choose an ECG with up to "
            f"{MOST_CHANNELS} channels of numbers at {LOWEST_RATE_HZ} Hz or more."
        )
    if len(usable) > 1:
        sources = sorted({source_of(stream, streams) for stream in usable})
        fix = f"choose one of {', '.join(sources)}" if len(sources) > 1 else "rename one sender"
        raise SourceError(f"Several LSL streams fit: {fix}.")
    return usable[0]


def candidates_for(streams: list["pylsl.StreamInfo"], name: str | None) -> list["pylsl.StreamInfo"]:
    """The streams with this name or source id; without a name, the suitable ones."""
    if name is None:
        return [stream for stream in streams if not unsuitable(stream)]
    return [stream for stream in streams if name in (stream.name(), stream.source_id())]
