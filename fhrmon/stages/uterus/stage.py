"""Contractions from the power of the leads at 0.34-1 Hz, over its resting level."""

from collections import deque

import numpy as np
from scipy.signal import butter, sosfilt

from fhrmon.results import Contraction, Output
from fhrmon.stages.streams import Array, Signal

SLOW_HZ = 10
SOS = butter(2, (0.34, 1), "band", fs=SLOW_HZ, output="sos")
MEDIAN_S, REST_S, LEAST_S = 30, 600, 20
DELAY_S = MEDIAN_S // 2 + 1


class Uterus:
    """Gives a point each second."""

    def __init__(self, raw: Signal, fs: float, leads: list[int]) -> None:
        self._raw, self._fs, self._leads = raw, fs, leads
        self._second = 0
        self._read_to = 0
        self._unused: Array = np.empty((0, len(leads)))
        self._last = np.full(len(leads), np.nan)
        self._state = np.zeros((len(SOS), 2, len(leads)))
        self._powers: deque[Array] = deque(maxlen=MEDIAN_S)
        self._medians: deque[Array] = deque(maxlen=REST_S)
        self._raised: list[tuple[float, float]] = []

    def advance(self, output: Output) -> None:
        """Add what the new samples give to `output`."""
        new = self._raw.window(self._read_to, self._raw.end)[:, self._leads]
        self._read_to, self._unused = self._raw.end, np.concatenate([self._unused, new])
        while len(self._unused) >= (
            size := round((self._second + 1) * self._fs) - round(self._second * self._fs)
        ):
            rows, self._unused = self._unused[:size], self._unused[size:]
            self._second += 1
            self._take(np.where(np.abs(rows) < 1e12, rows, np.nan), output)

    def _take(self, rows: Array, output: Output) -> None:
        slow = np.array([part.mean(axis=0) for part in np.array_split(rows, SLOW_HZ)])
        steps, self._last = np.diff(slow, axis=0, prepend=[self._last]), slow[-1]
        band, self._state = sosfilt(SOS, np.nan_to_num(steps), 0, self._state)
        good = np.abs(steps).sum(axis=0) > 0
        self._powers.append(np.where(good, (band**2).mean(axis=0), np.inf))
        if self._second < DELAY_S:
            return
        self._medians.append(median := np.median(self._powers, axis=0))
        rest = np.sort(self._medians, axis=0)[len(self._medians) // 5]
        known = np.isfinite(median) & np.isfinite(rest)
        rise = np.log2(median[known] / rest[known]).mean() if known.any() else np.nan
        time_s = float(self._second - DELAY_S)
        output.uterine.append((time_s, float(np.clip(10 + 15 * rise, 0, 100))))
        if rise > 1:
            self._raised.append((rise, time_s))
            return
        if len(self._raised) >= LEAST_S:
            output.contractions.append(
                Contraction(self._raised[0][1], max(self._raised)[1], time_s)
            )
        self._raised.clear()
