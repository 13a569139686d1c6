"""Topics, and what all messages share: JSON with a version, read as if anyone had sent it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fhrmon.errors import MonitorError, printable

VERSION = 1
ROOT = "fhrmon/beds"
LARGEST_BYTES = 128_000
"""Three times a page of the chart with both hearts at their fastest."""
EXPIRY_S = 2 * 3600
"""The broker then drops what a bed could not clear away, because it died or was cut off."""
LONGEST_NAME = 32
LONGEST_TEXT = 200
LATEST_S = 1e9


@dataclass(frozen=True)
class Message:
    """As MQTT carries it. A retained one with no payload clears its topic."""

    topic: str
    payload: bytes = b""
    retained: bool = True
    """Sent: the broker is to keep it. Received: it comes from the broker's store, so it is old."""


class Malformed(Exception):
    """A message that is dropped. The text says why, and holds nothing of the message."""


def is_bed_name(name: str) -> bool:
    """Whether this can be one level of a topic, and the start of a line."""
    is_plain = name.isprintable() and name == name.strip() and not set(name) & set("/+#:")
    return is_plain and 0 < len(name) <= LONGEST_NAME


def check_bed_name(name: str) -> str:
    """Return the name, or raise `MonitorError`."""
    if not is_bed_name(name):
        raise MonitorError(
            f"A bed cannot be called {name!r}: use 1 to {LONGEST_NAME} characters, "
            "with no / + # or : and no space at either end."
        )
    return name


def status_topic(bed: str) -> str:
    """Where a bed says how things stand."""
    return f"{ROOT}/{bed}/status"


def page_topic(bed: str, slot: int | str) -> str:
    """Where a bed keeps one page of its chart."""
    return f"{ROOT}/{bed}/chart/{slot}"


def read_topic(topic: str) -> tuple[str, bool]:
    """Return the bed's name, and whether the message is its status."""
    bed = topic.removeprefix(f"{ROOT}/").partition("/")[0]
    is_status = topic == status_topic(bed)
    if not is_bed_name(bed) or not (is_status or topic.startswith(page_topic(bed, ""))):
        raise Malformed("unknown topic")
    return bed, is_status


def encode(fields: dict[str, Any]) -> bytes:
    """Write a message."""
    return json.dumps({"v": VERSION, **fields}, separators=(",", ":"), allow_nan=False).encode()


@contextmanager
def decoding(payload: bytes) -> Iterator[dict[str, Any]]:
    """Give a message's fields. Whatever is wrong with them raises `Malformed`."""
    if len(payload) > LARGEST_BYTES:
        raise Malformed("too large")
    try:
        fields = json.loads(payload)
        if fields["v"] != VERSION:
            raise Malformed("another version of the messages")
        yield fields
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise Malformed("malformed") from None


def number(value: Any, low: float = 0.0, high: float = LATEST_S) -> float:
    """Check a number. NaN lies in no range."""
    if isinstance(value, bool) or not low <= value <= high:
        raise ValueError
    return float(value)


def text(value: Any) -> str:
    """Check a text, and make it short and harmless."""
    if not isinstance(value, str):
        raise TypeError
    return printable(value[:LONGEST_TEXT])


def flag(value: Any) -> bool:
    """Check a yes or no."""
    if not isinstance(value, bool):
        raise TypeError
    return value
