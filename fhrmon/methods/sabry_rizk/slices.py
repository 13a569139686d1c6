"""The diagonal cumulant slice of one lead's segments, with transients whitened."""

from collections import deque

import numpy as np

from fhrmon.methods.sabry_rizk.volterra import MEMORY, TERMS, Interpolator, prediction_errors
from fhrmon.stages.streams import Array, samples
from fhrmon.stages.tracking.tocds import diagonal_slice

SIGNATURE_REACH = samples(0.03)
TRANSIENT_REACH = samples(0.03)
FETAL_SIZE = (0.7, 1.8)  # Times the typical peak. Anything larger is a transient.
SIGNATURE_RATE = 0.1
TYPICAL_CYCLES = 12
FILL_LIMIT = 0.5  # Of the slice's peak, so that an interpolated sample never becomes the beat.


class LeadSlices:
    """Knows what the fetus looks like in one lead, and so which segments hold a transient."""

    def __init__(self) -> None:
        self._cycle_peaks: deque[float] = deque(maxlen=TYPICAL_CYCLES)
        self._cycle_peak = 0.0
        self._typical_peak = 0.0
        self._signature = np.zeros(2 * SIGNATURE_REACH + 1)
        self._whitener = np.zeros(TERMS)
        self._interpolator = Interpolator()

    def end_cycle(self) -> None:
        """Renew the typical peak. It is a low quantile, as transients may hit most cycles."""
        if self._cycle_peak > 0:
            self._cycle_peaks.append(self._cycle_peak)
            self._typical_peak = sorted(self._cycle_peaks)[len(self._cycle_peaks) // 3]
        self._cycle_peak = 0.0

    def slice_of(self, segment: Array, whiten: bool) -> Array:
        """Return the segment's slice, with lag zero on its largest sample."""
        segment = segment - segment.mean()
        peak = int(np.abs(segment).argmax())
        height = abs(float(segment[peak]))
        self._cycle_peak = max(self._cycle_peak, height)
        values = segment_slice(segment, peak, len(segment))
        if self._typical_peak == 0 or height < FETAL_SIZE[0] * self._typical_peak:
            return values
        is_transient = height > FETAL_SIZE[1] * self._typical_peak or not self._match(segment)
        return self._without_transient(segment, peak) if whiten and is_transient else values

    def _match(self, segment: Array) -> bool:
        """Compare a slice with the signature. All join it, so it follows a fetus that turns."""
        shape = segment_slice(segment, SIGNATURE_REACH, len(self._signature))
        shape /= np.abs(shape).max()
        matches = bool(shape @ self._signature >= 0)  # More would turn away noisy fetal beats.
        self._signature += SIGNATURE_RATE * (shape - self._signature)
        if matches:
            self._interpolator.tune(shape)
        return matches

    def _without_transient(self, segment: Array, transient: int) -> Array:
        first = max(0, transient - TRANSIENT_REACH)
        stop = min(len(segment), transient + TRANSIENT_REACH + 1)
        height = abs(segment[transient])
        with_past = np.pad(segment, (MEMORY, 0))[first : stop + MEMORY]
        segment[first:stop] = height * prediction_errors(with_past / height, self._whitener)
        segment -= segment.mean()

        peak = int(np.abs(segment).argmax())
        values = segment_slice(segment, peak, len(segment))
        if not first <= peak < stop and (scale := np.abs(values).max()) > 0:
            # These lags pair the complex that remains with whitened samples.
            filled = self._interpolator.fill(values / scale, first, stop, FILL_LIMIT)
            values[first:stop] = scale * filled
        return values


def segment_slice(segment: Array, highest_lag: int, count: int) -> Array:
    """Return C3(τ, τ) of a zero-mean, zero-padded segment, for `count` lags from the highest down.

    In that order the slice of a lone complex runs the same way as the complex does in time.
    """
    reach = max(highest_lag, count - 1 - highest_lag)
    return diagonal_slice(segment, reach)[reach + highest_lag :: -1][:count].copy()
