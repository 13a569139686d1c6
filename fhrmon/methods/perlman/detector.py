"""The detector: the top peaks of each function, RR correction, and the most regular lead."""

import numpy as np
from numba import njit

from fhrmon.methods.perlman.combiner import HOP
from fhrmon.methods.perlman.rhythm import Rhythm, correct_rhythm
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, BeatLog, Signal, samples

LAG = samples(0.6)  # With one fetal interval, enough to see that a gap has passed 1000 ms.
SAME_PEAK = samples(0.02)
LATE = samples(0.05)  # A beat that a change of lead has moved back this far still counts.


class RegularityDetector:
    """Works on a sliding window, and hands over the beats that lie `LAG` behind its end."""

    delay_s = (LAG + LATE + HOP) / FS
    threshold = 1.0

    def __init__(self, signal: Signal, per_lead: int, settings: Settings, start: int = 0) -> None:
        """Each run of `per_lead` columns belongs to one lead, and votes on its beats."""
        self.enhanced = Signal(1, start)
        """The highest function of the chosen lead, in units of its threshold."""
        self.beats = BeatLog(start)
        self.inserted = BeatLog(start)
        self._signal = signal
        self._per_lead = per_lead
        self._settings = settings.perlman
        self._last_measured = self._last_beat = -np.inf

    def configure(self, settings: Settings) -> None:
        self._settings = settings.perlman

    def advance(self) -> None:
        while (stop := self.enhanced.end + HOP) <= self._signal.end:
            first = stop - samples(self._settings.window_s)
            functions = self._signal.window(first, stop).T.copy()
            thresholds = top_thresholds(functions, self._settings.top_percent)
            functions = functions.reshape(-1, self._per_lead, stop - first)
            thresholds = thresholds.reshape(-1, self._per_lead)
            rhythms = [
                self._rhythm_of(*lead, first) for lead in zip(functions, thresholds, strict=True)
            ]
            best = int(np.argmin([rhythm.irregularity for rhythm in rhythms]))
            self._hand_over(rhythms[best], stop - LAG)
            newest = functions[best, :, -HOP:] / thresholds[best, :, None]
            self.enhanced.append(newest.max(axis=0)[:, None])

    def _rhythm_of(self, functions: Array, thresholds: Array, first: int) -> Rhythm:
        peaks, votes = vote_on_peaks(functions, thresholds, SAME_PEAK)
        shortest = samples(self._settings.shortest_rr_ms / 1000)
        longest = samples(self._settings.longest_rr_ms / 1000)
        return correct_rhythm(peaks + first, votes, first + functions.shape[1], shortest, longest)

    def _hand_over(self, rhythm: Rhythm, stop: int) -> None:
        shortest = samples(self._settings.shortest_rr_ms / 1000)
        for position in sorted(rhythm.measured + rhythm.inserted):
            is_measured = position in rhythm.measured
            # An inserted beat never keeps a measured one out.
            last = self._last_measured if is_measured else self._last_beat
            if max(self.beats.end, last + shortest) <= position < stop:
                (self.beats if is_measured else self.inserted).add(position)
                self._last_beat = position
                self._last_measured = position if is_measured else self._last_measured
        self.beats.end = self.inserted.end = max(self.beats.end, stop - LATE)


def top_thresholds(functions: Array, percent: float) -> Array:
    """Return the height above which `percent` of each row lies, or infinity for an empty row."""
    rank = round(functions.shape[1] * (1 - percent / 100)) - 1
    heights = np.partition(functions, rank, axis=1)[:, rank]
    return np.where(heights > 0, heights, np.inf)


@njit(cache=True, nogil=True)
def vote_on_peaks(functions: Array, thresholds: Array, reach: int) -> tuple[Array, Array]:
    """Pool the peaks of all rows that pass their thresholds. Return positions and votes.

    A peak votes for the samples within `reach`, most for its own. Its height only settles ties.
    """
    length = functions.shape[1]
    tally = np.zeros(length)
    for row in range(len(functions)):
        f = functions[row]
        for i in range(1, length - 1):
            if f[i] > thresholds[row] and f[i - 1] < f[i] >= f[i + 1]:
                vote = 1.01 - 0.01 * thresholds[row] / f[i]
                for k in range(max(0, i - reach), min(length, i + reach + 1)):
                    tally[k] += vote * (1 - ((k - i) / reach) ** 2)

    peaks, votes, count = np.zeros(length), np.zeros(length), 0
    for i in range(1, length - 1):
        if tally[i - 1] < tally[i] >= tally[i + 1]:
            rise, fall = tally[i] - tally[i - 1], tally[i] - tally[i + 1]
            peaks[count], votes[count] = i + 0.5 * (rise - fall) / (rise + fall), tally[i]
            count += 1
    return peaks[:count], votes[:count]
