"""What a user can tell a monitor in a terminal: to stop, and that an alarm was seen."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def stop_requests() -> Iterator[list[int]]:
    """Collect Ctrl-C, `kill` and a closed terminal, so that each ends the files properly."""
    requests: list[int] = []
    wanted = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        wanted.append(signal.SIGHUP)  # Not under `nohup`.
    earlier = {each: signal.signal(each, lambda got, _: requests.append(got)) for each in wanted}
    try:
        yield requests
    finally:
        for each, handler in earlier.items():
            signal.signal(each, handler)


def on_enter(action: Callable[[], None]) -> None:
    """Call `action` for each line typed at the terminal."""

    def listen() -> None:
        with suppress(OSError):
            while os.read(0, 1024):
                action()

    if os.isatty(0):
        if hasattr(signal, "SIGTTIN"):
            # Or the shell would suspend a monitor in the background as soon as it reads.
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        threading.Thread(target=listen, name="fhrmon keyboard", daemon=True).start()
