"""A real-time fetal heart monitor for abdominal ECG."""

import os
import sys
import tempfile
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fhrmon.pipeline import Pipeline
    from fhrmon.results import Beat, Output, State
    from fhrmon.settings import Settings

__all__ = ["Beat", "Output", "Pipeline", "Settings", "State"]

_HOMES = {
    "Beat": "fhrmon.results",
    "Output": "fhrmon.results",
    "Pipeline": "fhrmon.pipeline",
    "Settings": "fhrmon.settings",
    "State": "fhrmon.results",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `fhrmon --help` does not wait for numba."""
    if name not in _HOMES:
        raise AttributeError(f"module 'fhrmon' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(_HOMES[name]), name)


def _find_room_for_kernels() -> None:
    """numba refuses to define a cached function if it can write to none of its usual folders."""

    def is_writable(folder: str) -> bool:
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            return False
        return True

    in_package = os.path.join(os.path.dirname(__file__), "stages", "__pycache__")
    if is_writable(os.environ.get("NUMBA_CACHE_DIR", "")) or is_writable(in_package):
        return
    from platformdirs import user_cache_dir

    if not is_writable(user_cache_dir("numba", appauthor=False)):
        os.environ["NUMBA_CACHE_DIR"] = _own_temporary_folder("fhrmon-kernels")
        if numba := sys.modules.get("numba"):
            numba.core.config.reload_config()


def _own_temporary_folder(name: str) -> str:
    """The same one on every start, unless another user could have put code into it."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows, %TEMP% is the user's own
    folder = os.path.join(tempfile.gettempdir(), f"{name}-{user or 0}")
    with suppress(OSError):
        os.makedirs(folder, 0o700, exist_ok=True)
        found = os.lstat(folder)
        if user is None or (found.st_uid == user and found.st_mode & 0o077 == 0):
            return folder
    return tempfile.mkdtemp(prefix=f"{name}-")


with suppress(OSError):  # with no temporary folder either, what needs no kernel still works
    _find_room_for_kernels()
