"""A picture of a record's errors: the two rates, then the leads where it went worst."""

import io
import warnings
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal

from fhrmon.analysis.sources import OpenFile
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, Span, Times, match, within
from fhrmon.errors import printable
from fhrmon.evaluation.measures import series_of
from fhrmon.evaluation.run import Run
from fhrmon.export.files import SIGNATURE, save

_CLOSE_UP_S = 6.0
_CLOSE_UPS = 3
_LEADS_SHOWN = 8
_BAND_HZ = (8, 70)
_SETTLING_S = 0.5  # read on either side, for the filter
_STYLES = {
    "marks": ("o", "tab:green"),
    "found": ("v", "black"),
    "missed": ("o", "tab:orange"),
    "false": ("X", "tab:red"),
    "maternal": ("|", "tab:blue"),
}


def plot_errors(
    path: Path, title: str, file: OpenFile, reference: Times, run: Run, skip: Sequence[Span]
) -> None:
    """Write a PNG."""
    matching, stop_s = match(reference, run.fetal_times), run.duration_s - TAIL_S
    counts = matching.counts(WARM_UP_S, stop_s, skip)
    missed, false = (
        times[within(times, WARM_UP_S, stop_s, skip)] for times in (matching.missed, matching.false)
    )
    starts_s = _worst_windows(np.concatenate([missed, false])) or [max(0, stop_s - _CLOSE_UP_S)]
    figure = Figure(figsize=(14, 3.2 * (1 + len(starts_s))), layout="constrained")
    overview, *close_ups = figure.subplots(1 + len(starts_s))
    heading = f"{title}: F1 {counts.f1:.4f}, {counts.missed} missed, {counts.false} false"
    overview.set_title(printable(heading), parse_math=False)
    _rates(overview, reference, run, [(0, WARM_UP_S), *skip, (stop_s, run.duration_s)])
    _rows(overview, {"missed": (missed, 0.06), "false": (false, 0.03)})
    overview.legend(loc="upper left", bbox_to_anchor=(1, 1))
    for axes, start_s in zip(close_ups, starts_s, strict=True):
        _leads(axes, file, start_s)
        beats = {
            "marks": (reference, 0.96),
            "found": (run.fetal_times, 0.91),
            "missed": (missed, 0.96),
            "false": (false, 0.91),
            "maternal": (run.maternal_times, 0.03),
        }
        _rows(axes, beats)
    close_ups[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    close_ups[-1].set_xlabel("Time (s)")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(content, format="png", dpi=100, metadata={"Software": SIGNATURE})
    save(path, content.getvalue())


def _worst_windows(errors_s: Times) -> list[float]:
    """Where to start the close-ups that hold most errors."""
    starts_s: list[float] = []
    errors_s = np.sort(errors_s)
    while len(errors_s) and len(starts_s) < _CLOSE_UPS:
        held = np.searchsorted(errors_s, errors_s + _CLOSE_UP_S - 2) - np.arange(len(errors_s))
        starts_s.append(float(errors_s[held.argmax()]) - 1.5)
        errors_s = errors_s[~within(errors_s, starts_s[-1], starts_s[-1] + _CLOSE_UP_S)]
    return sorted(starts_s)


def _rates(axes: Axes, reference: Times, run: Run, unscored: Sequence[Span]) -> None:
    for name, series, width in (
        ("marks", series_of(reference), 2.5),
        ("found", run.fetal_series, 0.8),
        ("maternal", series_of(run.maternal_times), 0.8),
    ):
        axes.plot(series.times, series.bpm, color=_STYLES[name][1], linewidth=width, label=name)
    for index, span in enumerate(unscored):
        axes.axvspan(*span, color="0.9", zorder=0, label=None if index else "not scored")
    axes.set(xlim=(0, run.duration_s), ylim=(30, 250), ylabel="bpm")


def _rows(axes: Axes, beats: dict[str, tuple[Times, float]]) -> None:
    """Draw each kind of beat at its own share of the height."""
    for name, (times, height) in beats.items():
        marker, colour = _STYLES[name]
        shown = times[within(times, *axes.get_xlim())]
        place = axes.get_xaxis_transform()
        axes.plot(shown, [height] * len(shown), marker, color=colour, transform=place, label=name)


def _leads(axes: Axes, file: OpenFile, start_s: float) -> None:
    fs, columns = file.info.fs, file.info.used[:_LEADS_SHOWN]
    first = max(0, round((start_s - _SETTLING_S) * fs))
    with closing(file.recording.blocks(first, round((_CLOSE_UP_S + 2 * _SETTLING_S) * fs))) as read:
        leads = next(read)[:, columns]
    times_s = (first + np.arange(len(leads))) / fs
    band = signal.butter(2, _BAND_HZ, "band", fs=fs, output="sos")
    for row, lead in enumerate(leads.T):
        known = np.isfinite(lead)
        if known.any():
            filled = np.interp(times_s, times_s[known], lead[known])
            shown = signal.sosfiltfilt(band, filled - filled[0], padlen=0)
            shown /= max(2 * np.percentile(np.abs(shown), 99.5), 1e-12)
            axes.plot(times_s, np.where(known, shown, np.nan) - row, color="0.25", linewidth=0.6)
    labels = [printable(file.info.labels[column])[:16] for column in columns]
    axes.set_yticks(-np.arange(len(columns)), labels, parse_math=False)
    axes.set(xlim=(start_s, start_s + _CLOSE_UP_S), ylim=(0.2 - len(columns), 1.1))
