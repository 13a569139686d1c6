"""A real-time fetal heart monitor for abdominal ECG."""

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
