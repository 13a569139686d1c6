"""Gathers what a check goes by: the board's own tests, and some seconds of listening."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from drivers.chip_tests import ChipResults, run_chip_tests
from drivers.discovery import SERIAL_KINDS
from drivers.leads import choose_channels
from drivers.link.serial_device import SerialDevice
from drivers.source import Block, Role, Samples, Source, SourceError, SourceInfo
from fhrmon.analysis.check.measures import SHORTEST_S, Array, Levels, measure
from fhrmon.analysis.feed import Feed
from fhrmon.analysis.sources import OpenFile, find_source
from fhrmon.results import Output, State
from fhrmon.settings import Settings

LISTEN_S = 20.0
"""Long enough to find most fetuses."""
LEAST_NOISE_UV = 1e-9
VISIBLE_RATIO = 2.0
"""A mean beat that is smaller against the noise is mostly noise itself."""


@dataclass(frozen=True)
class Survey:
    """All that is known of the electrodes. Sequences have one entry per label."""

    info: SourceInfo
    levels: Levels
    off: Sequence[bool]
    """The amplifier's own flags."""
    fetal_uv: Array
    """The mean fetal beat from peak to peak. NaN unless it is known, and above the noise."""
    fetal_share: Array
    """Of that beat's energy over all leads, each against its own noise."""
    rate_trusted: bool = True
    notices: Sequence[str] = ()
    chip: ChipResults | None = None
    wiring_advice: str | None = None

    @property
    def has_fetus(self) -> bool:
        """Whether a fetus is being followed."""
        return bool(np.isfinite(self.fetal_share).any())


def survey_signal(
    info: SourceInfo, samples: Samples, off: Sequence[bool], template: Samples | None
) -> Survey:
    """Measure raw samples. Give the template only while it is known to be the fetus's."""
    ring = [column for column, role in enumerate(info.roles) if role is Role.ABDOMINAL]
    in_use = np.isin(np.arange(len(info.labels)), info.used) & ~np.array(off)
    levels = measure(np.where(in_use, samples, 0), info.fs, ring)
    size_uv, strength = np.full((2, len(info.labels)), np.nan)
    if template is not None:
        size_uv[ring], strength[ring] = np.ptp(template, axis=0), template.var(axis=0)
    size_uv[~(size_uv > VISIBLE_RATIO * levels.noise_uv)] = np.nan
    strength /= np.maximum(levels.noise_uv, LEAST_NOISE_UV) ** 2
    return Survey(info, levels, off, size_uv, strength / (np.nansum(strength) or np.nan))


def is_board(text: str) -> bool:
    """Whether a SOURCE names an amplifier that has tests of its own."""
    return text.partition(":")[0] in SERIAL_KINDS


class Check:
    """One check of a source that is not being monitored."""

    def __init__(
        self,
        text: str,
        *,
        fs: float | None = None,
        channels: str | None = None,
        lsl_network: bool = False,
    ) -> None:
        self._channels = channels
        self._source: Source
        self._file: OpenFile | None
        self._source, self._file = find_source(
            text, fs=fs, channels=channels, speed=math.inf, lsl_network=lsl_network
        )
        self.board = self._source if isinstance(self._source, SerialDevice) else None
        """Set if the source has tests of its own."""

    def run(self, seconds: float = LISTEN_S, stop: Callable[[], bool] = lambda: False) -> Survey:
        """Test the board, if it is one, and listen. Load the kernels first, or samples queue."""
        _end_if(stop())
        chip = run_chip_tests(self.board, stop) if self.board else None
        _end_if(stop())
        with closing(self._source) as source:
            opened = source.open()
            info = self._file.info if self._file else choose_channels(opened, self._channels)
            survey = _listen(source, info, seconds, stop)
        advice = self.board.wiring_advice if self.board else None
        return replace(survey, chip=chip, wiring_advice=advice)


def _listen(source: Source, info: SourceInfo, seconds: float, stop: Callable[[], bool]) -> Survey:
    feed, output = Feed(info, Settings(), traces=True), Output()
    blocks: list[Block] = []
    while feed.time_s < seconds and (block := source.read()) is not None:
        _end_if(stop())
        blocks.append(block)
        output = [output, *feed.process(block.samples)][-1]
    if feed.time_s < SHORTEST_S:
        raise SourceError(f"{info.name} is too short to check: give {SHORTEST_S} s or more.")
    last = blocks[-1]
    is_fetus = output.state is State.TRACKING and last.rate_trusted
    survey = survey_signal(
        info,
        np.concatenate([block.samples for block in blocks]),
        last.lead_off or (False,) * len(info.labels),
        output.traces.template if is_fetus and output.traces else None,
    )
    notices = dict.fromkeys(notice.text for block in blocks for notice in block.notices)
    return replace(survey, rate_trusted=last.rate_trusted, notices=list(notices))


def _end_if(stopped: bool) -> None:
    if stopped:
        raise SourceError("The check was stopped.")
