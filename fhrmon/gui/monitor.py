"""The sessions behind the window, one chart after another, and the failure that counts."""

import os
import re
from collections.abc import Callable
from dataclasses import replace

from fhrmon.analysis.sources import is_demo
from fhrmon.live.keeping import unused_name
from fhrmon.live.opening import OpenSource
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session, with_all_leads
from fhrmon.live.snapshot import Phase
from fhrmon.settings import Settings
from fhrmon.store.case_lock import unfinished_case
from fhrmon.store.cases import StoredCase, new_case_folder


class Monitor:
    """Holds the present session. It asks no questions: `Controls` does that first."""

    def __init__(
        self, options: MonitorOptions, before_stop: Callable[[], None], may_ask: bool = True
    ) -> None:
        self.unfinished: StoredCase | None = None
        """A case that was never ended, which the user may want to resume."""
        if may_ask and options.keeps_devices and not options.case:
            self.unfinished = unfinished_case(options.source)
        if self.unfinished and options.record:  # The same command again, after a crash.
            options = replace(options, record=unused_name(options.record))
        self.session = Session(options)
        self._before_stop = before_stop
        self._earlier_error: BaseException | None = None

    @property
    def options(self) -> MonitorOptions:
        """The present source, with the settings that the user has chosen."""
        return self.session.options

    @property
    def error(self) -> BaseException | None:
        """The first failure. A source that never opened is forgotten once another is chosen."""
        return self._earlier_error or self.session.error

    @property
    def is_over(self) -> bool:
        """Whether no source is running or starting."""
        return self.session.snapshot().phase in (Phase.ENDED, Phase.FAILED)

    @property
    def has_patient(self) -> bool:
        """Whether any of the chart came from a device."""
        return any(not span.not_live for span in self.session.chart.spans)

    def fail(self, error: BaseException) -> None:
        """Count a failure of the window itself."""
        self._earlier_error = self.error or error

    def settings(self) -> Settings:
        """The settings in force."""
        return self.session.snapshot().settings

    def configure(self, settings: Settings) -> None:
        """Change settings without stopping."""
        self.session.configure(settings)

    def not_live(self) -> str:
        """The word for what is shown in place of a patient. Empty for a device, or no source."""
        snapshot = self.session.snapshot()
        if snapshot.info is None:
            return "DEMO" if is_demo(self.options.source) else ""
        return snapshot.not_live

    def stop(self) -> None:
        """End the source. A stuck driver or disk can hold the window up for seconds."""
        self._before_stop()
        self.session.stop()

    def restart(self) -> None:
        """Go on with the same source and the same chart."""
        self.stop()
        self.session.go_on(self.options)

    def close(self, end_case: bool = False) -> None:
        """End the session."""
        self._before_stop()
        self.session.close(end_case)

    def options_for(self, source: str, channels: str | None, fs: float | None) -> MonitorOptions:
        """The present options, for another source."""
        options = replace(self.options, source=source, channels=channels, fs=fs)
        if (source, channels) != (self.options.source, self.options.channels):
            options = replace(options, speed=1.0, settings=with_all_leads(options.settings))
        return options

    def holds_port_of(self, source: str) -> bool:
        """Whether this source cannot be opened before the present one has let go."""
        port = _port(source)
        return not self.is_over and port is not None and port == _port(self.options.source)

    def continues_chart(self, opened: OpenSource) -> bool:
        """A patient's chart takes only devices, and nothing else takes a device."""
        if not self.session.chart.spans:
            return True
        if self.has_patient or opened.info.live:
            return self.has_patient and opened.info.live
        return self.session.snapshot().case is not None

    def use(self, options: MonitorOptions, opened: OpenSource) -> None:
        """Drop the present source for one that is open already."""
        if self.continues_chart(opened):
            self._before_stop()
            self.session.go_on(options, opened)
        else:
            self._replace(Session(_for_next_chart(options), opened))
            self.session.start()

    def end_case(self) -> None:
        """End the case, and clear the window for the next patient. The source waits for Start."""
        self._replace(Session(_for_next_chart(self.options)), end_case=True)
        self.session.stop()

    def next_case(self, label: str) -> None:
        """End the case, and start the next on the same source."""
        options = replace(_for_next_chart(self.options), label=label)
        if options.keeps_devices and not self.has_patient:  # Only a device gets one unasked.
            options = replace(options, case=new_case_folder(label))
        self._replace(Session(options), end_case=True)
        self.session.start()

    def resume(self, case: StoredCase) -> None:
        """Continue a stored case. If it is the `unfinished` one, the present chart moves in."""
        facts, old, has_patient = case.facts, self.session, self.has_patient
        options, same_patient = self.options, case is self.unfinished
        if not same_patient:
            options = replace(_for_next_chart(options), settings=Settings())
        if not has_patient and (is_demo(options.source) or old.chart.spans):
            options = replace(options, source=facts.source, channels=facts.channels, fs=facts.fs)
        record = options.record if has_patient else None
        self._replace(Session(replace(options, case=case.folder, beats=None, record=record)))
        self.unfinished = None
        if same_patient and has_patient:
            self.session.take_over(old)
        self.session.start()

    def _replace(self, session: Session, end_case: bool = False) -> None:
        self.close(end_case)
        if end_case:
            self.unfinished = None
        if self.session.chart.spans:
            self._earlier_error = self.error
        self.session = session


def _for_next_chart(options: MonitorOptions) -> MonitorOptions:
    """Tuning carries over. Files, the label, alarm limits and leads left out were hers alone."""
    settings = replace(with_all_leads(options.settings), alarms=options.usual_alarms)
    return replace(options, settings=settings, beats=None, record=None, case=None, label="")


def _port(source: str) -> str | None:
    """The serial port in a source's text, if it names one."""
    found = re.search(r"/dev/[^,]+|\bCOM\d+|(?<=^hackeeg:)[^,]+|(?<=^cyton:)[^,]+", source)
    return os.path.realpath(found[0]) if found else None
