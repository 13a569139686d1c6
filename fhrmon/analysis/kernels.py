"""Gets compiled code ready where the wait holds nothing up."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future

from fhrmon.settings import Settings
from fhrmon.settings.methods import ChainSettings

_SWITCH_INTERVAL_S = 0.0005
"""The compiler holds the GIL, and the worker needs it back after each of its many short kernels."""

_loading: dict[ChainSettings, Future[None]] = {}
_busy_threads: set[threading.Thread] = set()


def load_kernels(settings: Settings, on_slow: Callable[[], None] | None = None) -> None:
    """Compile or load what these settings need. `on_slow` is called if that will take long."""
    _busy_threads.add(threading.current_thread())
    try:
        from fhrmon.warmup import warm_up

        warm_up(on_slow, settings)
    finally:
        _busy_threads.discard(threading.current_thread())


def is_loading() -> bool:
    """Whether some thread is in `load_kernels`, which cannot be interrupted."""
    return bool(_busy_threads)


def kernels_ready(settings: Settings) -> bool:
    """Whether the methods in `settings` can run at once. If not, they load in the background."""
    if settings.chain not in _loading:
        _loading[settings.chain] = Future()
        threading.Thread(target=_load, args=[settings], daemon=True).start()
    loading = _loading[settings.chain]
    return loading.done() and loading.result() is None


def _load(settings: Settings) -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        load_kernels(settings)
    except Exception as error:
        _loading[settings.chain].set_exception(error)
    else:
        _loading[settings.chain].set_result(None)
