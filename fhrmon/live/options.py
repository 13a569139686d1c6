"""What to monitor, and what to do with the results."""

from dataclasses import dataclass, field
from pathlib import Path

from fhrmon.settings import Settings
from fhrmon.settings.alarms import AlarmSettings


@dataclass(frozen=True, kw_only=True)
class MonitorOptions:
    """The choices of `fhrmon monitor`. The defaults give the demo."""

    source: str = "demo"
    """The SOURCE of docs/commands.md: a file, the demo or a device."""
    settings: Settings = field(default_factory=Settings)
    logged_settings: bool = True
    """Whether a recording made by fhrmon replays with its own settings, in place of `settings`."""
    channels: str | None = None
    fs: float | None = None
    speed: float = 1.0
    """How many times faster than real time a file or the demo plays."""
    duration_s: float | None = None
    """Stop after this much signal."""
    beats: Path | None = None
    record: Path | None = None
    screenshot: Path | None = None
    publish: bool = False
    lsl_network: bool = False
    case: Path | None = None
    """The folder of the case to start or continue, whatever the source."""
    keeps_devices: bool = False
    """Whether, with no `case`, a device gets a new one in the default folder."""
    label: str = ""
    usual_alarms: AlarmSettings = field(default_factory=AlarmSettings)
    """What each new case starts with. Other limits are flagged."""
