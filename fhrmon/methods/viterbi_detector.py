"""The Viterbi beat detector on its own, for any signal in which the beats are positive peaks."""

import numpy as np

from fhrmon.settings import Settings
from fhrmon.stages.hearts.track import LOWEST_HEIGHT, WINDOW
from fhrmon.stages.streams import FS, HOP, BeatLog, Signal
from fhrmon.stages.tracking.candidates import find_candidates
from fhrmon.stages.tracking.combiner import measure_noise
from fhrmon.stages.tracking.heart_kinds import FETUS
from fhrmon.stages.tracking.leftovers import assumed_leftovers
from fhrmon.stages.tracking.viterbi import best_path

LEFTOVERS = assumed_leftovers(on_qrs=4.0)


class BeatDetector:
    """Decides each beat a fixed time after it. It does not judge whether there is a heart."""

    delay_s = (HOP + FETUS.lag + FETUS.slack) / FS

    def __init__(
        self, signal: Signal, maternal: BeatLog, settings: Settings, start: int = 0
    ) -> None:
        self.beats = BeatLog(start)
        self.threshold = 0.0
        """The height that a beat must reach in the signal, at present."""
        self._signal, self._maternal = signal, maternal
        self._end = start
        self._last = -np.inf
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take the threshold."""
        self._lowest_z = settings.detector.threshold

    def advance(self) -> None:
        """Take every hop that is complete."""
        while min(self._signal.end, self._maternal.end) >= self._end + HOP:
            self._end += HOP
            self._decide(self._end - WINDOW)
            self.beats.end = max(self._end - FETUS.lag - FETUS.slack, self.beats.end)

    def _decide(self, start: int) -> None:
        signal = self._signal.window(start, self._end)[:, 0]
        level = np.median(signal[::4])
        signal = signal - level
        noise = np.empty(WINDOW // HOP)
        measure_noise(signal, noise, len(noise))
        # The highest peak of most seconds is a beat, and a little above the typical one.
        typical = 0.85 * float(np.sort(signal.reshape(-1, FS).max(axis=1))[1])
        if typical <= 0:
            return
        self.threshold = level + max(self._lowest_z * noise[-1], LOWEST_HEIGHT * typical)
        mother = np.array(self._maternal.between(start, self._end)) - start
        found = find_candidates(signal, noise, typical, mother, LEFTOVERS)
        path = best_path(found, WINDOW, FETUS.shortest_rr, FETUS.longest_rr, 0.0)
        for at, height, clarity, _ in path.tolist():
            due = max(self.beats.end, self._last + 0.8 * FETUS.shortest_rr) <= start + at
            if due and at < WINDOW - FETUS.lag:
                self._last = start + at
                if height >= LOWEST_HEIGHT and height * clarity >= self._lowest_z:
                    self.beats.add(self._last)
