"""The pipeline on a source's timeline. `monitor` and `analyze` both go through this."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, replace

import numpy as np

from drivers.source import Samples, SourceError, SourceInfo
from fhrmon.results import Beat, Contraction, Output, State, Trace
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages.streams import FS
from fhrmon.store.journal import Change

LONGEST_GAP_S = 120
"""By then every stage has handed over what it had, and more of a gap tells it nothing."""


class Feed:
    """Feeds a pipeline from sample `start` on, and makes each change at its exact sample."""

    def __init__(
        self,
        info: SourceInfo,
        settings: Settings,
        start: int = 0,
        changes: Iterable[Change] = (),
        *,
        traces: bool = False,
        on_change: Callable[[Change], None] = lambda change: None,
    ) -> None:
        from fhrmon.pipeline import Pipeline  # Not at the top, or the window would wait for numba.

        self.settings = settings
        self.position = start
        self.rate_trusted = True
        self.pending = list(changes)
        self._fs = info.fs
        self._used = info.used
        self._unseen = start
        """How many samples of the timeline the pipeline has not been given."""
        self._gap = 0
        self._skip_until = start
        self._trusted_from_s = 0.0
        self._on_change = on_change
        try:
            self._pipeline = Pipeline(
                info.fs,
                len(info.used),
                settings,
                chest_leads=info.chest_leads,
                traces=traces,
                unit_guessed=info.unit_guessed,
            )
        except ValueError as error:
            raise SourceError(f"{info.name}: {error}") from None

    @property
    def time_s(self) -> float:
        """How far it has come."""
        return self.position / self._fs

    def schedule(self, change: Change) -> None:
        """Make a change when its sample comes, or next if that has passed."""
        insort(self.pending, change, key=lambda each: each.sample)

    def apply(self, change: Change) -> None:
        """Make a change now."""
        if change.settings:
            self.settings = with_changes(self.settings, change.settings)
            self._pipeline.configure(self.settings)
        if change.skipped:
            self._skip_until = change.sample + change.skipped
        if change.rate_trusted is not None:
            if not self.rate_trusted:
                self._trusted_from_s = change.sample / self._fs
            self.rate_trusted = change.rate_trusted

    def process(self, samples: Samples) -> Iterator[Output]:
        """Take the next samples, one column per label, and give an output at least each second."""
        leads = samples[:, self._used]
        while len(leads):
            while self.pending and self.pending[0].sample <= self.position:
                self.apply(self.pending[0])
                self._on_change(self.pending.pop(0))
            count = round(self._fs)
            if self.pending:
                count = min(count, self.pending[0].sample - self.position)
            piece, leads = leads[:count], leads[count:]
            piece[: max(0, self._skip_until - self.position)] = np.nan
            self.position += len(piece)
            yield self._finished(self._pipeline.process(self._without_long_gap(piece)))

    def _without_long_gap(self, piece: Samples) -> Samples:
        """Leave out the rest of a very long gap, or a night's sleep would take minutes to pass."""
        present = np.flatnonzero(~np.isnan(piece).all(axis=1))
        leading = int(present[0]) if len(present) else len(piece)
        left_out = min(leading, max(0, self._gap + leading - round(LONGEST_GAP_S * self._fs)))
        self._gap = len(piece) - 1 - int(present[-1]) if len(present) else self._gap + len(piece)
        self._unseen += left_out
        return piece[left_out:]

    def flush(self) -> Output:
        """End the stream."""
        return self._finished(self._pipeline.flush())

    def _finished(self, output: Output) -> Output:
        if not self.rate_trusted:
            # A wrong sample rate scales every heart rate.
            output = Output(state=State.SIGNAL_LOST, contact=output.contact, traces=output.traces)
        if self._unseen:
            output = _delayed(output, self._unseen / self._fs)
        if self._trusted_from_s:
            output.fetal_beats = _measured_from(self._trusted_from_s, output.fetal_beats)
            output.recovered_beats = _measured_from(self._trusted_from_s, output.recovered_beats)
            output.maternal_beats = _measured_from(self._trusted_from_s, output.maternal_beats)
        return output


def _measured_from(start_s: float, beats: list[Beat]) -> list[Beat]:
    """Drop earlier beats, and the interval that reaches back to one."""
    return [
        replace(beat, rr_ms=None) if beat.time - (beat.rr_ms or 0) / 1000 < start_s else beat
        for beat in beats
        if beat.time >= start_s
    ]


def _delayed(output: Output, by_s: float) -> Output:
    """Move an output from the pipeline's own time to the source's."""

    def beats(found: list[Beat]) -> list[Beat]:
        return [replace(beat, time=beat.time + by_s) for beat in found]

    def trace(found: Trace) -> Trace:
        return Trace(found.start + round(by_s * FS), found.values)

    traces = output.traces and replace(
        output.traces,
        target=trace(output.traces.target),
        estimate=trace(output.traces.estimate),
        residual=trace(output.traces.residual),
        enhanced=trace(output.traces.enhanced),
        midway=output.traces.midway and trace(output.traces.midway),
    )
    return replace(
        output,
        fetal_beats=beats(output.fetal_beats),
        maternal_beats=beats(output.maternal_beats),
        recovered_beats=beats(output.recovered_beats),
        uterine=[(time + by_s, value) for time, value in output.uterine],
        contractions=[
            Contraction(*(time + by_s for time in astuple(each))) for each in output.contractions
        ],
        inserted_times=[time + by_s for time in output.inserted_times],
        traces=traces,
    )
