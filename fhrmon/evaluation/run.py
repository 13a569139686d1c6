"""Running the live pipeline over a whole record, noting when each beat came."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from drivers.source import Samples
from fhrmon.chart.history import BeatHistory, BeatSeries
from fhrmon.chart.scores import Times
from fhrmon.errors import MonitorError
from fhrmon.results import Beat, Output
from fhrmon.settings import Settings

CHUNK_S = 0.02  # as an amplifier delivers; the measured delay is too long by at most this


@dataclass
class Run:
    """What the pipeline handed over."""

    fetal_beats: list[Beat] = field(default_factory=list)
    maternal_beats: list[Beat] = field(default_factory=list)
    inserted_times: list[float] = field(default_factory=list)
    handed_s: list[float] = field(default_factory=list)
    """For each fetal beat, how much signal had gone in when it came out."""
    duration_s: float = 0.0
    recovered_beats: list[Beat] = field(default_factory=list)

    @property
    def fetal_times(self) -> Times:
        """The fetal R peaks in seconds."""
        return np.array([beat.time for beat in self.fetal_beats])

    @property
    def all_fetal_times(self) -> Times:
        """The same with the recovered beats, which only the whole-record score counts."""
        return np.sort([beat.time for beat in self.recovered_beats + self.fetal_beats])

    @property
    def fetal_series(self) -> BeatSeries:
        """The fetal beats as arrays."""
        history = BeatHistory()
        history.extend(self.fetal_beats)
        return history.between()

    @property
    def maternal_times(self) -> Times:
        """The maternal R peaks in seconds."""
        return np.array([beat.time for beat in self.maternal_beats])


def run_pipeline(
    blocks: Iterable[Samples],
    fs: float,
    n_channels: int,
    settings: Settings | None = None,
    chest_leads: Sequence[int] = (),
    chunk_s: float = CHUNK_S,
    guarded: bool = True,
    unit_guessed: bool = False,
) -> Run:
    """Feed the blocks in small chunks. Longer chunks give the same beats sooner, but no delay."""
    from fhrmon.pipeline import Pipeline

    try:
        pipeline = Pipeline(
            fs,
            n_channels,
            settings,
            chest_leads=tuple(chest_leads),
            guarded=guarded,
            unit_guessed=unit_guessed,
        )
    except ValueError as error:
        raise MonitorError(str(error)) from None
    run = Run()
    size = max(1, round(chunk_s * fs))
    n_fed = 0

    def keep(output: Output) -> None:
        run.fetal_beats += output.fetal_beats
        run.recovered_beats += output.recovered_beats
        run.maternal_beats += output.maternal_beats
        run.inserted_times += output.inserted_times
        run.handed_s += [n_fed / fs] * len(output.fetal_beats)

    for block in blocks:
        for start in range(0, len(block), size):
            chunk = block[start : start + size]
            n_fed += len(chunk)
            keep(pipeline.process(chunk))
    keep(pipeline.flush())
    run.duration_s = n_fed / fs
    return run
