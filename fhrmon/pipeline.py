"""Samples in, beats out. Live monitoring, replay and scoring all run this."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from drivers.source import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, LOWEST_TRUE_RATE_HZ
from fhrmon.chain import Chain
from fhrmon.results import Output, Trace, Traces
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, HOP, MAX_ADVANCE, Array, Signal
from fhrmon.stages.uterus.stage import Uterus
from fhrmon.warmup import warm_up

MOST_LEADS = 32
MOST_STEPS_AT_ONCE = 5  # far less than the stages remember
FLUSH_S = 3.0  # more than any chain's delay


class Pipeline:
    """The causal signal chain. Its results do not depend on how the input is chunked.

    `chest_leads` are the columns, counted from 0, that hold the mother's own ECG. `traces` adds
    the inner signals to each output. `guarded=False` hands over the beats of a published method
    unchecked, for research; they may then be noise or the mother's. `unit_guessed` says that the
    samples may not be in microvolts, so that no heart is taken for a fetus by its size in them.
    """

    def __init__(
        self,
        fs: float,
        n_channels: int,
        settings: Settings | None = None,
        *,
        chest_leads: Sequence[int] = (),
        traces: bool = False,
        guarded: bool = True,
        unit_guessed: bool = False,
    ) -> None:
        _check_layout(fs, n_channels, chest_leads)
        self._settings = settings or Settings()
        warm_up(settings=self._settings)
        self._fs, self._traces = float(fs), traces
        self._raw = Signal(n_channels)
        self._chain = Chain(self._raw, self._fs, self._settings, chest_leads, guarded, unit_guessed)
        self._uterus = Uterus.behind(self._chain.front, self._raw, self._fs, chest_leads)
        self._uterus.configure(self._settings)
        # The stages advance only at fixed sample counts, so a change of settings does too.
        self._step = HOP * self._fs / FS
        self._first_step = self._chain.front.conditioner.lookahead_s * self._fs + 1
        self._steps_at_once = max(min(int(MAX_ADVANCE / self._step), MOST_STEPS_AT_ONCE), 1)
        self._n_steps = 0
        self._ended = False

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._settings

    def configure(self, settings: Settings) -> None:
        """Use `settings` from the next step on. Steps are 0.2 s apart."""
        warm_up(settings=settings)
        self._settings = settings
        self._chain.configure(settings)
        self._uterus.configure(settings)

    def process(self, samples: ArrayLike) -> Output:
        """Take any number of rows of microvolts, with NaN for a missing sample."""
        rows = self._as_rows(samples)
        if self._ended and len(rows):
            raise ValueError("This stream was ended by flush(): make a new Pipeline for the next.")
        output = self._feed(rows)
        self._chain.describe(output)
        self._uterus.collect(output)
        return output

    def flush(self) -> Output:
        """End the stream, and hand over the beats and the trace that were still being decided."""
        status = Output()
        self._chain.describe(status)
        if self._ended:
            return status
        self._ended, end_s = True, self._raw.end / self._fs
        rest = self._feed(np.full((math.ceil(FLUSH_S * self._fs), self._raw.columns), np.nan))
        status.fetal_beats = [beat for beat in rest.fetal_beats if beat.time < end_s]
        status.recovered_beats = [beat for beat in rest.recovered_beats if beat.time < end_s]
        status.maternal_beats = [beat for beat in rest.maternal_beats if beat.time < end_s]
        status.inserted_times = [time for time in rest.inserted_times if time < end_s]
        self._uterus.finish(end_s)
        self._uterus.collect(status)
        status.traces = rest.traces and _joined([rest.traces], int(end_s * FS))
        return status

    def _feed(self, rows: Array) -> Output:
        output, pieces = Output(), []
        stop = self._raw.end + len(rows)
        while self._end_of_step(self._n_steps) <= stop:
            last = self._n_steps + self._steps_at_once - 1
            while self._end_of_step(last) > stop:
                last -= 1
            count = self._end_of_step(last) - self._raw.end
            self._raw.append(rows[:count])
            rows, self._n_steps = rows[count:], last + 1
            self._chain.advance()
            self._chain.collect(output)
            self._uterus.advance()
            if self._traces:
                pieces.append(self._chain.traces())
        self._raw.append(rows)
        if self._traces:
            output.traces = _joined(pieces or [self._chain.traces()])
        return output

    def _end_of_step(self, number: int) -> int:
        return math.ceil(self._first_step + number * self._step)

    def _as_rows(self, samples: ArrayLike) -> Array:
        rows, n_channels = np.asarray(samples, dtype=float), self._raw.columns
        if rows.ndim == 2 and rows.shape[1] == n_channels:
            return rows
        if rows.ndim == 1 and (n_channels == 1 or rows.size == 0):
            return rows.reshape(-1, n_channels)
        raise ValueError(
            f"The samples have shape {rows.shape}: give one row per sample, as (n, {n_channels})."
        )


def _check_layout(fs: float, n_channels: int, chest_leads: Sequence[int]) -> None:
    if not LOWEST_TRUE_RATE_HZ <= fs <= HIGHEST_RATE_HZ:
        raise ValueError(
            f"The sample rate is {fs:g} Hz: give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz."
        )
    if not 1 <= n_channels <= MOST_LEADS:
        raise ValueError(f"There are {n_channels} leads: use 1 to {MOST_LEADS} of them.")
    if any(not 0 <= lead < n_channels for lead in chest_leads):
        raise ValueError(f"A chest lead is not among the columns: give 0 to {n_channels - 1}.")
    if len(set(chest_leads)) == n_channels:
        raise ValueError("Every lead is a chest lead: use at least one abdominal lead.")


def _joined(pieces: list[Traces], stop: int | None = None) -> Traces:
    """Join stretches that follow each other, up to sample `stop`."""
    if len(pieces) == 1 and stop is None:
        return pieces[0]
    joined = {}
    for name in (each.name for each in fields(Traces)):
        if isinstance(first := getattr(pieces[0], name), Trace):
            values = np.concatenate([getattr(piece, name).values for piece in pieces])
            kept = values if stop is None else values[: max(stop - first.start, 0)]
            joined[name] = Trace(first.start, kept)
    return replace(pieces[-1], **joined)  # type: ignore[arg-type]
