"""The audio device."""

import ctypes
import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 22_050
BUFFER_MS = 50
"""A sound starts with the next buffer, so a longer one would make steady beats sound uneven."""
DEAD_AFTER_S = 2.0
"""A device that has asked for no samples for this long has been unplugged."""

_IGNORE_MESSAGE = ctypes.CFUNCTYPE(None)(lambda: None)


class Speaker:
    """The default audio device. It is fed silence between sounds, so its loss shows at once."""

    def __init__(self, backends: list[Any] | None = None) -> None:
        """`backends` are miniaudio's. By default it tries all that can make a sound."""
        self._backends = backends
        self._device: Any = None
        self._lock = threading.Lock()
        self._waiting = np.zeros(0, np.int16)
        self._asked_at = -np.inf

    @property
    def works(self) -> bool:
        """Whether a sound would be played now."""
        return time.monotonic() - self._asked_at < DEAD_AFTER_S

    @property
    def playing(self) -> bool:
        """Whether some of a sound is still to be played."""
        return len(self._waiting) > 0

    def open(self) -> None:
        """Look for a device. This can take a second. Without one, `works` stays false."""
        self.close()
        try:
            import miniaudio
        except ImportError:
            return
        _quieten_alsa()
        # Left to itself, miniaudio falls back on a device that plays nothing.
        silent = (miniaudio.Backend.NULL, miniaudio.Backend.CUSTOM)
        backends = self._backends or [each for each in miniaudio.Backend if each not in silent]
        feed = self._feed()
        next(feed)
        with suppress(miniaudio.MiniaudioError):
            self._device = miniaudio.PlaybackDevice(
                nchannels=1,
                sample_rate=RATE_HZ,
                buffersize_msec=BUFFER_MS,
                backends=backends,
                app_name="fhrmon",
            )
            self._device.start(feed)
            self._asked_at = time.monotonic()

    def play(self, sound: NDArray[np.int16]) -> None:
        """Play this in place of whatever is playing."""
        with self._lock:
            self._waiting = sound

    def hush(self) -> None:
        """Cut off whatever is playing."""
        self.play(np.zeros(0, np.int16))

    def close(self) -> None:
        """Release the device."""
        device, self._device = self._device, None
        if device is not None:
            device.close()
        self._asked_at = -np.inf

    def _feed(self) -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            self._asked_at = time.monotonic()
            with self._lock:
                now, self._waiting = np.split(self._waiting, [count])
            count = yield np.pad(now, (0, count - len(now))).tobytes()


def _quieten_alsa() -> None:
    """Without a sound card, ALSA would print thirty lines on the terminal at every try."""
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(_IGNORE_MESSAGE)
