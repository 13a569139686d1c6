"""Pan-Tompkins detection of the maternal beats, in each lead on its own."""

from collections import deque
from statistics import fmean

import numpy as np

from fhrmon.methods.peak_search import HOP, PeakSearch
from fhrmon.methods.slope_energy import SlopeEnergy
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, BeatLog, Signal, samples

BAND_HZ = (5.0, 15.0)
INTEGRATION_S = 0.15
REFRACTORY = samples(0.2)
T_WAVE_REACH = samples(0.36)
MISSED_AFTER = 1.66  # Times the mean RR.
LEARNING = samples(2.0)
SEARCH_BACK = samples(0.3)  # Beyond the refractory wait. It bounds the delay.


class PanTompkins:
    """Gives one log of maternal beats for each lead."""

    def __init__(self, leads: Signal, start: int = 0) -> None:
        self._energy = SlopeEnergy(leads, BAND_HZ, INTEGRATION_S, start)
        self._search = PeakSearch(self._energy.output, REFRACTORY, start)
        self._rules = [DecisionRule(start) for _ in range(leads.columns)]
        self._no_thresholds = np.zeros(leads.columns)
        self.beats = [rule.beats for rule in self._rules]

    @property
    def delay_s(self) -> float:
        return self._energy.delay_s + (HOP + REFRACTORY + SEARCH_BACK + 2) / FS

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        self._energy.advance()
        while self._search.ready:
            for lead, position, height in self._search.step(self._no_thresholds):
                self._rules[lead].judge(position, height)
            for rule in self._rules:
                rule.settle(self._search.settled)


class DecisionRule:
    """Sorts the peaks of one lead into beats and noise, by two adaptive thresholds."""

    def __init__(self, start: int) -> None:
        self.beats = BeatLog(start)
        self._intervals: deque[float] = deque(maxlen=8)
        self._passed_over: deque[tuple[float, float]] = deque(maxlen=8)
        self._noise_level = self._signal_level = self._last_height = 0.0
        self._last_beat = float(start)
        self._learning_until = start + LEARNING

    @property
    def _threshold(self) -> float:
        return self._noise_level + 0.25 * (self._signal_level - self._noise_level)

    def judge(self, position: float, height: float) -> None:
        """Take the next peak of the integrated signal."""
        if position < self._learning_until:
            self._signal_level = max(self._signal_level, height)
            return
        # Half the slope of the beat before is a quarter of its energy.
        is_t_wave = position - self._last_beat < T_WAVE_REACH and height < self._last_height / 4
        if height > self._threshold and not is_t_wave:
            self._accept(position, height, weight=0.125)
            return
        self._noise_level += 0.125 * (height - self._noise_level)
        if not is_t_wave:
            self._passed_over.append((height, position))

    def settle(self, now: int) -> None:
        """Search back if a beat is overdue, given that every peak before `now` has been judged."""
        silence = now - max(self._last_beat, self._learning_until)
        usual = fmean(self._intervals) if self._intervals else np.inf
        # At a slow rate it cannot wait for MISSED_AFTER: the missed peak would be out of reach.
        if silence > min(MISSED_AFTER * usual, usual + SEARCH_BACK - HOP):
            open_peaks = [peak for peak in self._passed_over if peak[1] >= self.beats.end]
            height, position = max(open_peaks, default=(0.0, 0.0))
            if height > self._threshold / 2:
                self._accept(position, height, weight=0.25)
        if now - max(self._last_beat, self._learning_until) > LEARNING:
            # An artefact has left the levels too high, or the lead was off: learn them again.
            self._noise_level = self._signal_level = 0.0
            self._learning_until = now + LEARNING
        self.beats.end = max(self.beats.end, now - SEARCH_BACK)

    def _accept(self, position: float, height: float, weight: float) -> None:
        if self._last_beat >= self._learning_until:
            self._intervals.append(position - self._last_beat)
        self._signal_level += weight * (height - self._signal_level)
        self._last_beat, self._last_height = position, height
        self._passed_over.clear()
        self.beats.add(position)
