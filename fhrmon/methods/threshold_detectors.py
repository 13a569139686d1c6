"""The detectors of Kotas and of Sabry-Rizk, which differ only in how they set the threshold."""

from abc import ABC, abstractmethod
from collections import deque
from statistics import median

import numpy as np

from fhrmon.methods.peak_search import HOP, PeakSearch
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

HOLD = samples(0.25)
BLOCK = 12 * HOP  # Long enough to hold a beat at 50 bpm.
LEVEL_BLOCKS = 5


class Levels:
    """A level for each column: the median of the last blocks, which an artefact cannot raise."""

    def __init__(self, columns: int) -> None:
        self.values = np.full(columns, np.inf)
        """Infinite for a column that has had no signal, so that nothing in it counts."""
        self._blocks: list[deque[float]] = [deque(maxlen=LEVEL_BLOCKS) for _ in range(columns)]

    def add(self, block_levels: Array) -> None:
        """Take in the level of one more block, in each column that has a signal."""
        for column in np.flatnonzero(block_levels > 0):
            self._blocks[column].append(block_levels[column])
            self.values[column] = median(self._blocks[column])


class ThresholdDetector(ABC):
    """Takes each peak above a threshold that no higher one follows within 250 ms."""

    delay_s = (HOLD + HOP + 2) / FS

    def __init__(self, signal: Signal, settings: Settings, start: int = 0) -> None:
        self.enhanced = Signal(1, start)
        """The one column of `signal`, in units of its level."""
        self.beats = BeatLog(start)
        self._signal = signal
        self._settings = settings
        self._start = start
        self._search = PeakSearch(signal, HOLD, start)
        self._levels = Levels(1)

    @property
    @abstractmethod
    def threshold(self) -> float:
        """The height that a beat must reach, in units of the level."""

    @abstractmethod
    def _level_of(self, block: Array) -> Array:
        """Return the level of one block."""

    def configure(self, settings: Settings) -> None:
        self._settings = settings

    def advance(self) -> None:
        search, levels = self._search, self._levels
        while search.ready:
            for _, position, _ in search.step(self.threshold * levels.values):
                self.beats.add(position)
            self.beats.end = max(self.beats.end, search.settled)
            self.enhanced.append(
                self._signal.window(search.done - HOP, search.done) / levels.values
            )
            if (search.done - self._start) % BLOCK == 0:
                levels.add(self._level_of(self._signal.window(search.done - BLOCK, search.done)))


class KotasDetector(ThresholdDetector):
    """The threshold is a share of the typical peak."""

    @property
    def threshold(self) -> float:
        return self._settings.kotas.threshold

    def _level_of(self, block: Array) -> Array:
        return block.max(axis=0)


class SabryRizkDetector(ThresholdDetector):
    """The threshold lies some decibels above the mean level."""

    @property
    def threshold(self) -> float:
        return 10 ** (self._settings.sabry_rizk.threshold_db / 20)

    def _level_of(self, block: Array) -> Array:
        return np.abs(block).mean(axis=0)
