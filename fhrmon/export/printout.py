"""The CTG with its summary, as a PDF at true paper scale or as a PNG.

Lengths are in centimetres from the top left corner of the page.
"""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from fhrmon.clinical.paper import date_and_clock
from fhrmon.clinical.summary import NO_DIAGNOSIS
from fhrmon.export import strip
from fhrmon.export.files import SIGNATURE, check_destination, save
from fhrmon.export.fonts import plain_text, shortened
from fhrmon.export.pages import STRIP_CM, Printout

A4_CM = (29.7, 21.0)
_CM_PER_INCH = 2.54
_LEFT_CM = (A4_CM[0] - STRIP_CM) / 2
_HEAD_CM = 2.2
_LANE_CM, _TIME_LABELS_CM, _UTERINE_CM, _BELOW_STRIP_CM = 1.0, 0.55, 4.0, 0.9
_LINE_CM = 0.35
_SUMMARY_LINES, _NOTE_LINES = 7, 8
_FOOTER_CM = 0.95
_NOTES_LEFT_CM = 16.2
_LINES_A_COLUMN, _COLUMNS = 46, 3  # on a page that has only notes
_PNG_DPI = 150
_PNG_PIXELS = 20e6  # a longer recording gets fewer dots per inch, to bound the memory
_NOT_A_DEVICE = "fhrmon is research software, not a certified medical device."
_NOTES = "Marks, alarms and settings"


def write_pdf(path: Path, printout: Printout) -> None:
    """Write A4 pages with one strip each. Notes that do not fit beside theirs follow at the end."""
    check_destination(Path(path))
    fitting = [_fitting(notes) for notes in printout.notes]
    rest = [line for notes, n in zip(printout.notes, fitting, strict=True) for line in notes[n:]]
    per_page = _LINES_A_COLUMN * _COLUMNS
    n_strips = len(printout.starts_s)
    n_pages = n_strips + math.ceil(len(rest) / per_page)
    content = io.BytesIO()
    with PdfPages(content, metadata={"Creator": SIGNATURE}) as pdf:
        for index in range(n_pages):
            if index < n_strips:
                page = _Page(printout, index, A4_CM[1])
                notes, count = printout.notes[index], fitting[index]
                page.foot(page.strip(index, _HEAD_CM), notes[:count], count < len(notes))
            else:
                page = _Page(printout, 0, A4_CM[1])
                page.further_notes(rest[(index - n_strips) * per_page :][:per_page])
            footer = f"Print at actual size.   Page {index + 1} of {n_pages}"
            page.text(STRIP_CM, A4_CM[1] - _FOOTER_CM, footer, ha="right")
            page.render(pdf, format="pdf")
    save(Path(path), content.getvalue())


def _fitting(notes: list[str]) -> int:
    """How many lines go beside a strip, without splitting a note."""
    count = _NOTE_LINES
    while 0 < count < len(notes) and notes[count].startswith(" "):
        count -= 1
    return count


def write_png(path: Path, printout: Printout) -> None:
    """Write one image with the strips one under another."""
    check_destination(Path(path))
    notes = [line for lines in printout.notes for line in lines]
    foot_cm = _LINE_CM * (1 + max(len(notes), _NOTE_LINES)) + _FOOTER_CM
    height_cm = _HEAD_CM + len(printout.starts_s) * _strip_height_cm(printout) + foot_cm
    page, top_cm = _Page(printout, 0, height_cm), _HEAD_CM
    for index, start_s in enumerate(printout.starts_s):
        if index:
            page.text(0, top_cm - 0.1, date_and_clock(start_s, printout.chart.start_time))
        top_cm = page.strip(index, top_cm)
    page.foot(top_cm, notes)
    dpi = min(_PNG_DPI, _CM_PER_INCH * math.sqrt(_PNG_PIXELS / (A4_CM[0] * height_cm)))
    content = io.BytesIO()
    page.render(content, format="png", dpi=dpi, metadata={"Software": SIGNATURE})
    save(Path(path), content.getvalue())


def _strip_height_cm(printout: Printout) -> float:
    return _LANE_CM + printout.paper.height_cm + _TIME_LABELS_CM + _UTERINE_CM + _BELOW_STRIP_CM


