"""What a labour adds to the leads: the uterus's own signal, and the mother's movements."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim.noise import BandNoise
from firmware_sim.script import N_LEADS, Scenario

UTERUS_BAND_HZ = (0.2, 0.8)
LEAD_S = 5.0  # the electrical burst comes this long before the tightening
QRS_CHANGE = 0.15  # a tight uterus moves the electrodes, and the mother's QRS changes this much
JOLT_BAND_HZ = (0.2, 2.0)
JOLT_PACE_HZ = (0.1, 0.4)


class Labour:
    """Contractions and movement, for consecutive blocks."""

    def __init__(self, scenario: Scenario, fs: float, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._rng = rng
        self._uterus = BandNoise(UTERUS_BAND_HZ, 4, fs, N_LEADS)
        self._jolts, self._pace = BandNoise(JOLT_BAND_HZ, 2, fs), BandNoise(JOLT_PACE_HZ, 2, fs)
        self._qrs_change = QRS_CHANGE * rng.uniform(0.3, 1.7, N_LEADS)
        self._jolt_mix = rng.uniform(0.6, 1.4, N_LEADS)

    def acting_on(self, mother: Samples, times_s: NDArray[np.float64]) -> Samples:
        """The mother's ECG at these times as the labour changes it, with the labour's signals."""
        leads, contractions = mother, self._scenario.contractions
        if contractions:
            tone, burst = (contractions.tone(times_s + s)[:, np.newaxis] for s in (0, LEAD_S))
            if tone.any() or burst.any():
                noise = self._uterus.shaped(self._rng.standard_normal(mother.shape))
                leads = leads + tone * self._qrs_change * mother
                leads += burst * contractions.size_uv * noise
        if (movement_uv := self._scenario.movement_uv.at(times_s)[:, np.newaxis]).any():
            white, pace = self._rng.standard_normal((2, len(times_s), 1))
            jolts = self._jolts.shaped(white) * np.maximum(self._pace.shaped(pace), 0) ** 2
            leads = leads + movement_uv * jolts * self._jolt_mix
        return leads
