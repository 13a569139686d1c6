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
_LEAD = np.dtype(
    [
        ("reference_peak_power", "f8"),
        ("target_peak", "f8"),
        ("learn_from", "i8"),
        ("reset_at", "i8"),
    ]
)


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
        self._leads["reset_at"] = -NOTICE_EVERY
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
        rates = float(settings.learning_rate), float(settings.momentum)
        state: tuple[Array, Array, np.ndarray] = self._weights, self._changes, self._leads
        if _adapt(target, reference, self._shared, *rates, *state, start, estimate):
            self.notices.append(
                "The ADALINE canceller diverged and was reset: lower its learning rate or momentum."
            )
        np.subtract(target, estimate, out=self.residual.extend(stop - start))

    def _restart(self, settings: AdalineSettings) -> None:
        shape = self._target.columns, self._reference.columns if self._shared else 1, settings.taps
        self._weights = np.full(shape, float(settings.initial_weight))
        self._changes = np.zeros(shape)


@njit(cache=True, nogil=True, fastmath=True)
def _adapt(
    target: Array,
    reference: Array,
    shared: bool,
    rate: float,
    momentum: float,
    weights: Array,
    changes: Array,
    leads: np.ndarray,
    start: int,
    estimate: Array,
) -> bool:
    """Return whether a divergence is to be reported."""
    _, n_references, taps = weights.shape
    fading, report = 1 - 1 / (PEAK_MEMORY_S * FS), False
    for row in range(len(target)):
        for column in range(len(leads)):
            lead, first = leads[column], 0 if shared else column
            value, power = 0.0, 0.0
            for each in range(n_references):
                for tap in range(taps):
                    sample = reference[row + tap, first + each]
                    value += weights[column, each, tap] * sample
                    power += sample * sample
            if power > SURPRISE * lead.reference_peak_power:
                lead.learn_from = start + row + SETTLING
            lead.reference_peak_power = max(lead.reference_peak_power * fading + 1e-200, power)
            lead.target_peak = max(lead.target_peak * fading + 1e-200, abs(target[row, column]))
            if value * value > DIVERGED**2 * (lead.target_peak**2 + lead.reference_peak_power):
                weights[column], changes[column], value = 0.0, 0.0, 0.0
                if start + row - leads[0].reset_at >= NOTICE_EVERY:
                    leads[0].reset_at, report = start + row, True
            estimate[row, column] = value
            if start + row < lead.learn_from:
                continue
            step = rate * (target[row, column] - value) / lead.reference_peak_power
            for each in range(n_references):
                for tap in range(taps):
                    change = momentum * changes[column, each, tap]
                    change += step * reference[row + tap, first + each]
                    changes[column, each, tap] = change if abs(change) > 1e-200 else 0.0
                    weights[column, each, tap] += change
    return report