class _Page:
    """Starts with the heading of strip `index`, and the footer. Its x counts from the margin."""

    def __init__(self, printout: Printout, index: int, height_cm: float) -> None:
        self._printout = printout
        self._height_cm = height_cm
        self._figure = Figure(figsize=(A4_CM[0] / _CM_PER_INCH, height_cm / _CM_PER_INCH))
        chart, paper = printout.chart, printout.paper
        title = shortened(printout.title, 19.5, 12, "bold")
        self.text(0, 1.35, title, size=12, weight="bold")
        self.text(STRIP_CM, 1.35, chart.not_live, size=12, weight="bold", ha="right")
        when = "Elapsed time (h:mm)"
        if chart.start_time:
            when = date_and_clock(printout.starts_s[index], chart.start_time)
        scales = f"{paper.cm_per_min} cm/min    {paper.bpm_per_cm} bpm/cm"
        self.text(0, 1.95, f"{when}    {scales}", size=8.5)
        for x_cm, name, colour in strip.LEGEND:
            self.text(8.1 + x_cm, 1.95, name, color=colour)
        sources = ", ".join(chart.sources)
        origin = f"{printout.remark} Source: {sources}" if sources else printout.remark
        origin = shortened(origin.strip(), _NOTES_LEFT_CM - 0.5, strip.LABEL_PT)
        self.text(0, height_cm - _FOOTER_CM - _LINE_CM, origin)
        self.text(0, height_cm - _FOOTER_CM, f"{NO_DIAGNOSIS} {_NOT_A_DEVICE}")

    def strip(self, index: int, top_cm: float) -> float:
        """Draw the lane and the two panels, and return where they end."""
        printout, sheet = self._printout, self._printout.sheet(index)
        paper, rates_top_cm = printout.paper, top_cm + _LANE_CM
        uterine_top_cm = rates_top_cm + paper.height_cm + _TIME_LABELS_CM
        strip.draw_lane(self._axes(top_cm, _LANE_CM), paper, sheet, printout.numbers)
        strip.draw_rates(self._axes(rates_top_cm, paper.height_cm), paper, sheet)
        strip.draw_uterus(self._axes(uterine_top_cm, _UTERINE_CM), paper, sheet)
        return top_cm + _strip_height_cm(printout)

    def foot(self, top_cm: float, notes: Sequence[str], goes_on: bool = False) -> None:
        """Write the summary in two columns, and the notes beside it."""
        rows = self._printout.rows()
        heading = ["Summary of the whole recording", self._printout.summary.notice]
        self.text(0, top_cm, ".  ".join(filter(None, heading)), weight="bold")
        for part, columns_cm in (
            (rows[:_SUMMARY_LINES], (0, 2.1, 3.9)),
            (rows[_SUMMARY_LINES:], (9.9, 11.4, 12.9)),
        ):
            for x_cm, cells in zip(columns_cm, zip(*part, strict=True), strict=True):
                self._lines(x_cm, top_cm, cells)
        if notes or goes_on:
            more = " (more after the last strip)" if goes_on else ""
            self.text(_NOTES_LEFT_CM, top_cm, f"{_NOTES}{more}", weight="bold")
            self._lines(_NOTES_LEFT_CM, top_cm, notes)

    def further_notes(self, notes: Sequence[str]) -> None:
        """Fill the page with notes."""
        self.text(0, _HEAD_CM + 0.6, f"{_NOTES}, continued", weight="bold")
        for column, first in enumerate(range(0, len(notes), _LINES_A_COLUMN)):
            lines = notes[first : first + _LINES_A_COLUMN]
            self._lines(column * STRIP_CM / _COLUMNS, _HEAD_CM + 0.6, lines)

    def text(self, x_cm: float, y_cm: float, text: str, **style: Any) -> None:
        """Write one line."""
        x, y = (_LEFT_CM + x_cm) / A4_CM[0], 1 - y_cm / self._height_cm
        self._figure.text(x, y, **plain_text(text), **{"size": strip.LABEL_PT, **style})

    def render(self, target: Any, **options: Any) -> None:
        """Save the page."""
        with warnings.catch_warnings():
            # A character that every font lacks shows as a box, which is warning enough.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            # An explicit box keeps the scale true whatever the user's matplotlibrc says.
            box = self._figure.bbox_inches
            self._figure.savefig(target, bbox_inches=box, facecolor="white", **options)

    def _lines(self, x_cm: float, heading_cm: float, lines: Sequence[str]) -> None:
        for number, line in enumerate(lines, 1):
            self.text(x_cm, heading_cm + number * _LINE_CM, line)

    def _axes(self, top_cm: float, height_cm: float) -> Axes:
        bottom, tall = 1 - (top_cm + height_cm) / self._height_cm, height_cm / self._height_cm
        return self._figure.add_axes((_LEFT_CM / A4_CM[0], bottom, STRIP_CM / A4_CM[0], tall))
