"""Lets a monitor join a ward. Unless it does, it needs no MQTT library."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from typing import TYPE_CHECKING

from fhrmon.live.session import Session

if TYPE_CHECKING:
    from fhrmon.ward.bed import BedOptions


def publishing(
    ward: "BedOptions | None", session: Callable[[], Session]
) -> AbstractContextManager[object]:
    """Publish the present session. Close it within, so that the ward learns how its case ended."""
    if ward is None:
        return nullcontext()
    from fhrmon.ward.bed import Bed

    return closing(Bed(ward, session))
