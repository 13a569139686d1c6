"""What `analyze` and review look at: a case as it was shown, or signal yet to be charted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from drivers.source import SourceError
from fhrmon.analysis.charting import chart_file, is_as_recorded
from fhrmon.analysis.kernels import load_kernels
from fhrmon.analysis.sources import OpenFile, open_file
from fhrmon.analysis.stored_leads import StoredLeads, leads_files
from fhrmon.chart.chart import Chart, Span
from fhrmon.chart.events import EventKind
from fhrmon.clinical.paper import Paper
from fhrmon.errors import MonitorError
from fhrmon.export.pages import Printout
from fhrmon.settings import Settings
from fhrmon.store.case_database import FILE_NAME
from fhrmon.store.case_lock import is_in_use
from fhrmon.store.cases import StoredCase, cases_folder, is_case, read_case

AS_SHOWN = "The chart as it was shown."
STILL_OPEN = "The chart as it was shown so far: a monitor still has this case open."
AS_RECORDED = "Analysed with the recording's own settings."
AFRESH = "Analysed afresh from the leads: this is not what was shown."
DAMAGED = "The case is damaged: parts of this chart may be missing."
_LONGEST_LOSS_S = 60.0
"""Where damage has taken the spans, a longer time without a beat may have been a pause."""


@dataclass(frozen=True)
class Choices:
    """The user's options for an analysis. With none, what was stored is used."""

    settings: Settings | None = None
    channels: str | None = None
    fs: float | None = None


@dataclass(frozen=True)
class Part:
    """A file to be charted, and its place on the chart."""

    file: OpenFile
    start_s: float = 0.0
    not_live: str = ""

    @property
    def length_s(self) -> float:
        """How long the file is."""
        return self.file.n_samples / self.file.info.fs


@dataclass(kw_only=True)
class Subject:
    """A chart with its leads. If it has `parts`, the chart is empty until `analyse` fills it."""

    name: str
    chart: Chart
    leads: StoredLeads
    remark: str = ""
    """Says how the chart came about."""
    problems: list[str] = field(default_factory=list)
    case: StoredCase | None = None
    parts: list[Part] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings)
    is_analysed: bool = False

    @property
    def length_s(self) -> float:
        """How far the chart will reach. Until it is read, a text file's length is an estimate."""
        ends_s = (part.start_s + part.length_s for part in self.parts if not self.is_analysed)
        return max([self.chart.end_s, *ends_s])

    def printout(self, paper: Paper) -> Printout:
        """Make it ready for export."""
        return Printout(self.chart, paper, self.name, self.length_s, self.remark)

    def analyse(
        self,
        on_progress: Callable[[float], object],
        on_compiling: Callable[[], None],
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        """Chart the parts. Other threads may read the chart meanwhile."""
        total_s, done_s = sum(part.length_s for part in self.parts), 0.0
        for part in self.parts:

            def advance(share: float, part: Part = part, done_s: float = done_s) -> None:
                on_progress((done_s + share * part.length_s) / max(total_s, 1.0))

            load_kernels(part.file.journal.settings_at(0) or self.settings, on_compiling)
            found = chart_file(
                part.file,
                self.settings,
                None if self.case else self.chart,
                not_live=part.not_live,
                with_stored=not self.case,
                on_progress=advance,
                cancelled=cancelled,
            )
            if self.case:
                self.chart.absorb(found, part.start_s)
            if cancelled():
                return
            done_s += part.length_s
        self.is_analysed = True


def open_subject(text: str, choices: Choices) -> Subject:
    """Open a file, a case's folder, or a case in the default folder by its name."""
    path = Path(text)
    if path.name == FILE_NAME and path.is_file():
        path = path.parent
    elif text and not path.exists() and is_case(cases_folder() / path):
        path = cases_folder() / path
    if not is_case(path):
        return _of_file(
            open_file(text, choices.fs, choices.channels, not choices.settings), choices
        )
    case = read_case(path)
    return _as_shown(case) if choices == Choices() else _afresh(case, choices)


def _of_file(file: OpenFile, choices: Choices) -> Subject:
    return Subject(
        name=file.info.name,
        chart=Chart(start_time=file.info.start_time, kept_events=None),
        leads=StoredLeads([(0.0, file)]),
        remark=AS_RECORDED if is_as_recorded(file) else "",
        parts=[Part(file)],
        settings=choices.settings or Settings(),
    )


def _as_shown(case: StoredCase) -> Subject:
    if case.problem:
        case.chart.spans = tuple(_readable_spans(case.chart))
    remark = STILL_OPEN if is_in_use(case.folder) else AS_SHOWN
    return Subject(
        name=case.name,
        chart=case.chart,
        leads=StoredLeads(leads_files(case)),
        remark=DAMAGED if case.problem else remark,
        problems=[case.problem] if case.problem else [],
        case=case,
    )


def _readable_spans(chart: Chart) -> Iterator[Span]:
    """Beats are read in order until the damage, and what comes after must not pass for loss."""
    times_s = chart.fetal.between().times
    if not len(times_s):
        return
    for span in chart.spans:
        if span.start_s < times_s[-1]:
            yield replace(span, stop_s=min(span.stop_s, float(times_s[-1])))
    if not chart.spans:
        for run_s in np.split(times_s, np.flatnonzero(np.diff(times_s) > _LONGEST_LOSS_S) + 1):
            yield Span(float(run_s[0]), float(run_s[-1]))


def _afresh(case: StoredCase, choices: Choices) -> Subject:
    """Of the old chart, only what the user wrote is kept."""
    shown, parts, problems = case.chart, [], []
    for start_s, path in leads_files(case):
        try:
            file = open_file(str(path), choices.fs, choices.channels, logged_settings=False)
        except SourceError as error:
            problems.append(str(error))
            continue
        span = min(shown.spans, key=lambda span: abs(span.start_s - start_s), default=None)
        parts.append(Part(file, start_s, span.not_live if span else ""))
    if not parts:
        no_leads = f"{case.folder} holds no leads: leave the options out to see what was shown."
        raise MonitorError(problems[0] if problems else no_leads)
    chart = Chart(shown.label, shown.start_time or parts[0].file.info.start_time, kept_events=None)
    chart.events.restore(each for each in shown.events.since() if each.kind is EventKind.MARK)
    return Subject(
        name=case.name,
        chart=chart,
        leads=StoredLeads([(part.start_s, part.file) for part in parts]),
        remark=AFRESH,
        problems=problems,
        case=case,
        parts=parts,
        settings=choices.settings or Settings(),
    )
