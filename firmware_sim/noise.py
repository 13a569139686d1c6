"""Everything on the leads that is not a heart."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim.rhythm import BREATH_HZ
from firmware_sim.script import N_LEADS, Damage, Scenario

AMPLIFIER_UV = 1.0
DRIFT_UV = 12.0
DRIFT_HZ = np.array([0.013, 0.031, 0.071, 0.16, BREATH_HZ, 0.43])
MUSCLE_BAND_HZ = (8.0, 70.0)  # first-order edges, as the spectrum of labour records falls slowly
BURST_HZ = np.array([0.043, 0.11, 0.37, 0.83])
BURST_DEPTH = 0.15
RAIL_UV = 187_500.0  # an ADS1299 at gain 24
MAINS_HARMONIC = 0.1  # the third harmonic, as a share of the fundamental


class BodyNoise:
    """Muscle noise, baseline drift and the amplifier's own noise, for consecutive blocks."""

    def __init__(self, scenario: Scenario, fs: float, rng: np.random.Generator) -> None:
        from scipy import signal

        self._scenario = scenario
        self._rng = rng
        self._filter = signal.butter(1, MUSCLE_BAND_HZ, "bandpass", fs=fs)
        self._filter_state = np.zeros((2, N_LEADS))
        filter_gain = np.linalg.norm(signal.lfilter(*self._filter, signal.unit_impulse(round(fs))))
        # Each lead shares muscle noise with its neighbours, and with all through the reference.
        own = np.eye(N_LEADS)
        spread = own + 0.3 * (np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0)) + 0.1
        self._muscle_mix = spread / np.linalg.norm(spread, axis=0) / filter_gain
        self._drift_mix = DRIFT_UV * rng.normal(size=(len(DRIFT_HZ), N_LEADS))
        self._drift_phases = rng.uniform(0, 2 * np.pi, len(DRIFT_HZ))
        self._burst_phases = rng.uniform(0, 2 * np.pi, len(BURST_HZ))

    def next_block(self, times_s: NDArray[np.float64]) -> Samples:
        """The noise at these times, which follow on from the last block's."""
        from scipy import signal

        turns = 2 * np.pi * times_s[:, np.newaxis]
        white, amplifier = self._rng.standard_normal((2, len(times_s), N_LEADS))
        muscle, self._filter_state = signal.lfilter(*self._filter, white, 0, self._filter_state)
        bursts = np.exp(BURST_DEPTH * np.sin(turns * BURST_HZ + self._burst_phases).sum(axis=1))
        muscle_uv = self._scenario.muscle_uv.at(times_s) * bursts
        drift = np.sin(turns * DRIFT_HZ + self._drift_phases) @ self._drift_mix
        return (
            muscle_uv[:, np.newaxis] * (muscle @ self._muscle_mix)
            + drift
            + AMPLIFIER_UV * amplifier
        )


class Wiring:
    """What happens between skin and file: mains, offsets, gains and failing leads."""

    def __init__(
        self, scenario: Scenario, fs: float, rng: np.random.Generator, n_leads: int = N_LEADS
    ) -> None:
        self._scenario = scenario
        self._n_leads = n_leads
        phases = rng.uniform(0, 2 * np.pi, n_leads)
        mains_uv = scenario.mains_uv * rng.uniform(0.3, 1, n_leads)
        self._mains_mix = mains_uv * np.array([np.cos(phases), np.sin(phases)])
        # An amplifier's anti-alias filter removes a harmonic that the rate cannot hold.
        self._harmonic = MAINS_HARMONIC if 3 * scenario.mains_hz < fs / 2 else 0.0
        self._offsets_uv = scenario.offset_uv * rng.permutation(np.linspace(-1, 1, n_leads))

    def deliver(self, body: Samples, times_s: NDArray[np.float64]) -> Samples:
        """The samples that an amplifier would give for these potentials on the skin."""
        scenario = self._scenario
        phase = 2 * np.pi * scenario.mains_hz * times_s[:, np.newaxis] + (0, np.pi / 2)
        mains = (np.sin(phase) + self._harmonic * np.sin(3 * phase)) @ self._mains_mix
        samples = (body + mains + self._offsets_uv) * scenario.gains[: self._n_leads]
        values = {Damage.MISSING: np.nan, Damage.FLAT: 0.0, Damage.RAILED: RAIL_UV}
        for fault in scenario.faults:
            leads = np.isin(np.arange(self._n_leads), fault.leads)
            samples[np.ix_(fault.active(times_s), leads)] = values[fault.damage]
        return samples
