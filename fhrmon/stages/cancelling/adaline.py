"""An ADALINE canceller: least mean squares on a tapped delay line, with momentum."""

import numpy as np
from numba import njit

from fhrmon.settings import Settings
from fhrmon.settings.stages import AdalineSettings
from fhrmon.stages.streams import FS, Array, Signal

LEAD_SAMPLES = 2  # the delay line starts this far ahead, as the reference may be the later one
PEAK_MEMORY_S = 3.0  # spans a few maternal beats
DIVERGED = 20.0  # times the target's peak
NOTICE_EVERY = 10 * FS
SURPRISE = 4.0  # times the peak power, which is then not yet that of a QRS
SETTLING = round(1.3 * FS)  # so learning waits for one heartbeat
TINY = 1e-100  # peaks fade no further, as subnormal numbers are slow
_LEAD = np.dtype([("reference_peak_power", "f8"), ("target_peak", "f8"), ("n_to_wait", "i8")])


class Adaline:
    """`estimate` is what the reference explains of the target, and `residual` the rest.

    Each target column has the reference column of its own number, or all of them if `shared`.
    Steps are scaled by the reference's recent peak power. Scaled by its present power, they would
    be large between maternal beats, and the weights would learn the fetus.
    """

    delay_s = LEAD_SAMPLES / FS

    def __init__(
        self,
        target: Signal,
        reference: Signal,
        settings: Settings,
        start: int = 0,
        shared: bool = False,
    ) -> None:
        self.estimate = Signal(target.columns, start)
        self.residual = Signal(target.columns, start)
        self.notices: list[str] = []
        self._target, self._reference, self._shared = target, reference, shared
        self._leads = np.zeros(target.columns, _LEAD)
        self._next_notice = start
        self._settings = settings.adaline
        self._restart(settings.adaline)

    def configure(self, settings: Settings) -> None:
        """Keep the weights, unless their number or their initial value has changed."""
        old, new = self._settings, settings.adaline
        if (old.taps, old.initial_weight) != (new.taps, new.initial_weight):
            self._restart(new)
        self._settings = new

    def advance(self) -> None:
        """Cancel what is new."""
        start, stop = self.estimate.end, min(self._target.end, self._reference.end - LEAD_SAMPLES)
        if stop <= start:
            return
        settings = self._settings
        ahead = min(LEAD_SAMPLES, (settings.taps - 1) // 2)
        target = self._target.window(start, stop)
        reference = self._reference.window(start + ahead - settings.taps + 1, stop + ahead)
        estimate = self.estimate.extend(stop - start)
        rate, momentum = float(settings.learning_rate), float(settings.momentum)
        reset_at = _adapt(
            target, reference, self._shared, rate, momentum, self._weights, self._leads, estimate
        )
        if reset_at >= 0 and start + reset_at >= self._next_notice:
            self._next_notice = start + reset_at + NOTICE_EVERY
            self.notices.append(
                "The ADALINE canceller diverged and was reset: lower its learning rate or momentum."
            )
        np.subtract(target, estimate, out=self.residual.extend(stop - start))

    def _restart(self, settings: AdalineSettings) -> None:
        n_inputs = settings.taps * (self._reference.columns if self._shared else 1)
        # For each lead, the weights and their last changes.
        self._weights = np.zeros((self._target.columns, 2, n_inputs))
        self._weights[:, 0] = settings.initial_weight


@njit(cache=True, nogil=True)
def _adapt(
    target: Array,
    reference: Array,
    shared: bool,
    rate: float,
    momentum: float,
    weights: Array,
    leads: np.ndarray,
    estimate: Array,
) -> int:
    """Return the last row at which a lead diverged, or -1."""
    if shared:
        return _adapt_together(reference, rate, momentum, target, estimate, weights, leads[0])
    reset_at = -1
    for column in range(len(leads)):
        own = np.empty((len(target), 1))
        columns = reference[:, column : column + 1].copy(), target[:, column : column + 1].copy()
        state = weights[column : column + 1], leads[column]
        at = _adapt_together(columns[0], rate, momentum, columns[1], own, *state)
        estimate[:, column], reset_at = own[:, 0], max(reset_at, at)
    return reset_at


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _adapt_together(
    reference: Array,
    rate: float,
    momentum: float,
    target: Array,
    estimate: Array,
    weights: Array,
    lead: np.record,
) -> int:
    """Adapt all target columns on one reference. They share the step's scale, and a reset."""
    peak_power, target_peak, n_to_wait = lead.reference_peak_power, lead.target_peak, lead.n_to_wait
    fading, reset_at, (n_leads, _, n_inputs) = 1 - 1 / (PEAK_MEMORY_S * FS), -1, weights.shape
    # Row by row in one run, so that the delay line at any row is one slice of it.
    line, errors = reference.ravel(), np.empty(n_leads)
    now, changes = weights[:, 0].T.copy(), weights[:, 1].T.copy()  # by input, then lead
    for row in range(len(target)):
        first, power, largest = row * reference.shape[1], 0.0, 0.0
        for tap in range(n_inputs):
            power += line[first + tap] ** 2
        n_to_wait = SETTLING if power > SURPRISE * peak_power else max(n_to_wait - 1, 0)
        peak_power, target_peak = max(peak_power * fading, power, TINY), target_peak * fading
        for column in range(n_leads):
            value = 0.0
            for tap in range(n_inputs if power > 0 else 0):
                value += now[tap, column] * line[first + tap]
            estimate[row, column], errors[column] = value, target[row, column] - value
            largest = max(largest, abs(value))
            target_peak = max(target_peak, abs(target[row, column]), TINY)
        if largest**2 > DIVERGED**2 * (target_peak**2 + peak_power):
            now[:], changes[:], estimate[row], reset_at = 0.0, 0.0, 0.0, row
        elif n_to_wait == 0 and power > 0:
            for tap in range(n_inputs):
                step = rate * line[first + tap] / peak_power
                for column in range(n_leads):
                    change = momentum * changes[tap, column] + step * errors[column]
                    changes[tap, column] = change
                    now[tap, column] += change
    weights[:, 0], weights[:, 1] = now.T, changes.T
    lead.reference_peak_power, lead.target_peak, lead.n_to_wait = peak_power, target_peak, n_to_wait
    return reset_at
