"""Measures the true sample rate against a clock, since an error in it scales every heart rate."""

from collections import deque

import numpy as np

NOTICED_ERROR = 0.005
"""0.7 bpm at 140, and about what an ADS1299's own oscillator may be off when all is well."""
INTOLERABLE_ERROR = 0.02
"""2.8 bpm at 140."""
SMALLEST_DRIFT_S = 0.05
"""Less than this over a whole window can be scheduling jitter."""
QUICK_WINDOW_S = 5
"""Finds a gross error before the first heart rate is shown."""
FULL_WINDOW_S = 40


class RateCheck:
    """Follows how sample indices advance against one clock.

    Delays only ever make a sample late, so each second is represented by its promptest sample.
    A verdict needs most slopes between those to agree, which a burst or one jump cannot cause.
    """

    def __init__(self, nominal_rate: float) -> None:
        self.error = 0.0
        """The true rate over the nominal one, less 1. It stands until a new verdict is reached."""
        self._nominal_rate = nominal_rate
        self._seconds: deque[tuple[float, float]] = deque(maxlen=FULL_WINDOW_S)
        self._this_second: list[tuple[float, float]] = []

    def restart(self) -> None:
        """Forget the measurements, as the clock or the count has begun anew."""
        self._seconds.clear()
        self._this_second.clear()

    def add(self, index: int, time_s: float) -> None:
        """Note that the sample `index` existed at `time_s`."""
        nominal_s = index / self._nominal_rate
        if self._this_second and self._a_second_has_passed(time_s, nominal_s):
            self._seconds.append(min(self._this_second, key=lambda point: point[0] - point[1]))
            self._this_second.clear()
            self._judge()
        self._this_second.append((time_s, nominal_s))

    def _a_second_has_passed(self, time_s: float, nominal_s: float) -> bool:
        first_time_s, first_nominal_s = self._this_second[0]
        # The second condition keeps the list short under a clock that stands still.
        return abs(time_s - first_time_s) >= 1 or nominal_s - first_nominal_s >= 60

    def _judge(self) -> None:
        if len(self._seconds) < QUICK_WINDOW_S:
            return
        points = np.array(self._seconds)
        quick = _agreed_error(points[-QUICK_WINDOW_S:], self.error)
        if quick is not None and abs(quick - self.error) > INTOLERABLE_ERROR:
            # The rate has changed, so older seconds must not outvote the new ones.
            self._seconds = deque(list(self._seconds)[-QUICK_WINDOW_S:], maxlen=FULL_WINDOW_S)
            self.error = quick
        elif (full := _agreed_error(points, self.error)) is not None:
            self.error = full


def _agreed_error(points: np.ndarray, last_error: float) -> float | None:
    """The rate error shown by rows of (clock time, nominal time), or None if they disagree."""
    lag = len(points) // QUICK_WINDOW_S
    elapsed_s, nominal_s = (points[lag:] - points[:-lag]).T
    if not (elapsed_s > 0).all():
        return None
    low, error, high = np.percentile(nominal_s / elapsed_s - 1, [25, 50, 75])
    change = max(abs(error - last_error), NOTICED_ERROR)
    agree = high - low <= max(change / 2, NOTICED_ERROR)
    measurable = (points[-1, 0] - points[0, 0]) * change >= SMALLEST_DRIFT_S
    return float(error) if agree and measurable else None
