"""CTG paper: its scales, its grid, and how beats become a line on it."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from fhrmon.chart.clock import moment
from fhrmon.chart.history import BeatSeries
from fhrmon.clinical.contractions import UTERINE_CAUTION
from fhrmon.errors import MonitorError

SPEEDS_CM_MIN = (1, 2, 3)
_BPM_PER_CM = {(50, 210): 20, (30, 240): 30}
SCALES_BPM = tuple(_BPM_PER_CM)
NORMAL_BPM = (110, 160)
UTERINE_LINES = (0, 25, 50, 75, 100)
UTERINE_TITLE = f"Uterus. {UTERINE_CAUTION}"

# By paper speed, in seconds: light lines, heavy lines and labels.
_TIME_STEPS_S = {1: (30, 60, 300), 2: (15, 60, 120), 3: (10, 60, 60)}
# By bpm per cm: light lines. Heavy ones lie a centimetre apart.
_RATE_STEP_BPM = {20: 5, 30: 10}
_RR_SLACK_S = 0.05
"""An interval that falls short of the beat before by more than this leaves a gap."""


@dataclass(frozen=True)
class Grid:
    """The lines along one axis, in seconds or bpm."""

    light: NDArray[np.float64]
    heavy: NDArray[np.float64]
    labels: list[tuple[float, str]]


@dataclass(frozen=True)
class Line:
    """A heart rate as it is drawn. `bpm` keeps to the scale, and is NaN where the pen lifts."""

    times: NDArray[np.float64]
    bpm: NDArray[np.float64]
    above: NDArray[np.float64]
    """The times of rates above the scale."""
    below: NDArray[np.float64]


@dataclass(frozen=True)
class Paper:
    """One of the usual kinds of CTG paper."""

    cm_per_min: int = 1
    scale_bpm: tuple[int, int] = (50, 210)

    def __post_init__(self) -> None:
        if self.cm_per_min not in SPEEDS_CM_MIN:
            raise MonitorError(f"No CTG paper runs at {self.cm_per_min} cm/min: choose 1, 2 or 3.")
        if self.scale_bpm not in SCALES_BPM:
            raise _no_such_scale("-".join(map(str, self.scale_bpm)))

    @property
    def low_bpm(self) -> int:
        """The rate at the bottom edge."""
        return self.scale_bpm[0]

    @property
    def high_bpm(self) -> int:
        """The rate at the top edge."""
        return self.scale_bpm[1]

    @property
    def bpm_per_cm(self) -> int:
        """The vertical scale."""
        return _BPM_PER_CM[self.scale_bpm]

    @property
    def height_cm(self) -> float:
        """From the bottom edge to the top."""
        return (self.high_bpm - self.low_bpm) / self.bpm_per_cm

    @property
    def seconds_per_cm(self) -> float:
        """The horizontal scale."""
        return 60 / self.cm_per_min

    @property
    def seconds_per_bpm(self) -> float:
        """The proportions: this many seconds are as long as 1 bpm is high."""
        return self.seconds_per_cm / self.bpm_per_cm

    def rate_lines(self) -> Grid:
        """The horizontal lines."""
        light = _multiples(_RATE_STEP_BPM[self.bpm_per_cm], self.low_bpm, self.high_bpm)
        heavy = _multiples(self.bpm_per_cm, self.low_bpm, self.high_bpm)
        return Grid(np.setdiff1d(light, heavy), heavy, [(bpm, f"{bpm:.0f}") for bpm in heavy])

    def time_lines(self, start_s: float, stop_s: float, start_time: datetime | None = None) -> Grid:
        """The vertical lines: on the clock's minutes if time zero is known, else elapsed."""
        past_hour_s = 0.0
        if start_time:
            local = moment(start_time, 0)
            past_hour_s = 60 * local.minute + local.second + local.microsecond / 1e6
        light, heavy, labelled = (
            _multiples(step_s, start_s + past_hour_s, stop_s + past_hour_s) - past_hour_s
            for step_s in _TIME_STEPS_S[self.cm_per_min]
        )
        # The label is read half a second on, so that rounding cannot give the minute before.
        labels = [(at, clock(at + 0.5, start_time)) for at in labelled if start_time or at >= 0]
        return Grid(np.setdiff1d(light, heavy), heavy, labels)

    def line(self, series: BeatSeries) -> Line:
        """Join only beats that follow each other, so that lost signal shows as a gap."""
        bpm = series.bpm
        jumps = np.flatnonzero(np.diff(series.times) > series.rr_ms[1:] / 1000 + _RR_SLACK_S) + 1
        return Line(
            times=np.insert(series.times, jumps, series.times[jumps]),
            bpm=np.insert(np.clip(bpm, self.low_bpm, self.high_bpm), jumps, np.nan),
            above=series.times[bpm > self.high_bpm],
            below=series.times[bpm < self.low_bpm],
        )


def parse_scale(text: str) -> tuple[int, int]:
    """Read a scale such as `50-210`."""
    for low, high in SCALES_BPM:
        if text.strip() == f"{low}-{high}":
            return low, high
    raise _no_such_scale(text)


def clock(time_s: float, start_time: datetime | None) -> str:
    """Hours and minutes: on the clock if time zero is known, else elapsed."""
    if start_time:
        return f"{moment(start_time, time_s):%H:%M}"
    return f"{time_s // 3600:.0f}:{time_s % 3600 // 60:02.0f}"


def date_and_clock(time_s: float, start_time: datetime | None) -> str:
    """The same with the date, and the zone if it is known: an hour comes twice each autumn."""
    if start_time:
        return f"{moment(start_time, time_s):%Y-%m-%d %H:%M %Z}".strip()
    return clock(time_s, None)


def _no_such_scale(text: str) -> MonitorError:
    return MonitorError(f"No CTG paper has the scale {text!r}: choose 50-210 or 30-240.")


def _multiples(step: float, low: float, high: float) -> NDArray[np.float64]:
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64)
