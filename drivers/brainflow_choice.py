"""Which BrainFlow board is meant, and the ways of running one that are refused."""

import ipaddress
import re
from types import ModuleType

from drivers.source import SourceError

EXAMPLE = "brainflow:freeeeg32,serial_port=/dev/ttyUSB0"
ALIASES = {"PLAYBACK": "PLAYBACKFILE"}
MULTICASTING = re.compile(r"STREAMING|NOTION|CROWN|EMOTIBIT")
"""These work only by multicast or broadcast."""
NEEDING_AN_ADDRESS = re.compile(r"WIFI|GALEA|BIOLISTENER")
"""Without one they search the network by multicast, or listen on every interface."""


def load_brainflow() -> ModuleType:
    """BrainFlow's `board_shim` module, with its log off: it would scribble over the terminal."""
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise SourceError(
            "BrainFlow is not installed or did not load: run pip install 'fhrmon[brainflow]'."
        ) from error
    return board_shim


def find_board(text: str) -> tuple[int, str]:
    """The id and the name of a board, from its number or its name in any spelling."""
    wanted = ALIASES.get(_plain(text), _plain(text))
    for board in load_brainflow().BoardIds:
        if board.name != "NO_BOARD" and (text == str(board.value) or wanted == _plain(board.name)):
            return board.value, board.name.replace("_BOARD", "")
    raise SourceError(
        f"BrainFlow has no board {text!r}: give a name or number from its BoardIds, "
        f"as in {EXAMPLE}."
    )


def refuse_multicast(name: str, ip_address: str | None) -> None:
    """Raise `SourceError` unless the board talks to one known address, or to none."""
    if MULTICASTING.search(name):
        raise SourceError(
            f"BrainFlow's {name} board works by multicast or broadcast, open to the whole "
            "network: connect the amplifier itself, or send its signal over LSL."
        )
    if ip_address is None:
        if NEEDING_AN_ADDRESS.search(name):
            raise SourceError(
                f"Without an address, BrainFlow's {name} board would multicast or listen to the "
                "whole network: add ,ip_address=ADDRESS to the source."
            )
    elif not _is_one_host(ip_address):
        raise SourceError(
            f"The ip_address {ip_address!r} is refused, as it may multicast: "
            "give the numeric IPv4 address of one device."
        )


def _is_one_host(text: str) -> bool:
    try:
        address = ipaddress.IPv4Address(text)
    except ValueError:
        return False
    return not (address.is_multicast or address.is_unspecified or address.is_reserved)


def _plain(name: str) -> str:
    return re.sub(r"[^A-Z0-9]|BOARD", "", name.upper())
