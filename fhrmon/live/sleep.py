"""Keeps the computer awake, and notices when it slept or froze all the same."""

import threading
import time
from contextlib import suppress
from typing import NamedTuple

SHORTEST_BREAK_S = 3.0
"""A rate is stale after this long, so anything longer is a break in monitoring."""
MAY_SLEEP = "The computer could not be kept awake: turn off sleep and screen lock in its settings."


class KeepAwake:
    """Holds off sleep and the screen lock until closed. Asking the desktop can take seconds."""

    def __init__(self) -> None:
        self.failed = False
        self._closing = threading.Event()
        threading.Thread(target=self._hold, name="keep awake", daemon=True).start()

    def _hold(self) -> None:
        with suppress(Exception):  # Whatever the desktop does, it ends in the same warning.
            from wakepy import keep

            with keep.presenting(on_fail="error"):
                self._closing.wait()
        self.failed = not self._closing.is_set()

    def close(self) -> None:
        """Let the computer sleep again."""
        self._closing.set()


class Break(NamedTuple):
    """A time in which the process did not run."""

    whole_s: float
    unseen_s: float
    """What the drivers miss of it. Their clock stands still while Linux or macOS sleeps."""


class BreakMeter:
    """For a loop that comes round many times a second: how long it has been held up."""

    def __init__(self) -> None:
        self._wall_s, self._steady_s = time.time(), time.monotonic()

    def read(self) -> Break:
        """Return the break since the last call. Both its parts are 0 if there was none."""
        wall_s, steady_s = time.time(), time.monotonic()
        seen_s = steady_s - self._steady_s
        unseen_s = wall_s - self._wall_s - seen_s
        self._wall_s, self._steady_s = wall_s, steady_s
        unseen_s = unseen_s if unseen_s >= SHORTEST_BREAK_S else 0.0
        whole_s = seen_s + unseen_s
        return Break(whole_s if whole_s >= SHORTEST_BREAK_S else 0.0, unseen_s)
