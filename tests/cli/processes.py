"""Runs `fhrmon` in a process of its own, for what only a real process shows."""

import os
import subprocess
import sys
from contextlib import contextmanager

_DISPLAY_VARIABLES = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")


@contextmanager
def process(*arguments, **options):
    """Start the command on a machine without a display, and see that it ends."""
    command = [sys.executable, "-m", "fhrmon", *map(str, arguments)]
    environment = {key: os.environ[key] for key in os.environ if key not in _DISPLAY_VARIABLES}
    options = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "text": True,
        "env": environment | {"TERM": "xterm"},
    } | options
    with subprocess.Popen(command, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def read_until(child, text):
    """Return the output up to the first line that holds `text`."""
    lines = []
    for line in child.stdout:
        lines.append(line)
        if text in line:
            return "".join(lines)
    raise AssertionError(f"{text!r} never came: {''.join(lines)}{child.stderr.read()}")
