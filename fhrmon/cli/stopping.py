"""The signals by which a user ends a monitor."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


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
