"""Turns the steps of a track into the beats that are handed over."""

import math

from fhrmon.results import Beat
from fhrmon.stages.hearts.track import Step
from fhrmon.stages.streams import FS

SURE_Z = 4.0
UNEXPECTED = 1.2  # times off the usual interval, which then needs a sure beat at both ends
SKIPPED = 1.7  # times the usual interval: a beat may have been missed, which would halve the rate
QUALITY_RATE = 0.2


class Reporter:
    """Gives a beat an RR interval only if the step before it was a beat too."""

    def __init__(self) -> None:
        self.quality = 0.0
        """From 0 to 1: how far the latest steps stood above the noise."""
        self.last_position = -math.inf
        self._beats: list[Beat] = []
        self._before: Step | None = None
        self._last_rr = math.inf

    def add(self, step: Step, usual_rr: float) -> None:
        """Take the next step, seen or not."""
        clearness = min(max((step.z - 1.5) / 5, 0.0), 1.0) if step.seen else 0.0
        self.quality += QUALITY_RATE * (clearness - self.quality)
        if step.seen:
            self._beats.append(
                Beat(step.r_peak / FS, self._rr_ms(step, usual_rr), confidence(step))
            )
            self.last_position = step.position
        self._before = step if step.seen else None

    def interrupt(self) -> None:
        """Leave the next beat without an interval."""
        self._before, self._last_rr = None, math.inf

    def take(self) -> list[Beat]:
        """Hand over the beats added since the last call."""
        beats, self._beats = self._beats, []
        return beats

    def _rr_ms(self, step: Step, usual_rr: float) -> float | None:
        if self._before is None:
            return None
        rr = step.r_peak - self._before.r_peak
        unexpected = not usual_rr / UNEXPECTED < rr < usual_rr * UNEXPECTED
        if rr > SKIPPED * usual_rr or (unexpected and min(step.z, self._before.z) < SURE_Z):
            return None
        # In step with the mother, every other beat can hide under her QRS for as long as it likes.
        if step.may_be_hers and rr > SKIPPED * self._last_rr:
            return None
        self._last_rr = rr
        return 1000 * rr / FS


def confidence(step: Step) -> float:
    """The probability that a reported beat is true, by a logistic fit to marked recordings."""
    clearness = 0.8 * min(step.z, 7.0) + 1.1 * min(step.height, 1.0) + 0.8 * step.may_be_hers
    context = 0.21 * min(step.outlook, 25.0) - 0.37 * min(step.rr_cost, 8.0)
    return 1 / (1 + math.exp(2.7 - clearness - context))
