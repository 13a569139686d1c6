"""What the settings achieve on a stretch of signal, in a few numbers. docs/tuning.md has more."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fhrmon.chart.history import BeatSeries
from fhrmon.chart.scores import Span, Times, within
from fhrmon.clinical.trace import TRACE_HZ, rate_at
from fhrmon.results import Trace
from fhrmon.stages.streams import FS, Array, samples

MATERNAL_REACH, FETAL_REACH = samples(0.05), samples(0.02)  # to each side of an R peak
CLEAR_S = 0.1  # a fetal beat this far from the mother's can be seen before cancelling
FEWEST_BEATS = 8
LEAST_TIME_WITH_RATE = 0.25  # with less only the clearest beats are found, which would flatter
CURVE_BEATS = 3  # one beat's figure jumps whenever a fetal QRS falls on it


@dataclass(frozen=True)
class Effect:
    """Each is NaN where there is nothing to base it on."""

    mother_removed_db: float = math.nan
    by_template_db: float = math.nan
    by_adaline_db: float = math.nan
    fetus_kept: float = math.nan
    fetal_snr_db: float = math.nan
    time_with_rate: float = math.nan
    f1: float = math.nan


class Figure(NamedTuple):
    """How one field of `Effect` is presented."""

    key: str
    name: str
    form: str
    help: str

    def text(self, effect: Effect) -> str:
        """The figure with its unit, or a dash."""
        value = getattr(effect, self.key)
        return "-" if math.isnan(value) else self.form.format(value)


_DB, _SHARE = "{:z.1f} dB", "{:z.0%}"
FIGURES = (
    Figure("mother_removed_db", "Mother removed", _DB, "The fall in power around her R peaks"),
    Figure("by_template_db", "   by the template", _DB, "The part of it due to the template"),
    Figure("by_adaline_db", "   by ADALINE", _DB, "The part of it due to ADALINE"),
    Figure("fetus_kept", "Fetal QRS kept", _SHARE, "Its height after cancelling, against before"),
    Figure("fetal_snr_db", "Fetus over noise", _DB, "In the best lead, after cancelling"),
    Figure("time_with_rate", "Time with a rate", _SHARE, "Whether the rate is right or not"),
    Figure("f1", "F1", "{:.3f}", "Agreement with the file's reference marks"),
)


@dataclass(frozen=True)
class Cancelling:
    """The abdominal leads on their way through a canceller, and the beats that it removes."""

    canceller: str
    target: Trace
    midway: Trace | None
    """After the default canceller's template, and before its ADALINE."""
    residual: Trace
    maternal_times: Times

    def inside(self, times_s: Times, reach: int) -> Times:
        """Those of the times around which every signal is there."""
        traces = [each for each in (self.target, self.midway, self.residual) if each]
        first = max(each.start for each in traces) + reach + 1
        last = min(each.start + len(each.values) for each in traces) - reach - 2
        return times_s[within(times_s, first / FS, last / FS)]


def measure_effect(signals: Cancelling, fetal: BeatSeries, span: Span) -> Effect:
    """Measure all but F1, from the first time of `span` to the second."""
    maternal_s = signals.maternal_times[within(signals.maternal_times, *span)]
    has_rate = np.isfinite(rate_at(fetal, np.arange(*span, 1 / TRACE_HZ)))
    time_with_rate = float(has_rate.mean()) if len(has_rate) else math.nan
    is_used = within(fetal.times, *span) & (time_with_rate >= LEAST_TIME_WITH_RATE)
    fetal_s = signals.inside(fetal.times[is_used], FETAL_REACH)
    return Effect(
        *_mother_removed_db(signals, signals.inside(maternal_s, MATERNAL_REACH)),
        fetus_kept=_fetus_kept(signals, fetal_s),
        fetal_snr_db=float(np.fmax.reduce(fetal_snrs_db(signals.residual, fetal_s))),
        time_with_rate=time_with_rate,
    )


def mean_effect(effects: Sequence[Effect], weights: Sequence[float] | None = None) -> Effect:
    """The mean of each figure over the effects that have it."""
    if not effects:
        return Effect()
    figures = np.ma.masked_invalid([astuple(each) for each in effects])
    means = np.ma.average(figures, axis=0, weights=weights)
    return Effect(*np.ma.filled(means, np.nan).tolist())


def learning_curve(signals: Cancelling) -> tuple[Times, Array]:
    """The times of the mother's beats, and the dB removed of each with the two before it."""
    times_s = signals.inside(signals.maternal_times, MATERNAL_REACH)
    if not len(times_s):
        return times_s, np.empty(0)
    before, after = (
        np.convolve(_energies(trace, times_s), np.ones(CURVE_BEATS))[: len(times_s)]
        for trace in (signals.target, signals.residual)
    )
    return times_s, _db(before, after)


def fetal_snrs_db(residual: Trace, fetal_s: Times) -> Array:
    """For each lead, the power of the mean fetal QRS over that of all else, her remains too."""
    if len(fetal_s) < FEWEST_BEATS:
        return np.full(residual.values.shape[1], np.nan)
    rows = _rows(residual, fetal_s, FETAL_REACH)
    rest = np.nan_to_num(residual.values)
    qrs = rest[rows].mean(axis=0)
    rest[rows] -= qrs
    return _db(np.mean(qrs**2, axis=0), np.mean(rest[rows.min() : rows.max()] ** 2, axis=0))


def _mother_removed_db(signals: Cancelling, times_s: Times) -> tuple[float, float, float]:
    """In all, by the template, and by ADALINE."""
    if len(times_s) < FEWEST_BEATS:
        return math.nan, math.nan, math.nan
    before = _energies(signals.target, times_s).sum()
    total = float(_db(before, _energies(signals.residual, times_s).sum()))
    if signals.canceller == "template" and signals.midway:
        by_template = float(_db(before, _energies(signals.midway, times_s).sum()))
        return total, by_template, total - by_template
    by_template = total if signals.canceller == "subtraction" else math.nan
    return total, by_template, total if signals.canceller == "amin" else math.nan


def _fetus_kept(signals: Cancelling, fetal_s: Times) -> float:
    """Compare all beats after cancelling with those that were clear of the mother before."""
    apart_s = np.abs(fetal_s[:, None] - signals.maternal_times).min(axis=1, initial=math.inf)
    is_clear = apart_s > CLEAR_S
    if is_clear.sum() < FEWEST_BEATS:
        return math.nan
    before = _around(signals.target, fetal_s[is_clear], FETAL_REACH)
    after = _around(signals.residual, fetal_s, FETAL_REACH)
    # Only products of two different beats count, as a beat shares its noise with itself.
    shape = before.sum(axis=0)
    full = (np.sum(shape**2) - np.sum(before**2)) / (len(before) - 1)
    kept = (np.sum(shape * after) - np.sum(before * after[is_clear])) / (len(after) - 1)
    return float(kept / full) if full > 0 else math.nan


def _energies(trace: Trace, maternal_s: Times) -> Array:
    return np.sum(_around(trace, maternal_s, MATERNAL_REACH) ** 2, axis=(1, 2))


def _around(trace: Trace, times_s: Times, reach: int) -> Array:
    """The stretches around these times, as (times, samples, leads)."""
    return np.nan_to_num(trace.values[_rows(trace, times_s, reach)])


def _rows(trace: Trace, times_s: Times, reach: int) -> NDArray[np.intp]:
    centres = np.round(times_s * FS).astype(np.intp) - trace.start
    return centres[:, None] + np.arange(-reach, reach + 1)


def _db(power: Array, over: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((power > 0) & (over > 0), 10 * np.log10(power / over), np.nan)
