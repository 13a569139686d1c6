"""The canceller: subtracts the mean maternal complex, with P, QRS and T each scaled to fit."""

from collections import deque

import numpy as np
from numba import njit

from fhrmon.methods.band_pass import band_pass
from fhrmon.methods.perlman.pan_tompkins import PanTompkins
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, Signal, samples

FIRST_BAND_HZ = (0.5, 49.5)
SECOND_BAND_HZ = (10.0, 49.5)
BEFORE, AFTER = samples(0.25), samples(0.45)
QRS_REACH = samples(0.05)
LONGEST_SHIFT = samples(0.04)  # The integrated peak can lie this far from the R peak.
RAMP = samples(0.04)  # One wave fades into the next: a step would look like a fetal beat.
AVERAGED_BEATS = 10


class PqrstCanceller:
    """The paper's two band-passes, maternal detection and cancellation."""

    def __init__(self, leads: Signal, usable: Signal, start: int = 0) -> None:
        self._first_filter = band_pass(leads, FIRST_BAND_HZ, start)
        self._second_filter = band_pass(self._first_filter.output, SECOND_BAND_HZ, start)
        self.target = self._second_filter.output
        self.estimate = Signal(leads.columns, start)
        self.residual = Signal(leads.columns, start)
        self._detector = PanTompkins(self._first_filter.output, start)
        self.maternal = self._detector.beats
        self._usable = usable
        self._models = [MaternalModel() for _ in range(leads.columns)]
        self._done = start
        # The estimate from `estimate.end` on, to which later beats may still add.
        self._open = np.zeros((0, leads.columns))

    @property
    def delay_s(self) -> float:
        return self._first_filter.delay_s + self._detector.delay_s + (BEFORE + LONGEST_SHIFT) / FS

    def configure(self, settings: Settings) -> None:
        """It has no settings."""

    def advance(self) -> None:
        self._first_filter.advance()
        self._second_filter.advance()
        self._detector.advance()
        decided, first = self.maternal[0].end, self.estimate.end
        if decided <= self._done:
            return
        missing = decided + LONGEST_SHIFT + AFTER - first - len(self._open)
        self._open = np.pad(self._open, ((0, missing), (0, 0)))
        for lead, beats in enumerate(self.maternal):
            for beat in beats.between(self._done, decided):
                self._add_beat(lead, int(beat))
        self._done = decided

        stop = max(first, decided - BEFORE - LONGEST_SHIFT)
        estimate = self._open[: stop - first] * self._usable.window(first, stop)
        self._open = self._open[stop - first :]
        self.estimate.append(estimate)
        self.residual.append(self.target.window(first, stop) - estimate)

    def _add_beat(self, lead: int, beat: int) -> None:
        first = beat - BEFORE - LONGEST_SHIFT
        rows = self.target.window(first, beat + AFTER + LONGEST_SHIFT)
        offset, fitted = self._models[lead].fit(rows[:, lead].copy(), beat)
        row = first + offset - self.estimate.end
        self._open[row : row + len(fitted), lead] += fitted


class MaternalModel:
    """The last maternal complexes of one lead."""

    def __init__(self) -> None:
        self._complexes: deque[Array] = deque(maxlen=AVERAGED_BEATS)
        self._last_beat = -np.inf

    def fit(self, stretch: Array, beat: int) -> tuple[int, Array]:
        """Return where in `stretch` the complex begins, and its estimate. Then learn from it."""
        offset, fitted = LONGEST_SHIFT, np.zeros(BEFORE + AFTER)
        if self._complexes:
            template = np.mean(self._complexes, axis=0)
            offset = best_offset(stretch, template, BEFORE - QRS_REACH, BEFORE + QRS_REACH)
            windows = wave_windows(beat - self._last_beat)
            fitted = fit_waves(stretch[offset : offset + BEFORE + AFTER], template, windows)
        self._complexes.append(stretch[offset : offset + BEFORE + AFTER])
        self._last_beat = beat
        return offset, fitted


def wave_windows(interval: float) -> Array:
    """Return the weights of the P, QRS and T waves, shortened at a high rate so as to fit."""
    share = min(1.0, interval / (BEFORE + AFTER))
    first, last = -share * BEFORE + RAMP / 2, share * AFTER - RAMP / 2
    edges = np.array([min(first, -QRS_REACH), -QRS_REACH, QRS_REACH, last])
    past_edge = np.clip((np.arange(-BEFORE, AFTER) - edges[:, None]) / RAMP + 0.5, 0, 1)
    return past_edge[:-1] - past_edge[1:]


@njit(cache=True, nogil=True)
def best_offset(stretch: Array, template: Array, first: int, stop: int) -> int:
    """Return the offset at which `template[first:stop]` correlates best with the stretch."""
    mean = 0.0
    for i in range(first, stop):
        mean += template[i] / (stop - first)
    best, highest = 0, -np.inf
    for offset in range(len(stretch) - len(template) + 1):
        correlation = 0.0
        for i in range(first, stop):
            correlation += (template[i] - mean) * stretch[offset + i]
        if correlation > highest:
            best, highest = offset, correlation
    return best


@njit(cache=True, nogil=True)
def fit_waves(beat: Array, template: Array, windows: Array) -> Array:
    """Scale the template to the beat by weighted least squares, in each window on its own."""
    fitted = np.zeros(len(beat))
    for wave in range(len(windows)):
        cross = power = 0.0
        for i in range(len(beat)):
            cross += windows[wave, i] * template[i] * beat[i]
            power += windows[wave, i] * template[i] ** 2
        if power > 0:
            for i in range(len(beat)):
                fitted[i] += cross / power * windows[wave, i] * template[i]
    return fitted
