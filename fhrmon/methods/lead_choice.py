"""Follows the column in which the fetus is clearest, for detectors that take only one."""

import numpy as np

from fhrmon.methods.peak_search import HOP, PeakSearch
from fhrmon.methods.threshold_detectors import BLOCK, HOLD, Levels
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

WINDOW = samples(8.0)
PEAK_SHARE = 0.3  # Of the column's typical peak. Lower peaks are not counted.
STEADY_CHANGE = 0.1  # An interval within this share of the one before is steady.
COINCIDENCE = samples(0.05)
DEAD = 1e-12  # Of the highest column. Filters leave a lead that has failed not quite at zero.
CONTRAST_WEIGHT = 2.0  # So that of two steady columns, the one with less noise wins.
SWITCH_MARGIN = 2  # Steady intervals by which a column must lead the one being followed.


class LeadChoice:
    """Passes on the column whose peaks have been steadiest, in units of its typical peak."""

    delay_s = HOP / FS

    def __init__(self, signal: Signal, maternal: BeatLog, start: int = 0) -> None:
        self.output = Signal(1, start)
        self._signal = signal
        self._maternal = maternal
        self._start = start
        self._search = PeakSearch(signal, HOLD, start)
        self._peaks = [BeatLog(start) for _ in range(signal.columns)]
        self._levels = Levels(signal.columns)
        self._mean_levels = Levels(signal.columns)
        self._column = 0

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        search, levels = self._search, self._levels
        # The choice looks at maternal beats up to a block ago, which must be final.
        while search.ready and self._maternal.end >= search.done + HOP - BLOCK:
            for column, position, _ in search.step(PEAK_SHARE * levels.values):
                self._peaks[column].add(position)
            rows = self._signal.window(search.done - HOP, search.done)
            self.output.append(rows[:, [self._column]] / levels.values[self._column])
            if (search.done - self._start) % BLOCK == 0:
                self._choose(search.done)

    def _choose(self, now: int) -> None:
        block = self._signal.window(now - BLOCK, now)
        heights = block.max(axis=0)
        is_live = heights > DEAD * heights.max()
        self._levels.add(heights * is_live)
        self._mean_levels.add(np.abs(block).mean(axis=0) * is_live)
        maternal = np.array(self._maternal.between(now - WINDOW, now - BLOCK))
        scores = np.full(len(heights), -np.inf)
        for column in np.flatnonzero(is_live):
            peaks = np.array(self._peaks[column].between(now - WINDOW, now))
            contrast = self._levels.values[column] / self._mean_levels.values[column]
            scores[column] = steadiness(peaks, maternal) + CONTRAST_WEIGHT * np.log(contrast)
        if scores.max() - SWITCH_MARGIN >= scores[self._column]:
            self._column = int(scores.argmax())


def steadiness(peaks: Array, maternal: Array) -> int:
    """Count the steady intervals, but not those that end on a maternal beat: she is steady too."""
    intervals = np.diff(peaks)
    steady = np.abs(np.diff(intervals)) < STEADY_CHANGE * intervals[:-1]
    hers = (np.abs(peaks[2:, None] - maternal) < COINCIDENCE).any(axis=1)
    return int(np.sum(steady & ~hers))
