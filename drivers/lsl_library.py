"""Loads liblsl, and keeps its discovery on this machine unless the user wants otherwise."""

import atexit
import os
import tempfile
import threading
from pathlib import Path
from types import ModuleType

from drivers.source import SourceError

# liblsl falls back to multicast on any flaw in this text, such as an indent or a `#` comment.
LOOPBACK_CONFIG = """\
[ports]
IPv6 = disable

[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}

[lab]
KnownPeers = {127.0.0.1}
"""
QUIET_CONFIG = """\
[log]
level = -3
"""
"""liblsl's own log would scribble over the terminal monitor."""
CONFIG_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")

_lock = threading.Lock()
_configured = False


def load_lsl(network: bool = False) -> ModuleType:
    """The `pylsl` module. liblsl reads its settings once, so the first call decides `network`."""
    global _configured
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        raise SourceError(
            "LSL is not available because liblsl did not load: install liblsl 1.16 or newer "
            "and set PYLSL_LIB to its path."
        ) from error
    with _lock:
        if not _configured and (config := choose_config(network)) is not None:
            _apply(pylsl, config)
        _configured = True
    return pylsl


def choose_config(network: bool) -> str | None:
    """The settings to give liblsl, or None to let it read the user's own file as it is."""
    for place in (os.environ.get("LSLAPICFG", ""), *CONFIG_PLACES):
        try:
            own = Path(os.path.expanduser(place)).read_text(encoding="ascii")
        except OSError:
            continue  # no configuration, and left to itself liblsl would go on to multicast
        except UnicodeError:
            return None
        return None if "[log]" in own else f"{own}\n{QUIET_CONFIG}"
    return QUIET_CONFIG if network else LOOPBACK_CONFIG + QUIET_CONFIG


def _apply(pylsl: ModuleType, config: str) -> None:
    try:
        pylsl.set_config_content(config)
    except NotImplementedError:
        # Before version 1.17.7 liblsl takes settings only from a file.
        with tempfile.NamedTemporaryFile("w", suffix=".cfg", delete=False) as file:
            file.write(config)
        atexit.register(Path(file.name).unlink, missing_ok=True)
        os.environ["LSLAPICFG"] = file.name
