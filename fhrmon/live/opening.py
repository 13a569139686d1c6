"""Opening a source, which is slow and may fail, apart from monitoring it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from drivers.leads import choose_channels
from drivers.source import Source, SourceInfo
from fhrmon.analysis.kernels import load_kernels
from fhrmon.analysis.sources import OpenFile, find_source, is_demo
from fhrmon.live.options import MonitorOptions
from fhrmon.store.journal import Journal


@dataclass(frozen=True)
class OpenSource:
    """A source that is ready to be read. Whoever does not use it must close it."""

    source: Source
    info: SourceInfo
    file: OpenFile | None
    not_live: str

    @property
    def journal(self) -> Journal:
        """The log of a recording made by fhrmon. It is empty for other sources."""
        return self.file.journal if self.file else Journal()


def open_source(
    options: MonitorOptions,
    source: Source | None = None,
    on_slow: Callable[[], None] | None = None,
    still_wanted: Callable[[], bool] = lambda: True,
) -> OpenSource | None:
    """Refuse what can be refused before the kernels load, and open a device only after that."""
    file = None
    if source is None:
        source, file = find_source(
            options.source,
            fs=options.fs,
            channels=options.channels,
            speed=options.speed,
            logged_settings=options.logged_settings,
            lsl_network=options.lsl_network,
        )
    journal = file.journal if file else Journal()
    for settings in (journal.settings_at(0) or options.settings, *journal.method_changes()):
        load_kernels(settings, on_slow)
    if not still_wanted():
        return None
    with ExitStack() as on_failure:
        on_failure.callback(source.close)
        opened = source.open()
        info = file.info if file else choose_channels(opened, options.channels)
        on_failure.pop_all()
    not_live = "" if info.live else "DEMO" if is_demo(options.source) else "REPLAY"
    return OpenSource(source, info, file, not_live)
