"""One strip of CTG paper, drawn with matplotlib: the lane, the heart rates and the uterus."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fhrmon.chart.events import EventKind
from fhrmon.clinical.lane import place
from fhrmon.clinical.paper import NORMAL_BPM, UTERINE_LINES, UTERINE_TITLE, Line, Paper
from fhrmon.clinical.sheet import NOT_ANALYSED, NOT_JUDGED, Sheet, Stretch, lagged_episodes
from fhrmon.clinical.summary import Summary
from fhrmon.export.fonts import plain_text, shortened, width_cm

LABEL_PT = 7
_FETAL, _MATERNAL, _BASELINE, _EPISODE = "#101010", "#1f6fc0", "#1b8a3a", "#b35900"
_LIGHT, _HEAVY, _BAND, _UNKNOWN, _GREY = "#f3d2cc", "#dd9a90", "#eef7ea", "#ececec", "#606060"
_FLAGS = {EventKind.MARK: "#7a2fa0", EventKind.ALARM: "#c4161c", EventKind.SETTINGS: _GREY}
_LANE_ROWS = 3
_WIDEST_FLAG_CM, _NARROWEST_FLAG_CM = 4.5, 0.5

LEGEND = (
    (0.0, "— Fetal", _FETAL),
    (1.3, "— Maternal", _MATERNAL),
    (3.1, "- - Baseline", _BASELINE),
    (4.9, "A acceleration   D deceleration, and its nadir after the contraction's peak", _EPISODE),
    (14.3, "▲▼ off scale", _FETAL),
)
"""Each entry with its distance from the first, in centimetres."""


def draw_lane(axes: Axes, paper: Paper, sheet: Sheet, numbers: Mapping[int, int]) -> None:
    """Write each flag with the number of its note. An alarm has a bar for as long as it lasted."""
    edge_cm = (sheet.stop_s - sheet.start_s) / paper.seconds_per_cm
    axes.set(xlim=(0, edge_cm), ylim=(0, _LANE_ROWS + 0.4))
    axes.set_axis_off()
    flags = [flag for flag in sheet.flags if flag.event.number in numbers]
    texts = [f"{numbers[flag.event.number]} {flag.text}" for flag in flags]
    spans_cm = [
        (np.array([flag.time_s, flag.stop_s]) - sheet.start_s) / paper.seconds_per_cm
        for flag in flags
    ]
    widths_cm = [min(width_cm(text, LABEL_PT) + 0.2, _WIDEST_FLAG_CM) for text in texts]
    wanted = zip(flags, (span_cm[0] for span_cm in spans_cm), widths_cm, strict=True)
    boxes = place(wanted, _LANE_ROWS, edge_cm, _NARROWEST_FLAG_CM)
    for flag, text, span_cm, box in zip(flags, texts, spans_cm, boxes, strict=True):
        colour = _FLAGS[flag.event.kind]
        axes.plot(span_cm, [0.12, 0.12], color=colour, linewidth=2, solid_capstyle="butt")
        axes.plot(span_cm[[0, 0]], [0, box.row + 1.2], color=colour, linewidth=0.6)
        words = plain_text(shortened(text, box.right - box.left - 0.05, LABEL_PT))
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0}
        axes.text(
            box.left + 0.05, box.row + 0.55, **words, color=colour, size=LABEL_PT, bbox=backing
        )


def draw_rates(axes: Axes, paper: Paper, sheet: Sheet) -> None:
    """Draw the upper panel, with the times under it."""
    rates = paper.rate_lines()
    axes.axhspan(*NORMAL_BPM, color=_BAND, linewidth=0, zorder=0)
    _rule(axes, paper, sheet, paper.scale_bpm, rates.light, rates.heavy)
    times = paper.time_lines(sheet.start_s, sheet.stop_s, sheet.start_time)
    axes.set_xticks([at_s for at_s, _ in times.labels], [text for _, text in times.labels])
    _cover(axes, paper, sheet.unanalysed, NOT_ANALYSED)
    for line, colour in ((sheet.maternal, _MATERNAL), (sheet.fetal, _FETAL)):
        if line:
            _draw_rate(axes, paper, line, colour)
    if sheet.summary:
        _draw_patterns(axes, paper, sheet.summary)


def draw_uterus(axes: Axes, paper: Paper, sheet: Sheet) -> None:
    """Draw the lower panel, with a bar under each contraction and a tick at its peak."""
    _rule(axes, paper, sheet, (0, 100), [], UTERINE_LINES)
    axes.set_xticks([])
    _cover(axes, paper, sheet.unjudged, NOT_JUDGED)
    _cover(axes, paper, sheet.unanalysed, NOT_ANALYSED)
    axes.plot(*sheet.uterine.T, color=_FETAL, linewidth=0.6, zorder=3)
    for each in sheet.contractions:
        axes.hlines(1.5, each.start_s, each.stop_s, _EPISODE, linewidth=1.5)
        axes.vlines(each.peak_s, 0, 6, _EPISODE, linewidth=0.8)
    axes.text(0, -0.075, UTERINE_TITLE, color=_GREY, size=LABEL_PT, transform=axes.transAxes)


def _rule(
    axes: Axes,
    paper: Paper,
    sheet: Sheet,
    scale: tuple[int, int],
    light: ArrayLike,
    heavy: ArrayLike,
) -> None:
    times = paper.time_lines(sheet.start_s, sheet.stop_s, sheet.start_time)
    for values, times_s, colour, width in (
        (light, times.light, _LIGHT, 0.3),
        (heavy, times.heavy, _HEAVY, 0.5),
    ):
        axes.hlines(values, sheet.start_s, sheet.stop_s, colour, linewidth=width, zorder=1)
        axes.vlines(times_s, *scale, colour, linewidth=width, zorder=1)
    axes.set_yticks(heavy)
    axes.tick_params(labelsize=LABEL_PT, length=2, labelright=True, color=_HEAVY)
    axes.spines[:].set(color=_HEAVY, zorder=1)
    axes.set(xlim=(sheet.start_s, sheet.stop_s), ylim=scale)


def _cover(axes: Axes, paper: Paper, stretches: Sequence[Stretch], why: str) -> None:
    """Blank the grid out where nothing is known, and say why if there is room."""
    for from_s, to_s in stretches:
        axes.axvspan(from_s, to_s, color=_UNKNOWN, linewidth=0, zorder=2)
        room_cm = (to_s - from_s) / paper.seconds_per_cm
        if room_cm > 0.3:
            turn = 0 if room_cm > 2 else 90
            style = {"color": _GREY, "size": LABEL_PT, "rotation": turn}
            middle = ((from_s + to_s) / 2, sum(axes.get_ylim()) / 2)
            axes.annotate(why, middle, ha="center", va="center", **style)  # type: ignore[arg-type]


def _draw_rate(axes: Axes, paper: Paper, line: Line, colour: str) -> None:
    """Draw one heart, with a triangle at the edge for each rate off the scale."""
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


def _draw_patterns(axes: Axes, paper: Paper, summary: Summary) -> None:
    """Draw the baseline, and a lettered bar above each acceleration and below each deceleration."""
    axes.plot(
        summary.baseline_times, summary.baseline_trace, "--", color=_BASELINE, lw=0.7, zorder=1
    )
    start_s, stop_s = axes.get_xlim()
    inset_bpm = 0.5 * paper.bpm_per_cm
    for episode, lag in lagged_episodes(summary, start_s, stop_s):
        is_rise = episode.change_bpm > 0
        bpm = paper.high_bpm - inset_bpm if is_rise else paper.low_bpm + inset_bpm
        from_s, to_s = max(episode.start_s, start_s), min(episode.stop_s, stop_s)
        axes.hlines(bpm, from_s, to_s, _EPISODE, linewidth=1.5)
        text, above = "A" if is_rise else f"D{lag}", bpm + 0.08 * paper.bpm_per_cm
        axes.text((from_s + to_s) / 2, above, text, color=_EPISODE, size=LABEL_PT, ha="center")
