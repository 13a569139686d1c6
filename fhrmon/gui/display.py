"""Whether a window can open. This imports no Qt, so it is quick and safe to ask."""

import os
import sys

_DISPLAY_VARIABLES = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")


def has_display() -> bool:
    """Whether there is a screen, or Qt has been told what to use in place of one."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, _DISPLAY_VARIABLES))
