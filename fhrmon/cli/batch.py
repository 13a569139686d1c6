"""The work behind `fhrmon analyze`: file after file, each with its summary and its outputs."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import astuple, dataclass
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from fhrmon.analysis.subject import Choices, Subject, open_subject
from fhrmon.cli.destinations import check_destinations
from fhrmon.cli.errors import complain
from fhrmon.cli.report import case_lines, chart_lines, event_line, source_lines
from fhrmon.clinical.paper import Paper
from fhrmon.errors import USER_ERRORS, describe, printable
from fhrmon.export.beats_file import BeatsFile
from fhrmon.export.files import check_destination
from fhrmon.export.kinds import export
from fhrmon.export.log import log_of
from fhrmon.live.snapshot import COMPILING_MESSAGE
from fhrmon.store.reference_marks import record_name


@dataclass(frozen=True)
class Outputs:
    """The files to write for one recording, each named after its flag."""

    beats: Path | None
    pdf: Path | None
    png: Path | None
    wfdb: Path | None
    csv: Path | None
    contractions: Path | None

    @property
    def exports(self) -> dict[str, Path]:
        """Those that are written once the chart is whole."""
        return {kind: path for kind, path in vars(self).items() if path and kind != "beats"}

    def for_record(self, name: str) -> "Outputs":
        """The same files with a record's name in front."""
        return Outputs(*(path and path.with_name(f"{name}-{path.name}") for path in astuple(self)))

    def check(self) -> None:
        """Refuse now what could not be written after a long analysis."""
        check_destinations({f"--{flag}": path for flag, path in vars(self).items()})
        for path in self.exports.values():
            check_destination(path)


@dataclass(frozen=True)
class Batch:
    """The choices of `fhrmon analyze`."""

    choices: Choices
    outputs: Outputs
    paper: Paper

    def run(self, paths: Sequence[str]) -> bool:
        """Analyse each file, and say whether all went well. A bad one does not stop the others."""
        all_well = True
        for path, name in zip(paths, _distinct_names(paths), strict=True):
            try:
                outputs = self.outputs.for_record(name) if paths[1:] else self.outputs
                problems = self._analyse(path, outputs)
            except BrokenPipeError:
                raise
            except USER_ERRORS as error:
                problems = [describe(error)]
            for sentence in problems:
                complain(sentence)
                all_well = False
        return all_well

    def _analyse(self, path: str, outputs: Outputs) -> list[str]:
        """Return what went wrong without stopping it, such as damage to a case."""
        outputs.check()
        subject = open_subject(path, self.choices)
        _fill_chart(subject, outputs.beats)
        for part in subject.parts:
            for warning in part.file.recording.warnings:
                complain(f"warning: {warning}")
        print(*_report(subject), sep="\n", flush=True)
        printout = subject.printout(self.paper)
        for kind, destination in outputs.exports.items():
            export(kind, destination, printout, subject.leads.fs)
        return subject.problems


def _fill_chart(subject: Subject, beats_path: Path | None) -> None:
    """Analyse what is not yet charted, and write the beats as they come."""
    chart, watch = subject.chart, subject.chart.watch()
    with ExitStack() as stack:
        beats = stack.enter_context(closing(BeatsFile(beats_path))) if beats_path else None
        progress = stack.enter_context(_progress_bar())
        task = progress.add_task(printable(subject.name), total=1.0)

        def advance(share: float) -> None:
            progress.update(task, completed=share)
            if beats:
                beats.add(chart.fetal.between(watch.take()).beats())

        subject.analyse(advance, lambda: print(COMPILING_MESSAGE, file=sys.stderr))
        if beats:
            beats.add(chart.fetal.between().beats())


def _report(subject: Subject) -> list[str]:
    chart = subject.chart
    if subject.case:
        heading = case_lines(subject.name, chart)
    else:
        heading = source_lines(subject.parts[0].file.info)
    details = filter(None, [subject.remark, *map(event_line, log_of(chart))])
    return [*heading, *chart_lines(chart), *(f"  {line}" for line in details)]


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
