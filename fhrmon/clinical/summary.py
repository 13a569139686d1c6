"""The measures that describe a stretch of CTG."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fhrmon.chart.chart import Chart
from fhrmon.chart.history import BeatSeries
from fhrmon.clinical import contractions as uterine
from fhrmon.clinical import variability
from fhrmon.clinical.level import BASELINE_MINUTES
from fhrmon.clinical.patterns import Episode, baselines, find_patterns
from fhrmon.clinical.pauses import ShortTime
from fhrmon.clinical.trace import PER_MINUTE, TRACE_HZ, Values, rate_at
from fhrmon.clinical.variability import HF_HZ, LF_HZ, STV_AFTER_S, Spectrum
from fhrmon.results import Contraction

NO_DIAGNOSIS = "These measures describe the trace. They are not a diagnosis."
WITHHELD = "–"
RECENT_S = 3600.0
"""The longest span of a Dawes-Redman analysis."""
LEAST_SIGNAL_SHARE = 0.5
_TOO_LITTLE = "too little signal"
_CONTEXT_S = 2400.0
"""A baseline depends on episodes nearby, and those on the level around them, up to this far."""

Episodes = tuple[Episode, ...]


class Row(NamedTuple):
    """One measure in words. The note of a withheld one says why."""

    name: str
    value: str
    note: str


@dataclass(frozen=True)
class Summary:
    """The measures of a span. Each is None where too little signal supports it."""

    start_s: float
    stop_s: float
    signal_share: float = 0.0
    """Of the time that was analysed."""
    unanalysed_s: float = 0.0
    baseline_bpm: float | None = None
    """Of the span's last 10 minutes."""
    accelerations: Episodes | None = None
    decelerations: Episodes | None = None
    lags_s: tuple[float | None, ...] = ()
    """For each deceleration, the time from its contraction's peak to its lowest point."""
    contractions: tuple[Contraction, ...] = ()
    contractions_per_10_min: int | None = None
    """Of the span's last 10 minutes."""
    stv_ms: float | None = None
    rmssd_ms: float | None = None
    spectrum: Spectrum | None = None
    baseline_times: Values = field(default_factory=lambda: np.empty(0))
    baseline_trace: Values = field(default_factory=lambda: np.empty(0))
    """The baseline around each of `baseline_times`, or NaN."""

    @property
    def notice(self) -> str:
        """A sentence if the contractions of the last 10 minutes are too frequent."""
        too_many = (self.contractions_per_10_min or 0) > uterine.MOST_PER_10_MIN
        return uterine.TOO_FREQUENT if too_many else ""

    def rows(self) -> list[Row]:
        """The measures as the window, the terminal and the exports print them."""
        span_s = self.stop_s - self.start_s
        span = _length(span_s - self.unanalysed_s)
        left_out = f", {_length(self.unanalysed_s)} not analysed" if self.unanalysed_s >= 1 else ""
        recent = f"last {BASELINE_MINUTES} min" if span_s > 60 * BASELINE_MINUTES else f"of {span}"
        too_short = "needs 10 min" if span_s < STV_AFTER_S else "too little steady signal"
        power = self.spectrum
        lf, hf, ratio = (power.lf_ms2, power.hf_ms2, power.ratio) if power else (None, None, None)
        rows = [
            Row("Signal", f"{math.floor(100 * self.signal_share)}%", f"of {span}{left_out}"),
            _row("Baseline", self.baseline_bpm, "{:.0f} bpm", recent, "needs 2 steady min"),
            _count("Accelerations", self.accelerations, span),
            _count("Decelerations", self.decelerations, span),
            self._contractions_row(span),
            self._lag_row(),
            _row("STV", self.stv_ms, "{:.1f} ms", "Dawes-Redman", too_short),
            _row("RMSSD", self.rmssd_ms, "{:.1f} ms", "beat to beat"),
            _row("LF power", lf, "{:.1f} ms²", "{}-{} Hz".format(*LF_HZ)),
            _row("HF power", hf, "{:.1f} ms²", "{}-{} Hz".format(*HF_HZ)),
            _row("LF/HF", ratio, "{:.1f}", "", "HF within timing noise" if power else _TOO_LITTLE),
        ]
        if span_s - self.unanalysed_s < 1:
            return [Row(row.name, WITHHELD, "not analysed") for row in rows]
        return rows

    def _contractions_row(self, span: str) -> Row:
        found = f"{len(self.contractions)} in {span}"
        if (most := uterine.most_in_10_min(self.contractions)) > uterine.MOST_PER_10_MIN:
            found += f", up to {most} in 10 min"
        why_not = f"needs {_length(uterine.LEAST_JUDGED_S)} of trace; {found}"
        return _row("Contractions", self.contractions_per_10_min, "{} in 10 min", found, why_not)

    def _lag_row(self) -> Row:
        known_s = [lag_s for lag_s in self.lags_s if lag_s is not None]
        median_s = round(float(np.median(known_s))) if known_s else None
        note = f"median of {len(known_s)}" if len(known_s) > 1 else "of 1 deceleration"
        return _row("Peak to nadir", median_s, "{:+} s", note, "no deceleration with a contraction")


