"""What a printout holds: which strips, and the notes and figures that go with them."""

import math
import textwrap
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import east_asian_width

from fhrmon.chart.chart import Chart
from fhrmon.clinical.lane import Flag, flags_of
from fhrmon.clinical.paper import Paper, clock, date_and_clock
from fhrmon.clinical.sheet import Sheet, sheet_of
from fhrmon.clinical.summary import Row, Summary, summarise
from fhrmon.export.log import GAP, log_of

STRIP_CM = 24
"""A whole number of minutes at each speed."""
_NOTE_CHARACTERS = 54  # what fits beside the summary
_WIDE_CHARACTERS = 38  # the same, in Chinese, Japanese or Korean


@dataclass(frozen=True)
class Printout:
    """A chart as it is exported. One that still grows is taken as it is at the first look."""

    chart: Chart
    paper: Paper = field(default_factory=Paper)
    name: str = ""
    """Stands for a chart that has no label. By default its sources do."""
    length_s: float = 0.0
    """How much there is to analyse, if the chart has not come that far."""
    remark: str = ""
    """Says how the chart came about."""

    @property
    def title(self) -> str:
        """What names the patient on each page."""
        return self.chart.label or self.name or ", ".join(self.chart.sources)

    @cached_property
    def flags(self) -> list[Flag]:
        """The marks, alarms and changes of settings."""
        return flags_of(self.chart)

    @cached_property
    def numbers(self) -> dict[int, int]:
        """The number that links each flag with its note, by that of its event."""
        return {flag.event.number: number for number, flag in enumerate(self.flags, 1)}

    @cached_property
    def end_s(self) -> float:
        """The last moment of which there is anything to say."""
        return max(self.chart.end_s, self.length_s, *(flag.time_s for flag in self.flags))

    @cached_property
    def summary(self) -> Summary:
        """Of all that was analysed."""
        return summarise(self.chart, self.chart.end_s, start_s=0)

    @property
    def strip_s(self) -> float:
        """The time that one strip covers."""
        return STRIP_CM * self.paper.seconds_per_cm

    @cached_property
    def starts_s(self) -> list[float]:
        """Where each strip starts. One follows another, but none is left wholly blank."""
        starts_s: list[float] = []
        next_s = 0.0
        for span in self.chart.spans:
            if span.stop_s > span.start_s >= next_s + self.strip_s:
                next_s = 60 * (span.start_s // 60)
            while max(next_s, span.start_s) < span.stop_s:
                starts_s.append(next_s)
                next_s += self.strip_s
        return starts_s or [0.0]

    def sheet(self, index: int) -> Sheet:
        """What is on one strip."""
        span = (self.starts_s[index], self.starts_s[index] + self.strip_s)
        return sheet_of(self.chart, self.paper, *span, end_s=self.end_s, summary=self.summary)

    @cached_property
    def notes(self) -> list[list[str]]:
        """For each strip, its notes in lines, with those of any pause that follows it."""
        start_time, notes = self.chart.start_time, [list[str]() for _ in self.starts_s]
        flags = {flag.event.number: flag for flag in self.flags}
        for entry in log_of(self.chart, self.end_s):
            index = max(0, bisect_right(self.starts_s, entry.time_s) - 1)
            is_on_strip = 0 <= entry.time_s - self.starts_s[index] <= self.strip_s
            when = (clock if is_on_strip else date_and_clock)(entry.time_s, start_time)
            if flag := flags.get(entry.number):
                lasted_s = flag.stop_s - flag.time_s
                length = f"{lasted_s:.0f} s" if lasted_s < 120 else f"{lasted_s / 60:.0f} min"
                until = f", for {length}" if lasted_s >= 1 else ""
                number = self.numbers[entry.number]
                notes[index] += _wrapped(f"{number}.  {when}  {entry.text}{until}")
            elif entry.kind == GAP:
                notes[index] += _wrapped(f"{when}  {entry.text}")
        return notes

    def rows(self) -> list[Row]:
        """The summary, with the baselines of the time before its last 10 minutes."""
        rows = self.summary.rows()
        known = [bpm for bpm in self.summary.baseline_trace if not math.isnan(bpm)]
        if known and {*known} != {self.summary.baseline_bpm}:
            extremes = "-".join(f"{bpm:.0f}" for bpm in sorted({min(known), max(known)}))
            rows.insert(2, Row("Baseline range", f"{extremes} bpm", "where it could be told"))
        return rows


def _wrapped(text: str) -> list[str]:
    is_wide = any(east_asian_width(each) in "WF" for each in text)
    width = _WIDE_CHARACTERS if is_wide else _NOTE_CHARACTERS
    return textwrap.wrap(text, width, subsequent_indent="     ")
