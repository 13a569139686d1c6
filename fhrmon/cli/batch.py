"""The work behind `fhrmon analyze`: file after file, each with its summary and its outputs."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import astuple, dataclass
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from fhrmon.analysis.feed import Feed
from fhrmon.analysis.findings import Findings
from fhrmon.analysis.kernels import load_kernels
from fhrmon.analysis.sources import OpenFile, open_file
from fhrmon.chart.events import KEPT_EVENTS
from fhrmon.cli.destinations import check_destinations
from fhrmon.cli.errors import complain
from fhrmon.cli.report import event_line, source_lines, summary_lines
from fhrmon.clinical.paper import Paper
from fhrmon.errors import USER_ERRORS, describe, printable
from fhrmon.export.beats_file import BeatsFile
from fhrmon.export.files import check_destination
from fhrmon.live.snapshot import COMPILING_MESSAGE
from fhrmon.results import Output
from fhrmon.settings import Settings
from fhrmon.store.reference_marks import record_name


@dataclass(frozen=True)
class Outputs:
    """The files to write for one recording."""

    beats: Path | None
    pdf: Path | None
    png: Path | None
    wfdb: Path | None

    def for_record(self, name: str) -> "Outputs":
        """The same files with a record's name in front."""
        return Outputs(*(path and path.with_name(f"{name}-{path.name}") for path in astuple(self)))

    def check(self) -> None:
        """Refuse now what could not be written after a long analysis."""
        check_destinations({f"--{flag}": path for flag, path in vars(self).items()})
        for path in filter(None, (self.pdf, self.png, self.wfdb)):
            check_destination(path)


@dataclass(frozen=True, kw_only=True)
class Batch:
    """The choices of `fhrmon analyze`."""

    settings: Settings
    logged_settings: bool
    channels: str | None
    fs: float | None
    outputs: Outputs
    paper: Paper

    def run(self, paths: Sequence[str]) -> bool:
        """Analyse each file, and say whether all went well. A bad one does not stop the others."""
        all_well = True
        for path, name in zip(paths, _distinct_names(paths), strict=True):
            try:
                self._analyse(path, self.outputs.for_record(name) if paths[1:] else self.outputs)
            except BrokenPipeError:
                raise
            except USER_ERRORS as error:
                complain(describe(error))
                all_well = False
        return all_well

    def _analyse(self, path: str, outputs: Outputs) -> None:
        outputs.check()
        file = open_file(path, self.fs, self.channels, self.logged_settings)
        logged = file.journal.settings_at(0)
        findings = Findings(logged or self.settings)
        load_kernels(findings.settings, lambda: print(COMPILING_MESSAGE, file=sys.stderr))
        with _progress_bar() as progress:
            task = progress.add_task(printable(file.info.name), total=file.n_samples)
            end_s = _find(file, findings, outputs.beats, lambda n: progress.advance(task, n))

        for warning in file.recording.warnings:
            complain(f"warning: {warning}")
        lines = source_lines(file.info) + summary_lines(
            findings.chart.fetal, findings.chart.maternal, end_s
        )
        if logged:
            lines.append("  Analysed with the recording's own settings.")
        events = findings.events.since()
        if events and events[0].number > 1:
            lines.append(f"  The last {KEPT_EVENTS} of {events[-1].number} events:")
        print(*lines, *(f"  {event_line(event)}" for event in events), sep="\n", flush=True)
        self._export(file, findings, end_s, outputs)

    def _export(self, file: OpenFile, findings: Findings, end_s: float, outputs: Outputs) -> None:
        if outputs.wfdb:
            from fhrmon.export.annotations import write_annotations

            write_annotations(outputs.wfdb, findings.chart.fetal.between().times, file.info.fs)
        if outputs.pdf or outputs.png:
            from fhrmon.export.printout import Printout, write_pdf, write_png

            chart = Printout(
                title=file.info.name,
                fetal=findings.chart.fetal,
                maternal=findings.chart.maternal,
                end_s=end_s,
                start_time=file.info.start_time,
                marks=file.journal.marks,
                paper=self.paper,
            )
            for path, write in ((outputs.pdf, write_pdf), (outputs.png, write_png)):
                if path:
                    write(path, chart)


def _find(
    file: OpenFile, findings: Findings, beats_path: Path | None, advance: Callable[[int], None]
) -> float:
    """Put a whole file through the pipeline into `findings`. Return its length in seconds."""
    feed = Feed(file.info, findings.settings, changes=file.journal.changes_from(0))
    with ExitStack() as stack:
        beats = stack.enter_context(closing(BeatsFile(beats_path))) if beats_path else None

        def take(output: Output) -> None:
            findings.settings = feed.settings
            findings.add(output, feed.time_s, file.info)
            if beats:
                beats.add([*output.recovered_beats, *output.fetal_beats])

        for block in file.blocks():
            for output in feed.process(block):
                take(output)
            advance(len(block))
        take(feed.flush())
    return feed.time_s


def _progress_bar() -> Progress:
    console = Console(stderr=True)
    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_interactive)


def _distinct_names(paths: Sequence[str]) -> list[str]:
    """Each record's name. Namesakes are numbered, or one's outputs would replace the other's."""
    names: list[str] = []
    taken: set[str] = set()
    for path in paths:
        name = plain = record_name(Path(path))
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{plain}-{number}"
        taken.add(name.lower())
        names.append(name)
    return names
