"""What is on a stretch of CTG paper. The screen and the printout draw the same sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.clinical.lane import Flag, flags_of
from fhrmon.clinical.paper import Line, Paper
from fhrmon.clinical.summary import Episode, Summary
from fhrmon.clinical.trace import runs
from fhrmon.results import Contraction

NOT_ANALYSED = "Not analysed"
NOT_JUDGED = "Not judged"

_OVERHANG_S = 5.0
"""What lies just beyond the edges is drawn too, so that the lines reach them."""
_UTERINE_HOLE_S = 3.0
"""The trace has a point each second, so none for this long is a hole."""
_UTERINE_DELAY_S = 25.0
"""The newest part of the trace is still to come, which is not the same as unjudged."""

Stretch = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """All that lies from `start_s` at the left edge to `stop_s` at the right."""

    start_s: float = 0.0
    stop_s: float = 0.0
    start_time: datetime | None = None
    fetal: Line | None = None
    maternal: Line | None = None
    uterine: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))
    """Rows of a time and a value, which is NaN where the pen lifts."""
    contractions: Sequence[Contraction] = ()
    unjudged: Sequence[Stretch] = ()
    """Where the leads were analysed, but told nothing of the uterus."""
    unanalysed: Sequence[Stretch] = ()
    flags: Sequence[Flag] = ()
    summary: Summary | None = None
    watermark: str = ""

    @property
    def marks(self) -> list[Flag]:
        """The flags that are the user's."""
        return [flag for flag in self.flags if flag.event.kind is EventKind.MARK]


def sheet_of(
    chart: Chart,
    paper: Paper,
    start_s: float,
    stop_s: float,
    *,
    end_s: float | None = None,
    summary: Summary | None = None,
    watermark: str = "",
) -> Sheet:
    """Take a stretch of a chart. The paper is blank after `end_s`, by default the chart's end."""
    end_s = chart.end_s if end_s is None else end_s
    wider = (start_s - _OVERHANG_S, stop_s + _OVERHANG_S)
    uterine = chart.uterine.rows(*wider)
    holes = np.flatnonzero(np.diff(uterine[:, 0]) > _UTERINE_HOLE_S)
    seen_s = min(stop_s, end_s)
    return Sheet(
        start_s=start_s,
        stop_s=stop_s,
        start_time=chart.start_time,
        fetal=paper.line(chart.fetal.between(*wider)),
        maternal=paper.line(chart.maternal.between(*wider)),
        uterine=np.insert(uterine, holes + 1, uterine[holes] * (1, np.nan), axis=0),
        contractions=[
            each
            for each in chart.contractions.between()
            if each.stop_s > start_s and each.start_s < stop_s
        ],
        unjudged=_unjudged(chart, uterine, start_s, min(stop_s, chart.end_s)),
        unanalysed=unanalysed(chart, start_s, seen_s),
        flags=[f for f in flags_of(chart) if f.stop_s >= start_s and f.time_s <= seen_s],
        summary=summary,
        watermark=watermark,
    )


def unanalysed(chart: Chart, start_s: float, stop_s: float) -> list[Stretch]:
    """The stretches that nothing looked at, without the slivers where two sources meet."""
    return [gap for gap in chart.unanalysed(start_s, stop_s) if gap[1] - gap[0] >= 1]


def uterine_at(rows: NDArray[np.float64], times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """The uterine trace at these times, and NaN where it is not judged."""
    if not len(rows):
        return np.full(len(times_s), np.nan)
    known_s = np.concatenate([[-math.inf], rows[:, 0], [math.inf]])
    in_hole = np.diff(known_s)[np.searchsorted(rows[:, 0], times_s, "right")] > _UTERINE_HOLE_S
    return np.where(in_hole, np.nan, np.interp(times_s, *rows.T))


def lagged_episodes(summary: Summary, start_s: float, stop_s: float) -> list[tuple[Episode, str]]:
    """The episodes in a stretch. A deceleration has the time since its contraction's peak."""
    lags = ("" if lag_s is None else f" {round(lag_s):+} s" for lag_s in summary.lags_s)
    episodes = [(each, "") for each in summary.accelerations or ()]
    episodes += zip(summary.decelerations or (), lags, strict=True)
    return [(e, lag) for e, lag in episodes if e.stop_s > start_s and e.start_s < stop_s]


def _unjudged(
    chart: Chart, rows: NDArray[np.float64], start_s: float, stop_s: float
) -> list[Stretch]:
    stop_s = min(stop_s, rows[:, 0].max(initial=chart.end_s - _UTERINE_DELAY_S))
    seconds = np.arange(math.floor(start_s), stop_s - 0.5) + 0.5
    is_unjudged = np.isnan(uterine_at(rows, seconds))
    for from_s, to_s in chart.unanalysed(start_s - 1, stop_s):
        is_unjudged[(seconds >= from_s) & (seconds <= to_s)] = False
    return [(seconds[run.start] - 0.5, seconds[run.stop - 1] + 0.5) for run in runs(is_unjudged)]
