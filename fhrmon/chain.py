"""Connects the stages, and collects what they have decided."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fhrmon.methods.cross_check import CrossCheck
from fhrmon.results import Beat, Output, State, Trace, Traces
from fhrmon.settings import Settings
from fhrmon.settings.methods import ChainSettings
from fhrmon.stages.cancelling.canceller import TemplateCanceller
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.hearts.fetal import LOST_AFTER, FetalTracker
from fhrmon.stages.streams import FS, Signal, Stage, samples
from fhrmon.stages.tracking.heart_kinds import FETUS

if TYPE_CHECKING:
    from fhrmon.methods.assembly import MethodChain

HEAD_START = samples(4)  # a method that is switched on begins this far back, to be ready sooner


class Chain:
    """The default chain, and beside it any other methods that the settings name."""

    def __init__(
        self,
        raw: Signal,
        fs: float,
        settings: Settings,
        chest_leads: Sequence[int] = (),
        guarded: bool = True,
        unit_guessed: bool = False,
    ) -> None:
        self.front = front = FrontEnd(raw, fs, settings, chest_leads, unit_guessed)
        self._canceller = TemplateCanceller(front, settings)
        self._fetus = FetalTracker(
            self._canceller.residual,
            front.usable,
            front.maternal,
            settings,
            leads=front.leads,
            yardstick=front.mother.yardstick,
        )
        self._stages: list[Stage] = [front, self._canceller, self._fetus]
        self.delay_s = sum(stage.delay_s for stage in self._stages)
        self._guarded = guarded
        self._methods: tuple[MethodChain, CrossCheck] | None = None
        self._choice = ChainSettings()
        self._last_beat_s = -math.inf
        self._traced = [0] * 5
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Pass the settings on, and switch methods if they have changed."""
        self._threshold = settings.detector.threshold
        if settings.chain != self._choice:
            self._choice, self._methods = settings.chain, None
            if settings.chain != ChainSettings():
                self._methods = self._start_methods(settings)
        elif self._methods:
            self._methods[0].configure(settings)
        for stage in self._stages:
            stage.configure(settings)

    def advance(self) -> None:
        """Advance every stage in turn."""
        for stage in self._stages:
            stage.advance()
        if self._methods:
            self._methods[0].advance()

    def collect(self, output: Output) -> None:
        """Add the beats and notices since the last call to `output`."""
        beats, notices = self._fetus.reporter.take(), self._canceller.notices
        if self._methods:
            methods, check = self._methods
            beats, inserted = check.take(beats, self._fetus.beats.end)
            output.inserted_times += inserted
            notices += [notice for notice in methods.notices if notice not in notices]
            methods.notices.clear()
        else:
            earliest_s = self._last_beat_s + FETUS.shortest_rr / 2 / FS
            output.recovered_beats += [b for b in self._fetus.recovered if b.time > earliest_s]
        self._fetus.recovered.clear()
        output.fetal_beats += self._after_the_last(beats)
        output.maternal_beats += self.front.mother.reporter.take()
        output.notices += notices + self.front.interference.take_notices()
        notices.clear()

    def describe(self, output: Output) -> None:
        """Fill in how things stand."""
        fetus, mother = self._fetus, self.front.mother
        output.state = fetus.state
        if self._methods:
            recent = self._methods[0].beats.end - self._last_beat_s * FS <= 1.5 * LOST_AFTER
            if recent and not self._guarded:
                output.state = State.TRACKING
            elif not recent and fetus.state is State.TRACKING:
                output.state = State.SIGNAL_LOST if self._last_beat_s > 0 else State.SEARCHING
        output.quality = fetus.reporter.quality if output.state is State.TRACKING else 0.0
        if mother.beats.end - mother.reporter.last_position <= 1.5 * LOST_AFTER:
            output.maternal_quality = mother.reporter.quality
        output.interference = self.front.interference.present
        output.above_range = fetus.above_range
        output.contact = self.front.conditioner.contact

    def traces(self) -> Traces:
        """Return the inner signals since the last call."""
        canceller, fetus, threshold = self._canceller, self._fetus, self._threshold
        signals = self.front.leads, canceller.estimate, canceller.residual, fetus.enhanced
        if self._methods:
            methods = self._methods[0]
            signals = methods.target, methods.estimate, methods.residual, methods.enhanced
            threshold = methods.threshold
        target, estimate, residual, enhanced = (self._trace(*each) for each in enumerate(signals))
        tracked = fetus.track if fetus.state is State.TRACKING else None
        template = tracked.mean_beat.copy() if tracked else None
        midway = self._trace(4, canceller.midway)
        return Traces(target, estimate, residual, enhanced, threshold, template, midway)

    def _trace(self, index: int, signal: Signal) -> Trace:
        start = self._traced[index]
        self._traced[index] = max(start, signal.end)
        return Trace(start, signal.window(min(start, signal.end), signal.end).copy())

    def _start_methods(self, settings: Settings) -> tuple["MethodChain", CrossCheck]:
        from fhrmon.methods.assembly import MethodChain

        start = max(self.front.maternal.end - HEAD_START, 0)
        methods = MethodChain(self.front, settings, start)
        return methods, CrossCheck(
            methods.beats, methods.inserted, self._fetus.beats.end, self._guarded
        )

    def _after_the_last(self, beats: list[Beat]) -> list[Beat]:
        """Drop what the method before a switch has handed over already."""
        fresh = []
        for beat in beats:
            since_ms = 1000 * (beat.time - self._last_beat_s)
            if since_ms > 500 * FETUS.shortest_rr / FS:
                follows = beat.rr_ms is None or abs(beat.rr_ms - since_ms) < 0.01
                fresh.append(beat if follows else Beat(beat.time, None, beat.confidence))
                self._last_beat_s = beat.time
        return fresh
