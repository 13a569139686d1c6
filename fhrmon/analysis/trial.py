"""Trying settings on a copy of some signal, with a pipeline of their own."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from drivers.source import Samples, SourceError, SourceInfo
from fhrmon.analysis.effect import Cancelling, Effect, mean_effect, measure_effect
from fhrmon.chart.history import BeatHistory, BeatSeries
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, Span, Times, score
from fhrmon.results import Output, Trace
from fhrmon.settings import Settings
from fhrmon.store.reference_marks import unmarked_stretches

TRIAL_S = 60.0
SHORTEST_S = 20.0
"""A fresh start takes up the first 10 s, and the figures need some beats after that."""
_PIECE_S = 5.0  # between two chances to give up


@dataclass(frozen=True)
class Excerpt:
    """Raw samples, one column per label. Marks and all results count time from the first."""

    info: SourceInfo
    samples: Samples
    marks: Times | None = None

    @property
    def duration_s(self) -> float:
        """Its length."""
        return len(self.samples) / self.info.fs


@dataclass(frozen=True)
class Trial:
    """What some settings made of an excerpt."""

    signals: Cancelling
    fetal: BeatSeries
    effect: Effect
    notices: tuple[str, ...]


def run_trial(
    excerpt: Excerpt, settings: Settings, checkpoint: Callable[[], None] = lambda: None
) -> Trial:
    """Run from a fresh start. `checkpoint` is called now and then, and may raise to end it."""
    outputs, duration_s = [], excerpt.duration_s
    for output, _ in _run(excerpt.info, [excerpt.samples], settings):
        checkpoint()
        outputs.append(output)
    trial = _measured(outputs, settings, (WARM_UP_S, duration_s - TAIL_S))
    if excerpt.marks is None:
        return trial
    unmarked = unmarked_stretches(excerpt.marks[excerpt.marks >= 0], duration_s)
    f1 = score(excerpt.marks, trial.fetal.times, duration_s, unmarked).f1
    return replace(trial, effect=replace(trial.effect, f1=f1))


def effect_on_recording(
    info: SourceInfo, blocks: Iterable[Samples], settings: Settings, guarded: bool = True
) -> Effect:
    """One unbroken run of any length, measured a minute at a time so that memory stays small."""
    outputs: list[Output] = []
    effects, lengths_s, start_s = [], [], WARM_UP_S

    def measure(stop_s: float) -> None:
        effects.append(_measured(outputs, settings, (start_s, stop_s)).effect)
        lengths_s.append(stop_s - start_s)

    for output, time_s in _run(info, blocks, settings, guarded):
        outputs.append(output)
        if time_s - TAIL_S >= start_s + TRIAL_S:
            measure(time_s - TAIL_S)
            outputs, start_s = outputs[-2:], time_s - TAIL_S
    if time_s - TAIL_S > start_s:
        measure(time_s - TAIL_S)
    return mean_effect(effects, lengths_s)


def _run(
    info: SourceInfo, blocks: Iterable[Samples], settings: Settings, guarded: bool = True
) -> Iterator[tuple[Output, float]]:
    """Yield each output, with the seconds of signal that have gone in."""
    from fhrmon.pipeline import Pipeline  # Not at the top, or the window would wait for numba.

    try:
        pipeline = Pipeline(
            info.fs,
            len(info.used),
            settings,
            chest_leads=info.chest_leads,
            traces=True,
            guarded=guarded,
            unit_guessed=info.unit_guessed,
        )
    except ValueError as error:
        raise SourceError(f"{info.name}: {error}") from None
    size, n_fed = round(_PIECE_S * info.fs), 0
    for block in blocks:
        for start in range(0, len(block), size):
            piece = block[start : start + size, info.used]
            n_fed += len(piece)
            yield pipeline.process(piece), n_fed / info.fs
    yield pipeline.flush(), n_fed / info.fs


def _measured(outputs: list[Output], settings: Settings, span: Span) -> Trial:
    history = BeatHistory()
    history.extend(beat for output in outputs for beat in output.fetal_beats)
    fetal = history.between()
    signals = Cancelling(
        canceller=settings.chain.canceller,
        target=_joined(outputs, "target"),
        midway=_joined(outputs, "midway"),
        residual=_joined(outputs, "residual"),
        maternal_times=np.array([beat.time for each in outputs for beat in each.maternal_beats]),
    )
    notices = dict.fromkeys(notice for output in outputs for notice in output.notices)
    return Trial(signals, fetal, measure_effect(signals, fetal, span), tuple(notices))


def _joined(outputs: list[Output], name: str) -> Trace:
    pieces = [getattr(output.traces, name) for output in outputs]
    return Trace(pieces[0].start, np.concatenate([piece.values for piece in pieces]))
