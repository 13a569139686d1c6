"""Where results go besides the screen. One that fails is dropped, and monitoring goes on."""

from typing import TYPE_CHECKING

from drivers.source import SourceInfo
from fhrmon.analysis.findings import Findings
from fhrmon.errors import describe
from fhrmon.export.beats_file import BeatsFile
from fhrmon.live.options import MonitorOptions
from fhrmon.results import Output

if TYPE_CHECKING:
    from fhrmon.export.publish import Publisher


class Outlets:
    """The beats file and the LSL streams."""

    def __init__(self, findings: Findings) -> None:
        self.write_failure: str | None = None
        self._findings = findings
        self._beats: BeatsFile | None = None
        self._publisher: Publisher | None = None

    def open(self, options: MonitorOptions, info: SourceInfo) -> None:
        """Open those that the options ask for. The beats file goes on from source to source."""
        if self._beats:
            self._beats.reopen()
        elif options.beats and not self.write_failure:
            self._beats = BeatsFile(options.beats)
        if options.publish:
            from fhrmon.export.publish import Publisher

            self._publisher = Publisher("fhrmon", options.lsl_network, info.live)

    def send(self, output: Output, time_s: float, rate_trusted: bool) -> None:
        """Pass on what the pipeline handed over after `time_s` of signal."""
        try:
            if self._beats:
                self._beats.add([*output.recovered_beats, *output.fetal_beats])
        except OSError as error:
            self._beats, self.write_failure = None, describe(error)
            self._findings.fail(time_s, error)
        try:
            if self._publisher:
                self._publisher.publish(output, time_s, rate_trusted)
        except Exception as error:
            self._close_publisher()
            self._findings.fail(time_s, error)

    def close(self) -> None:
        """Close them all."""
        if self._beats:
            self._beats.close()
        self._close_publisher()

    def _close_publisher(self) -> None:
        publisher, self._publisher = self._publisher, None
        if publisher:
            publisher.close()
