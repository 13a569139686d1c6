"""The lines about a source and its results that `monitor` and `analyze` both print."""

import numpy as np

from drivers.source import Role, SourceInfo
from fhrmon.chart.events import Event
from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.summary import NO_DIAGNOSIS, summarise
from fhrmon.errors import printable

_NAME_WIDTH = 15


def elapsed(time_s: float) -> str:
    """Write a time as h:mm:ss."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def event_line(event: Event) -> str:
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


def summary_lines(fetal: BeatHistory, maternal: BeatHistory, end_s: float) -> list[str]:
    """Sum up everything from the first sample to `end_s`."""
    lines = [
        _row("Duration", elapsed(end_s)),
        _row("Fetal beats", _beats_text(fetal)),
        _row("Maternal beats", _beats_text(maternal)),
    ]
    if len(fetal):
        for row in summarise(fetal, end_s, start_s=0).rows():
            lines.append(_row(row.name, f"{row.value} ({row.note})" if row.note else row.value))
        lines.append(f"  {NO_DIAGNOSIS}")
    return lines


def _beats_text(history: BeatHistory) -> str:
    rates = history.between().bpm
    rates = rates[np.isfinite(rates)]
    if not len(rates):
        return str(len(history) or "none found")
    return f"{len(history)}, median rate {np.median(rates):.0f} bpm"


def _row(name: str, text: str) -> str:
    return printable(f"  {name:{_NAME_WIDTH}} {text}")
