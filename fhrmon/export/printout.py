"""The CTG with its summary, as a PDF at true paper scale or as a PNG.

Lengths are in centimetres from the top left corner of the sheet.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.paper import Paper, clock
from fhrmon.clinical.summary import NO_DIAGNOSIS, Row, Summary, summarise
from fhrmon.errors import printable
from fhrmon.export import strip
from fhrmon.export.files import SIGNATURE, check_destination, save
from fhrmon.export.fonts import families_for

A4_CM = (29.7, 21.0)
STRIP_CM = 24
"""A whole number of minutes at each speed."""
_CM_PER_INCH = 2.54
_LEFT_CM = (A4_CM[0] - STRIP_CM) / 2
_HEAD_CM = 3.2
_BELOW_STRIP_CM = 1.3
_LINE_CM = 0.5
_FOOT_LINES = 13
_NOTE_CHARACTERS = 56  # what fits beside the summary
_WIDE_CHARACTERS = 42  # the same, in Chinese, Japanese or Korean
_PNG_DPI = 150
_PNG_PIXELS = 20e6  # a longer recording gets fewer dots per inch, to bound the memory
_NOT_A_DEVICE = "fhrmon is research software, not a certified medical device."


@dataclass(frozen=True, kw_only=True)
class Printout:
    """What goes on the paper."""

    title: str
    fetal: BeatHistory
    maternal: BeatHistory
    end_s: float
    start_time: datetime | None = None
    marks: Sequence[tuple[float, str]] = ()
    paper: Paper = field(default_factory=Paper)
    label: str = ""
    """A word such as DEMO, for a trace that did not come from a patient just now."""

    @property
    def strip_s(self) -> float:
        """The time that one strip covers."""
        return STRIP_CM * self.paper.seconds_per_cm

    @property
    def strips(self) -> int:
        """How many strips the recording fills."""
        return max(1, math.ceil(self.end_s / self.strip_s))


def write_pdf(path: Path, chart: Printout) -> None:
    """Write A4 pages with one strip each. Notes that do not fit beside it get further pages."""
    check_destination(Path(path))
    summary = summarise(chart.fetal, chart.end_s, start_s=0)
    pages: list[tuple[int, list[str]]] = []
    for index in range(chart.strips):
        notes = _notes(chart, range(index, index + 1))
        for first in range(0, max(1, len(notes)), _FOOT_LINES):
            pages.append((index, notes[first : first + _FOOT_LINES]))
    content = io.BytesIO()
    with PdfPages(content, metadata={"Creator": SIGNATURE}) as pdf:
        for number, (index, notes) in enumerate(pages, 1):
            sheet = _sheet(chart, summary, range(index, index + 1), notes, A4_CM[1])
            footer = f"Print at actual size.   Page {number} of {len(pages)}"
            _text(sheet, _LEFT_CM + STRIP_CM, A4_CM[1] - 1.2, footer, size=7, ha="right")
            _render(sheet, pdf, format="pdf")
    save(Path(path), content.getvalue())


def write_png(path: Path, chart: Printout) -> None:
    """Write one image with the strips one under another."""
    check_destination(Path(path))
    summary = summarise(chart.fetal, chart.end_s, start_s=0)
    strips = range(chart.strips)
    notes = _notes(chart, strips)
    foot_cm = _LINE_CM * max(len(notes), len(_rows(summary))) + 2.5
    height_cm = _HEAD_CM + len(strips) * (chart.paper.height_cm + _BELOW_STRIP_CM) + foot_cm
    dpi = min(_PNG_DPI, _CM_PER_INCH * math.sqrt(_PNG_PIXELS / (A4_CM[0] * height_cm)))
    content = io.BytesIO()
    sheet = _sheet(chart, summary, strips, notes, height_cm)
    _render(sheet, content, format="png", dpi=dpi, metadata={"Software": SIGNATURE})
    save(Path(path), content.getvalue())


def _sheet(
    chart: Printout, summary: Summary, strips: range, notes: list[str], height_cm: float
) -> Figure:
    sheet = Figure(figsize=(A4_CM[0] / _CM_PER_INCH, height_cm / _CM_PER_INCH))
    _heading(sheet, chart, strips.start * chart.strip_s)
    top_cm = _HEAD_CM
    for index in strips:
        tall = chart.paper.height_cm / height_cm
        place = (_LEFT_CM / A4_CM[0], 1 - top_cm / height_cm - tall, STRIP_CM / A4_CM[0], tall)
        _strip(sheet, place, chart, summary, index * chart.strip_s)
        top_cm += chart.paper.height_cm + _BELOW_STRIP_CM
    _text(sheet, _LEFT_CM, top_cm, "Summary of the whole recording", weight="bold")
    for line, row in enumerate(_rows(summary), 1):
        for right_cm, cell in zip((0, 3, 5.5), row, strict=True):
            _text(sheet, _LEFT_CM + right_cm, top_cm + line * _LINE_CM, cell)
    for line, note in enumerate(["Marks", *notes] if notes else []):
        weight = "normal" if line else "bold"
        _text(sheet, _LEFT_CM + 11, top_cm + line * _LINE_CM, note, weight=weight)
    _text(sheet, _LEFT_CM, height_cm - 1.2, f"{NO_DIAGNOSIS} {_NOT_A_DEVICE}", size=7)
    return sheet


def _heading(sheet: Figure, chart: Printout, start_s: float) -> None:
    paper = chart.paper
    title = chart.title if len(chart.title) <= 70 else f"…{chart.title[-69:]}"
    _text(sheet, _LEFT_CM, 1.6, title, size=12, weight="bold")
    _text(sheet, _LEFT_CM + STRIP_CM, 1.6, chart.label, size=12, weight="bold", ha="right")
    when = "Elapsed time (h:mm)"
    if chart.start_time:
        when = f"{chart.start_time + timedelta(seconds=start_s):%Y-%m-%d %H:%M:%S}"
    _text(sheet, _LEFT_CM, 2.4, f"{when}    {paper.cm_per_min} cm/min    {paper.bpm_per_cm} bpm/cm")
    for right_cm, name, colour in (
        (10.5, "— Fetal", strip.FETAL_COLOUR),
        (12.3, "— Maternal", strip.MATERNAL_COLOUR),
        (14.7, "- - Baseline", strip.BASELINE_COLOUR),
        (17, "A acceleration  D deceleration  ▲▼ off scale", strip.FETAL_COLOUR),
    ):
        _text(sheet, _LEFT_CM + right_cm, 2.4, name, color=colour)


def _strip(
    sheet: Figure,
    place: tuple[float, float, float, float],
    chart: Printout,
    summary: Summary,
    start_s: float,
) -> None:
    axes, paper, stop_s = sheet.add_axes(place), chart.paper, start_s + chart.strip_s
    strip.draw_grid(axes, paper, start_s, stop_s, chart.start_time)
    for heart, colour in (
        (chart.maternal, strip.MATERNAL_COLOUR),
        (chart.fetal, strip.FETAL_COLOUR),
    ):
        # A beat beyond each end carries the line to the edge.
        strip.draw_rate(axes, paper, heart.between(start_s - 2, stop_s + 2), colour)
    strip.draw_patterns(axes, paper, summary)
    strip.draw_marks(axes, paper, [time_s for time_s, _ in sorted(chart.marks)])


def _rows(summary: Summary) -> list[Row]:
    """The summary, with the baselines of the time before its last 10 minutes."""
    rows = summary.rows()
    known = [bpm for bpm in summary.baseline_trace if not math.isnan(bpm)]
    if known and {*known} != {summary.baseline_bpm}:
        extremes = "-".join(f"{bpm:.0f}" for bpm in sorted({min(known), max(known)}))
        rows.insert(2, Row("Baseline range", f"{extremes} bpm", "where it could be told"))
    return rows


def _notes(chart: Printout, strips: range) -> list[str]:
    """The numbered marks on these strips, in lines."""
    lines = []
    for number, (time_s, note) in enumerate(sorted(chart.marks), 1):
        if min(int(time_s // chart.strip_s), chart.strips - 1) in strips:
            text = f"{number}.  {clock(time_s, chart.start_time)}  {printable(note)}"
            is_wide = any(east_asian_width(each) in "WF" for each in text)
            lines += textwrap.wrap(
                text, _WIDE_CHARACTERS if is_wide else _NOTE_CHARACTERS, subsequent_indent="     "
            )
    return lines


def _text(sheet: Figure, x_cm: float, y_cm: float, text: str, **style: Any) -> None:
    up = 1 - y_cm / _CM_PER_INCH / sheet.get_figheight()
    text = printable(text)
    style = {"size": 8.5, "family": list(families_for(text)), **style}
    sheet.text(x_cm / A4_CM[0], up, text, parse_math=False, **style)


def _render(sheet: Figure, target: Any, **options: Any) -> None:
    with warnings.catch_warnings():
        # A character that every font lacks shows as a box, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        # An explicit box keeps the scale true whatever the user's matplotlibrc says.
        sheet.savefig(target, bbox_inches=sheet.bbox_inches, facecolor="white", **options)
