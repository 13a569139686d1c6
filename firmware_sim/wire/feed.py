"""The signal at a pretend amplifier's inputs, sampled at whatever rate it is set to."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from drivers.files import MissingRateError, open_recording
from drivers.leads import choose_channels
from drivers.source import Role, Samples, SourceError, SourceInfo
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import N_LEADS

BLOCK_SAMPLES = 1000
LONGEST_READ_AHEAD = 8192
FILTER_REACH = 10
"""How many samples of the lower rate `resample_poly` looks to each side."""


class Feed:
    """The leads in use of a recording or a demo. `send_fs` is a rate that the user asked for."""

    def __init__(
        self,
        info: SourceInfo,
        blocks: Iterator[Samples],
        send_fs: float | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self.info = info
        self.send_fs = send_fs
        self.warnings = warnings
        self.labels = [info.labels[column] for column in info.used]
        self.ended = False
        self._original = (block[:, info.used] for block in blocks)
        self._recent = np.empty((0, len(self.labels)))
        self._read = 0
        self._blocks: Iterator[Samples] = iter(())
        self._waiting = np.empty((0, len(self.labels)))
        self._fs = 0.0
        self._origin_s = 0.0
        self._taken = 0

    def until(self, time_s: float, fs: float) -> tuple[NDArray[np.float64], Samples]:
        """The times and values of the samples due by `time_s`, counted so that nothing drifts."""
        if fs != self._fs:
            self._change_rate(fs)
        due = max(math.floor((time_s - self._origin_s) * fs) - self._taken, 0)
        while len(self._waiting) < due and (block := next(self._blocks, None)) is not None:
            self._waiting = np.concatenate([self._waiting, block])
        self.ended = len(self._waiting) < due
        samples, self._waiting = self._waiting[:due], self._waiting[due:]
        times_s = self._origin_s + (self._taken + np.arange(len(samples))) / fs
        self._taken += len(samples)
        return times_s, samples

    def _change_rate(self, fs: float) -> None:
        reached_s = self._origin_s + self._taken / self._fs if self._taken else self._origin_s
        start = round(reached_s * self.info.fs)
        self._fs, self._origin_s, self._taken = fs, start / self.info.fs, 0
        self._waiting = self._waiting[:0]
        self._blocks = resampled(self._original_from(start), fs / self.info.fs)

    def _original_from(self, start: int) -> Iterator[Samples]:
        """Begins with what the resampler for the last rate had read ahead."""
        if start < self._read:
            yield self._recent[start - self._read :]
        for block in self._original:
            self._recent = np.concatenate([self._recent[-LONGEST_READ_AHEAD:], block])
            self._read += len(block)
            yield block


def open_feed(
    name: str, fs: float | None = None, channels: str | None = None, seed: int = 0
) -> Feed:
    """Open `demo[:SCENARIO]` or a file. `fs` is the file's rate if it lacks one, else to send."""
    if name.partition(":")[0] == "demo":
        scenario = name.partition(":")[2] or "labour"
        if scenario not in SCENARIOS:
            raise SourceError(f"There is no demo {scenario!r}: choose from {', '.join(SCENARIOS)}.")
        labels = tuple(f"Abdomen_{number}" for number in range(1, N_LEADS + 1))
        info = choose_channels(SourceInfo(name, 500, labels, (Role.ABDOMINAL,) * N_LEADS), channels)
        simulation = Simulation(SCENARIOS[scenario], seed, info.fs)
        return Feed(info, (simulation.read(BLOCK_SAMPLES) for _ in count()), fs)
    try:
        recording = open_recording(name)
    except MissingRateError:
        recording, fs = open_recording(name, fs), None
    info = choose_channels(recording.info, channels)
    return Feed(info, recording.blocks(size=BLOCK_SAMPLES), fs, recording.warnings)


def resampled(blocks: Iterator[Samples], ratio: float) -> Iterator[Samples]:
    """Change the rate without delay or seams. What was missing stays missing."""
    up, down = Fraction(ratio).limit_denominator(2048).as_integer_ratio()
    if up == down:
        yield from blocks
        return
    # Stretches overlap by a margin and start on multiples of `down`, where the two grids meet.
    margin = down * math.ceil(FILTER_REACH * max(down / up, 1) / down)
    run = None
    for block in chain(blocks, [None]):
        if block is not None:
            run = np.concatenate([block[[0] * margin] if run is None else run, block])
            length = (len(run) - 2 * margin) // down * down
        elif run is None:
            return
        else:
            length = len(run) - margin
        if length > 0:
            yield _resample(run, up, down)[margin * up // down : (margin + length) * up // down]
            run = run[length:]


def _resample(run: Samples, up: int, down: int) -> Samples:
    filled = _bridged(run)
    # The filter's ripple would turn an electrode offset into a tone.
    level = filled.mean(axis=0)
    result = resample_poly(filled - level, up, down, padtype="edge") + level
    result[np.isnan(run)[np.arange(len(result)) * down // up]] = np.nan
    return result


def _bridged(samples: Samples) -> Samples:
    """Draw straight lines through missing samples. A lead with no sample at all is zero."""
    filled, at = samples.copy(), np.arange(len(samples))
    for lead in np.flatnonzero(np.isnan(samples).any(axis=0)):
        known = ~np.isnan(samples[:, lead])
        filled[:, lead] = np.interp(at, at[known], samples[known, lead]) if known.any() else 0
    return filled
