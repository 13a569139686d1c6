"""Compiles the kernels, or loads them from numba's cache, before a stream needs them."""

from collections.abc import Callable

import numpy as np
from numba.core import event

from fhrmon.chain import Chain
from fhrmon.settings import Settings
from fhrmon.settings.methods import ChainSettings
from fhrmon.stages.streams import Array, Signal
from fhrmon.stages.uterus.stage import Uterus

RATE_HZ = 250  # not the stages' own rate, so that the resampler runs too
DURATION_S = 9  # long enough for both hearts to be found and followed
METHODS_DURATION_S = 16

_ready: set[ChainSettings] = set()


class _FirstCompile(event.Listener):
    def __init__(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback

    def on_start(self, _: event.Event) -> None:
        callback, self._callback = self._callback, None
        if callback:
            callback()

    def on_end(self, _: event.Event) -> None:
        pass


def warm_up(on_slow: Callable[[], None] | None = None, settings: Settings | None = None) -> None:
    """Get ready what `settings` needs. `on_slow` is called if the cache does not have it."""
    choice = settings.chain if settings else ChainSettings()
    if choice in _ready:
        return
    with event.install_listener("numba:compile", _FirstCompile(on_slow)):
        raw = Signal(2)
        chain = Chain(raw, RATE_HZ, Settings(chain=choice))
        uterus = Uterus.behind(chain.front, raw, RATE_HZ)
        duration_s = DURATION_S if choice == ChainSettings() else METHODS_DURATION_S
        for second in np.split(_two_hearts(duration_s), duration_s):
            raw.append(second)
            chain.advance()
            uterus.advance()
    _ready.add(choice)


def _two_hearts(duration_s: int) -> Array:
    """The least that takes every stage through all its work."""
    times_s = np.arange(duration_s * RATE_HZ)[:, np.newaxis] / RATE_HZ
    mother = np.exp(-0.5 * ((times_s % 0.77 - 0.3) / 0.012) ** 2) * [100, -60]
    fetus = np.exp(-0.5 * ((times_s % 0.43 - 0.2) / 0.005) ** 2) * [20, 25]
    return mother + fetus + np.random.default_rng(0).normal(size=mother.shape)
