"""The sessions behind the window, one after another, and the failure that counts."""

from collections.abc import Callable
from dataclasses import replace

from fhrmon.analysis.sources import is_demo
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from fhrmon.settings import Settings
from fhrmon.settings.changes import differences, with_changes


class Monitor:
    """Holds the present session. The user's settings carry over to the next; files do not."""

    def __init__(self, options: MonitorOptions, before_stop: Callable[[], None]) -> None:
        self.options = options
        self.session = Session(options)
        self._before_stop = before_stop
        self._earlier_error: BaseException | None = None

    @property
    def error(self) -> BaseException | None:
        """The first failure. A source that never opened is forgotten once another is chosen."""
        return self._earlier_error or self.session.error

    def fail(self, error: BaseException) -> None:
        """Count a failure of the window itself."""
        self._earlier_error = self.error or error

    def settings(self) -> Settings:
        """The settings in force."""
        return self.session.snapshot().settings

    def configure(self, settings: Settings) -> None:
        """Change settings without stopping."""
        # Only the change is kept: a replayed recording's own limits must not reach a patient.
        chosen = with_changes(self.options.settings, differences(self.settings(), settings))
        self.options = replace(self.options, settings=chosen)
        self.session.configure(settings)

    def stop(self) -> None:
        """End the session. A stuck driver or disk can hold the window up for seconds."""
        self._before_stop()
        self.session.stop()

    def switch(self, source: str, channels: str | None, fs: float | None) -> None:
        """Stop, and start on this source."""
        self.stop()
        options = replace(self.options, source=source, channels=channels, fs=fs)
        if self.session.snapshot().info is not None:
            self._earlier_error = self.error
            # These belong to the signal that has just ended, and must not be written over.
            options = replace(options, beats=None, record=None)
        if (source, channels) != (self.options.source, self.options.channels):
            options = replace(options, speed=1.0, settings=_with_all_leads(options.settings))
        self.options = options
        self.session = Session(options)
        self.session.start()

    def restart(self) -> None:
        """Start the same source afresh."""
        self.switch(self.options.source, self.options.channels, self.options.fs)

    def not_live(self) -> str:
        """The word for what is shown in place of a patient. Empty for a device, or no source."""
        if is_demo(self.options.source):
            return "DEMO"
        info = self.session.snapshot().info
        return "REPLAY" if info and not info.live else ""


def _with_all_leads(settings: Settings) -> Settings:
    """Leads are left out by number, and the numbers mean other leads on another source."""
    return replace(settings, conditioning=replace(settings.conditioning, excluded_leads=()))
