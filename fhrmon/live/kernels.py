"""Gets compiled code ready where the wait holds nothing up."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from fhrmon.settings import Settings
from fhrmon.settings.methods import ChainSettings

_loading: dict[ChainSettings, Future[None]] = {}


def load_kernels(settings: Settings, on_slow: Callable[[], None] | None = None) -> None:
    """Compile or load what these settings need. `on_slow` is called if that will take long."""
    from fhrmon.warmup import warm_up

    warm_up(on_slow, settings)


def kernels_ready(settings: Settings) -> bool:
    """Whether the methods in `settings` can run at once. If not, they load in the background."""
    if settings.chain not in _loading:
        _loading[settings.chain] = Future()
        threading.Thread(target=_load, args=[settings], daemon=True).start()
    loading = _loading[settings.chain]
    return loading.done() and loading.result() is None


def _load(settings: Settings) -> None:
    try:
        load_kernels(settings)
    except Exception as error:
        _loading[settings.chain].set_exception(error)
    else:
        _loading[settings.chain].set_result(None)