def summarise(
    chart: Chart, now_s: float, start_s: float | None = None, stop_s: float | None = None
) -> Summary:
    """Describe a span of a chart that has reached `now_s`: by default its last hour.

    Only the span and 40 minutes on either side are read, however long the chart.
    """
    stop_s = max(0.0, now_s if stop_s is None else min(stop_s, now_s))
    start_s = min(max(0.0, stop_s - RECENT_S if start_s is None else start_s), stop_s)
    pauses = chart.unanalysed(start_s, stop_s)
    unanalysed_s = sum(to_s - from_s for from_s, to_s in pauses)
    # Whole minutes of the chart, so that every span sees the same episodes.
    from_s = 60 * (max(0.0, start_s - _CONTEXT_S) // 60)
    to_s = min(now_s, 60 * math.ceil((stop_s + _CONTEXT_S) / 60))
    time, beats = ShortTime(pauses, _CONTEXT_S), chart.fetal.between(from_s, to_s)
    short_stop_s, short_to_s = time.short([stop_s, to_s]).tolist()
    heart = _of_heart(
        replace(beats, times=time.short(beats.times)),
        (from_s, short_to_s),
        Summary(start_s, short_stop_s, unanalysed_s=unanalysed_s - stop_s + short_stop_s),
    )
    decelerations = _on_true_time(heart.decelerations, time)
    near = chart.contractions.between(from_s, to_s)
    return replace(
        heart,
        stop_s=stop_s,
        unanalysed_s=unanalysed_s,
        accelerations=_on_true_time(heart.accelerations, time),
        decelerations=decelerations,
        baseline_times=time.true(heart.baseline_times),
        lags_s=tuple(uterine.lag_s(each, near) for each in decelerations or ()),
        contractions=tuple(each for each in near if start_s <= each.peak_s < stop_s),
        contractions_per_10_min=uterine.contractions_per_10_min(chart, stop_s),
    )


def _on_true_time(episodes: Episodes | None, time: ShortTime) -> Episodes | None:
    def moved(episode: Episode) -> Episode:
        start_s, stop_s, peak_s = time.true([episode.start_s, episode.stop_s, episode.peak_s])
        return Episode(float(start_s), float(stop_s), float(peak_s), episode.change_bpm)

    return episodes and tuple(map(moved, episodes))


def _of_heart(beats: BeatSeries, context_s: tuple[float, float], summary: Summary) -> Summary:
    """Add the measures of the fetal heart, from its beats in and around the summary's span."""
    start_s, stop_s, (from_s, to_s) = summary.start_s, summary.stop_s, context_s
    span = slice(*(math.floor((time_s - from_s) * TRACE_HZ) for time_s in (start_s, stop_s)))
    if span.start == span.stop:
        return summary
    bpm = rate_at(beats, np.arange(from_s, to_s, 1 / TRACE_HZ))
    patterns = find_patterns(bpm, from_s)
    minutes = slice(span.start // PER_MINUTE, math.ceil(span.stop / PER_MINUTE))
    latest = baselines(patterns.quiet_bpm[: span.stop][-BASELINE_MINUTES * PER_MINUTE :])[-1]
    n_measured = int(np.isfinite(bpm[span]).sum())
    n_analysed = span.stop - span.start - summary.unanalysed_s * TRACE_HZ
    summary = replace(
        summary,
        signal_share=n_measured / max(n_analysed, n_measured, 1),
        baseline_bpm=None if math.isnan(latest) else float(latest),
        baseline_times=np.minimum(from_s + 60 * np.arange(minutes.start, minutes.stop) + 30, to_s),
        baseline_trace=baselines(patterns.quiet_bpm)[minutes],
    )
    if summary.signal_share < LEAST_SIGNAL_SHARE:
        return summary
    own = slice(*np.searchsorted(beats.times, (start_s, stop_s)))
    normal = variability.normal_intervals(
        BeatSeries(beats.times[own], beats.rr_ms[own], beats.confidence[own])
    )
    summary = replace(
        summary,
        rmssd_ms=variability.rmssd_ms(normal),
        spectrum=variability.spectrum(normal, start_s, stop_s),
    )
    if np.isnan(summary.baseline_trace).all() and not patterns.episodes:
        return summary
    episodes = [e for e in patterns.episodes if e.stop_s > start_s and e.start_s < stop_s]
    decelerations = tuple(each for each in episodes if each.change_bpm < 0)
    left_out = [(each.start_s, each.stop_s) for each in decelerations] + patterns.unjudged_s
    return replace(
        summary,
        accelerations=tuple(each for each in episodes if each.change_bpm > 0),
        decelerations=decelerations,
        stv_ms=variability.short_term_variation_ms(normal, start_s, stop_s, left_out),
    )


def _length(span_s: float) -> str:
    return f"{span_s:.0f} s" if span_s < 120 else f"{span_s / 60:.0f} min"


def _row(name: str, value: float | None, form: str, note: str, why_not: str = _TOO_LITTLE) -> Row:
    return Row(name, WITHHELD, why_not) if value is None else Row(name, form.format(value), note)


def _count(name: str, episodes: Episodes | None, span: str) -> Row:
    prolonged = sum(each.prolonged for each in episodes or ())
    note = f"in {span}, {prolonged} prolonged" if prolonged else f"in {span}"
    return _row(name, None if episodes is None else len(episodes), "{}", note)
