"""One strip of CTG paper, drawn with matplotlib."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes

from fhrmon.chart.history import BeatSeries
from fhrmon.clinical.paper import NORMAL_BPM, Paper
from fhrmon.clinical.summary import Summary

FETAL_COLOUR = "#101010"
MATERNAL_COLOUR = "#1f6fc0"
BASELINE_COLOUR = "#1b8a3a"
MARK_COLOUR = "#7a2fa0"
_EPISODE_COLOUR = "#b35900"
_LIGHT_COLOUR, _HEAVY_COLOUR, _BAND_COLOUR = "#f3d2cc", "#dd9a90", "#eef7ea"
_LABEL_PT = 7


def draw_grid(
    axes: Axes, paper: Paper, start_s: float, stop_s: float, start_time: datetime | None
) -> None:
    """Rule the paper and shade the normal band."""
    rates, times = paper.rate_lines(), paper.time_lines(start_s, stop_s, start_time)
    axes.axhspan(*NORMAL_BPM, color=_BAND_COLOUR, linewidth=0, zorder=0)
    for bpm, times_s, colour, width in (
        (rates.light, times.light, _LIGHT_COLOUR, 0.3),
        (rates.heavy, times.heavy, _HEAVY_COLOUR, 0.5),
    ):
        axes.hlines(bpm, start_s, stop_s, colour, linewidth=width, zorder=1)
        axes.vlines(times_s, *paper.scale_bpm, colour, linewidth=width, zorder=1)
    for axis, grid in ((axes.xaxis, times), (axes.yaxis, rates)):
        axis.set_ticks([at for at, _ in grid.labels], [text for _, text in grid.labels])
    axes.tick_params(labelsize=_LABEL_PT, length=2, labelright=True, color=_HEAVY_COLOUR)
    axes.spines[:].set(color=_HEAVY_COLOUR, zorder=1)
    axes.set(xlim=(start_s, stop_s), ylim=paper.scale_bpm)


def draw_rate(axes: Axes, paper: Paper, series: BeatSeries, colour: str) -> None:
    """Draw one heart, with a triangle at the edge for each rate off the scale."""
    line = paper.line(series)
    axes.plot(line.times, line.bpm, color=colour, linewidth=0.6, zorder=3)
    known = np.pad(np.isfinite(line.bpm), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(line.times[alone], line.bpm[alone], ".", color=colour, markersize=1)
    inset_bpm = 0.07 * paper.bpm_per_cm
    for times_s, edge_bpm, marker in (
        (line.above, paper.high_bpm - inset_bpm, "^"),
        (line.below, paper.low_bpm + inset_bpm, "v"),
    ):
        axes.plot(times_s, np.full(len(times_s), edge_bpm), marker, color=colour, markersize=3)


def draw_patterns(axes: Axes, paper: Paper, summary: Summary) -> None:
    """Draw the baseline, and a lettered bar above each acceleration and below each deceleration."""
    axes.plot(summary.baseline_times, summary.baseline_trace, "--", color=BASELINE_COLOUR, lw=0.7)
    start_s, stop_s = axes.get_xlim()
    inset_bpm = 0.5 * paper.bpm_per_cm
    for episodes, letter, bpm in (
        (summary.accelerations, "A", paper.high_bpm - inset_bpm),
        (summary.decelerations, "D", paper.low_bpm + inset_bpm),
    ):
        for episode in episodes or ():
            from_s, to_s = max(episode.start_s, start_s), min(episode.stop_s, stop_s)
            if from_s < to_s:
                axes.hlines(bpm, from_s, to_s, _EPISODE_COLOUR, linewidth=1.5)
                _label(axes, (from_s + to_s) / 2, bpm, letter, _EPISODE_COLOUR)


def draw_marks(axes: Axes, paper: Paper, times_s: Sequence[float]) -> None:
    """Draw a numbered line for each mark on this strip."""
    start_s, stop_s = axes.get_xlim()
    for number, time_s in enumerate(times_s, 1):
        if start_s <= time_s <= stop_s:
            axes.axvline(time_s, color=MARK_COLOUR, linewidth=0.6, linestyle=":")
            _label(axes, time_s, paper.high_bpm, str(number), MARK_COLOUR)


def _label(axes: Axes, time_s: float, bpm: float, text: str, colour: str) -> None:
    axes.annotate(
        text,
        (time_s, bpm),
        (0, 2),
        textcoords="offset points",
        color=colour,
        fontsize=_LABEL_PT,
        horizontalalignment="center",
        annotation_clip=False,
    )
