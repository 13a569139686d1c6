"""The chart and its contractions as CSV."""

import csv
import heapq
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import moment
from fhrmon.clinical.sheet import uterine_at
from fhrmon.clinical.trace import TRACE_HZ, rate_at
from fhrmon.errors import printable
from fhrmon.export.files import CHART_HEADER, CONTRACTIONS_HEADER, check_destination, save
from fhrmon.export.log import log_of
from fhrmon.export.pages import Printout

_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
"""Where a spreadsheet would see a formula start. In many countries it splits at semicolons."""

_Row = tuple[float, str, str, str, str, str]
"""The columns of `CHART_HEADER`, without the clock."""


def as_text(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run."""
    return _FORMULA.sub(r"\1'", printable(text))


def write_chart(path: Path, printout: Printout) -> None:
    """Write the traces at 4 Hz where they were analysed, and the log, in order of time."""
    check_destination(Path(path))
    chart, content = printout.chart, io.StringIO()
    table = csv.writer(content, lineterminator="\n")
    table.writerow(CHART_HEADER.split(","))
    for time_s, *cells in heapq.merge(_notes(printout), _traces(chart), key=lambda row: row[0]):
        clock = (
            moment(chart.start_time, time_s).isoformat("T", "milliseconds")
            if chart.start_time
            else ""
        )
        table.writerow([f"{time_s:.2f}", clock, *cells])
    # Without the byte order mark, Excel misreads a note that is not in ASCII.
    save(Path(path), content.getvalue().encode("utf-8-sig"))


def write_contractions(path: Path, chart: Chart) -> None:
    """Write a row for each finished contraction."""
    rows = (",".join(f"{time_s:.1f}" for time_s in row) for row in chart.contractions.rows())
    save(Path(path), "".join(f"{line}\n" for line in (CONTRACTIONS_HEADER, *rows)).encode())


def _notes(printout: Printout) -> list[_Row]:
    chart = printout.chart
    notes = [(0.0, "label", printout.title)]
    notes += [(0.0, "notice", printout.remark)] if printout.remark else []
    notes += [(s.start_s, "start", f"{s.not_live} {s.source}".strip()) for s in chart.spans]
    notes += [entry[:3] for entry in log_of(chart, printout.end_s)]
    notes += [
        (each.peak_s, "contraction", f"From {each.start_s:.1f} s to {each.stop_s:.1f} s")
        for each in chart.contractions.between()
    ]
    notes.sort(key=lambda note: note[0])
    return [(time_s, kind, "", "", "", as_text(text)) for time_s, kind, text in notes]


def _traces(chart: Chart) -> Iterator[_Row]:
    fetal, maternal, uterine = chart.fetal.between(), chart.maternal.between(), chart.uterine.rows()
    for span in chart.spans:
        ticks = np.arange(math.ceil(span.start_s * TRACE_HZ), math.ceil(span.stop_s * TRACE_HZ))
        times_s = ticks / TRACE_HZ
        values = (rate_at(fetal, times_s), rate_at(maternal, times_s), uterine_at(uterine, times_s))
        for time_s, *row in zip(times_s, *values, strict=True):
            fhr, mhr, activity = ("" if math.isnan(each) else f"{each:.1f}" for each in row)
            yield float(time_s), "trace", fhr, mhr, activity, ""
