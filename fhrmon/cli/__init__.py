"""The `fhrmon` command. Its modules import heavy libraries only inside their functions."""

import atexit
import io
import os
import sys
from contextlib import suppress


def main() -> None:
    """Run the command line, and end the process."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Its encoding may lack µ, or a label's script.
    try:
        run_command()
    except SystemExit as ending:
        from fhrmon.analysis.kernels import is_loading

        if is_loading():
            # Python's clean-up would be slow, and would pull LLVM from under the compiling thread.
            atexit.register(_leave_at_once, int(ending.code or 0))
        raise


def run_command() -> None:
    """Run the command in `sys.argv`. It ends with `SystemExit`."""
    from fhrmon.cli.app import app
    from fhrmon.cli.errors import one_sentence

    with one_sentence():
        app(prog_name="fhrmon")


def _leave_at_once(code: int) -> None:
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(code)
