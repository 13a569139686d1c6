"""Whether a window can open. Importing this loads no Qt, so it is quick and safe."""

import os
import sys

from fhrmon.errors import MonitorError

_DISPLAY_VARIABLES = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")


def has_display() -> bool:
    """Whether there is a screen, or Qt has been told what to use in place of one."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, _DISPLAY_VARIABLES))


def load_qt() -> None:
    """Raise `MonitorError` if Qt lacks its system libraries."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise MonitorError(
            f"Qt did not load ({error}): install its system libraries (the README lists them), "
            "or use `fhrmon monitor SOURCE --headless`."
        ) from None
