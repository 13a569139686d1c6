"""The lines about a source and its results that `monitor` and `analyze` both print."""

import numpy as np

from drivers.source import Role, SourceInfo
from fhrmon.chart.chart import Chart
from fhrmon.chart.clock import elapsed
from fhrmon.chart.events import Event
from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.paper import date_and_clock
from fhrmon.clinical.summary import NO_DIAGNOSIS, summarise
from fhrmon.errors import printable
from fhrmon.export.log import Entry

_NAME_WIDTH = 15


def event_line(event: Event | Entry) -> str:
    """One line of the log."""
    return printable(f"{elapsed(event.time_s)}  {event.kind}: {event.text}")


def source_lines(info: SourceInfo) -> list[str]:
    """Say what the source is, and which role each lead has."""
    lines = [printable(f"{info.name}, {info.fs:g} Hz")]
    for role in Role:
        leads = zip(info.labels, info.roles, strict=True)
        if labels := [label for label, its_role in leads if its_role is role]:
            lines.append(_row(role.capitalize(), ", ".join(labels)))
    return lines


def case_lines(name: str, chart: Chart) -> list[str]:
    """Say whose case it is, when it began, and where its signal came from."""
    lines = [printable(f"Case {name}  {chart.not_live}").rstrip()]
    if chart.start_time:
        lines.append(_row("Started", date_and_clock(0, chart.start_time)))
    return [*lines, _row("Sources", ", ".join(chart.sources) or "none")]


def chart_lines(chart: Chart) -> list[str]:
    """Sum up a whole chart."""
    lines = [
        _row("Duration", elapsed(chart.end_s)),
        _row("Fetal beats", _beats_text(chart.fetal)),
        _row("Maternal beats", _beats_text(chart.maternal)),
    ]
    summary = summarise(chart, chart.end_s, start_s=0)
    # The uterus is followed with or without a heart.
    has_uterus = summary.contractions or summary.contractions_per_10_min is not None
    rows = [
        r for r in summary.rows() if len(chart.fetal) or (has_uterus and r.name == "Contractions")
    ]
    lines += [_row(r.name, f"{r.value} ({r.note})" if r.note else r.value) for r in rows]
    return lines + [f"  {each}" for each in (summary.notice, NO_DIAGNOSIS) if each and rows]


def _beats_text(history: BeatHistory) -> str:
    rates = history.between().bpm
    rates = rates[np.isfinite(rates)]
    if not len(rates):
        return str(len(history) or "none found")
    return f"{len(history)}, median rate {np.median(rates):.0f} bpm"


def _row(name: str, text: str) -> str:
    return printable(f"  {name:{_NAME_WIDTH}} {text}")
