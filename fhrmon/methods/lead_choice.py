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
                levels.add(self._signal.window(search.done - BLOCK, search.done).max(axis=0))
                self._choose(search.done)

    def _choose(self, now: int) -> None:
        maternal = np.array(self._maternal.between(now - WINDOW, now - BLOCK))
        scores = [
            steadiness(np.array(log.between(now - WINDOW, now)), maternal) for log in self._peaks
        ]
        if max(scores) >= scores[self._column] + SWITCH_MARGIN:
            self._column = int(np.argmax(scores))


def steadiness(peaks: Array, maternal: Array) -> float:
    """Count the steady intervals, but not those that end on a maternal beat: she is steady too."""
    intervals = np.diff(peaks)
    steady = np.abs(np.diff(intervals)) < STEADY_CHANGE * intervals[:-1]
    hers = (np.abs(peaks[2:, None] - maternal) < COINCIDENCE).any(axis=1)
    return int(np.sum(steady & ~hers))
