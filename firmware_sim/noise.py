"""Everything on the leads that is not a heart."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim.rhythm import BREATH_HZ
from firmware_sim.script import N_LEADS, Damage, Scenario, Stimulator

AMPLIFIER_UV = 1.0
DRIFT_UV = 12.0
DRIFT_HZ = np.array([0.013, 0.031, 0.071, 0.16, BREATH_HZ, 0.43])
MUSCLE_BAND_HZ = (8.0, 70.0)  # first-order edges, as the spectrum of labour records falls slowly
BURST_HZ = np.array([0.043, 0.11, 0.37, 0.83])
BURST_DEPTH = 0.15
RAIL_UV = 187_500.0  # an ADS1299 at gain 24
MAINS_HARMONIC = 0.1  # the third harmonic, as a share of the fundamental


class BandNoise:
    """Columns of independent noise in one band, each with an RMS of 1, for consecutive blocks."""

    def __init__(
        self, band_hz: tuple[float, float], order: int, fs: float, n_columns: int = 1
    ) -> None:
        from scipy import signal

        self._sos = signal.butter(order, band_hz, "bandpass", fs=fs, output="sos")
        self._state = np.zeros((order, 2, n_columns))
        ringing = signal.unit_impulse(round(8 * fs / band_hz[0]))
        self._gain = np.linalg.norm(signal.sosfilt(self._sos, ringing))

    def shaped(self, white: Samples) -> Samples:
        """The next block, made from this white noise."""
        from scipy import signal

        noise, self._state = signal.sosfilt(self._sos, white, 0, self._state)
        return noise / self._gain


class BodyNoise:
    """Muscle noise, baseline drift and the amplifier's own noise, for consecutive blocks."""

    def __init__(self, scenario: Scenario, fs: float, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._rng = rng
        self._muscle = BandNoise(MUSCLE_BAND_HZ, 1, fs, N_LEADS)
        # Each lead shares muscle noise with its neighbours, and with all through the reference.
        own = np.eye(N_LEADS)
        spread = own + 0.3 * (np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0)) + 0.1
        self._muscle_mix = spread / np.linalg.norm(spread, axis=0)
        self._drift_mix = DRIFT_UV * rng.normal(size=(len(DRIFT_HZ), N_LEADS))
        self._drift_phases = rng.uniform(0, 2 * np.pi, len(DRIFT_HZ))
        self._burst_phases = rng.uniform(0, 2 * np.pi, len(BURST_HZ))

    def next_block(self, times_s: NDArray[np.float64]) -> Samples:
        """The noise at these times, which follow on from the last block's."""
        turns = 2 * np.pi * times_s[:, np.newaxis]
        white, amplifier = self._rng.standard_normal((2, len(times_s), N_LEADS))
        muscle = self._muscle.shaped(white)
        bursts = np.exp(BURST_DEPTH * np.sin(turns * BURST_HZ + self._burst_phases).sum(axis=1))
        muscle_uv = self._scenario.muscle_uv.at(times_s) * bursts
        drift = np.sin(turns * DRIFT_HZ + self._drift_phases) @ self._drift_mix
        return (
            muscle_uv[:, np.newaxis] * (muscle @ self._muscle_mix)
            + drift
            + AMPLIFIER_UV * amplifier
        )


class Wiring:
    """What happens between skin and file: the reference, machines, offsets, gains and faults."""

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
        self._reference = BandNoise(MUSCLE_BAND_HZ, 1, fs)
        self._reference_rng, stimulator_rng = rng.spawn(2)
        pulse_mix = stimulator_rng.normal(size=n_leads)
        self._pulse_mix = pulse_mix / np.median(np.abs(pulse_mix))

    def deliver(self, body: Samples, times_s: NDArray[np.float64]) -> Samples:
        """The samples that an amplifier would give for these potentials on the skin."""
        scenario = self._scenario
        phase = 2 * np.pi * scenario.mains_hz * times_s[:, np.newaxis] + (0, np.pi / 2)
        mains = (np.sin(phase) + self._harmonic * np.sin(3 * phase)) @ self._mains_mix
        if (reference_uv := scenario.reference_uv.at(times_s)[:, np.newaxis]).any():
            white = self._reference_rng.standard_normal(reference_uv.shape)
            body = body - reference_uv * self._reference.shaped(white)
        if scenario.stimulator:
            body = body + np.outer(pulses(scenario.stimulator, times_s), self._pulse_mix)
        samples = (body + mains + self._offsets_uv) * scenario.gains[: self._n_leads]
        values = {Damage.MISSING: np.nan, Damage.FLAT: 0.0, Damage.RAILED: RAIL_UV}
        for fault in scenario.faults:
            leads = np.isin(np.arange(self._n_leads), fault.leads)
            samples[np.ix_(fault.active(times_s), leads)] = values[fault.damage]
        return samples


def pulses(stimulator: Stimulator, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """A stimulator's biphasic pulses in microvolts. The first is half a period after its start."""
    from_pulse_s = ((times_s - stimulator.start_s) * stimulator.hz % 1 - 0.5) / stimulator.hz
    widths = np.clip(from_pulse_s / stimulator.width_s, -10, 10)
    is_on = (times_s >= stimulator.start_s) & (times_s < stimulator.stop_s)
    return is_on * stimulator.size_uv / 2 * widths * np.exp((1 - widths**2) / 2)
