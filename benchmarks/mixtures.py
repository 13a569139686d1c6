"""The demo scenarios as records with known beats: from the model, or mixed from real signals.

A mixture takes only its timing and its faults from the scenario. The mother is a run of real
beats from the chest leads of NIFECGDB, the fetus is the mean beat of an ADFECGDB labour, and the
noise is the muscle, electrode and baseline noise of the MIT-BIH Noise Stress Test Database.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline
from scipy.io import loadmat

from benchmarks.datasets import DATA, NIFECGDB, Record, adfecgdb, files
from drivers.files import open_recording
from drivers.source import Samples
from fhrmon.chart.scores import Span, Times
from fhrmon.store.reference_marks import find_marks
from firmware_sim import rhythm
from firmware_sim.model import Simulation
from firmware_sim.noise import AMPLIFIER_UV, Wiring
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import ALL_LEADS, N_LEADS, Scenario

FS = 500
NOISE_FS = 360
BAND_HZ = (10, 90)  # noise levels are set within the band that a monitor uses
ELECTRODE_MOTION_UV = 0.5
BASELINE_UV = 30.0  # over the whole spectrum
MATERNAL_BEAT_S = (-0.19, 0.43)  # P to T in the chest leads, clear of the neighbouring beats
FETAL_BEAT_S = (-0.15, 0.25)
HALF_QRS_S = 0.06  # only what lies beyond this is stretched when the rate changes
VENTRICULAR_WIDTH = 1.8
# The two chest leads are nearly alike; adding their slopes makes the abdominal leads differ.
SLOPE_STEP_S = 0.006
SLOPE_WEIGHT = 0.6
_BELOW_2_HZ = signal.butter(2, 2, fs=FS, output="sos")


def simulated(case: str | Scenario, seed: int = 0) -> Record:
    """A scenario as the signal model plays it."""
    name, scenario = _named(case)
    simulation = Simulation(scenario, seed, FS)
    samples = simulation.read(round(scenario.duration_s * FS))
    fetal, maternal = simulation.fetal_times, simulation.maternal_times
    return Record(name, FS, samples, fetal, maternal, _excused(scenario))


def mixture(
    case: str | Scenario, seed: int = 0, n_leads: int | None = None, data: Path = DATA
) -> Record:
    """A scenario from real signals. The seed picks the mother, the fetus and the noise.

    There are four leads, as in the labours, or eight where some of them fail.
    """
    name, scenario = _named(case)
    if n_leads is None:
        n_leads = N_LEADS if any(fault.leads != ALL_LEADS for fault in scenario.faults) else 4
    mother_rng, fetus_rng, noise_rng, wiring_rng = np.random.default_rng(seed).spawn(4)
    times_s = np.arange(round(scenario.duration_s * FS)) / FS
    maternal = _until(rhythm.maternal_beats(scenario, seed), scenario.duration_s)
    fetal = _until(rhythm.fetal_beats(scenario, seed), scenario.duration_s)

    body = _noise(scenario, times_s, n_leads, noise_rng, data)
    if scenario.mother:
        mothers = _mothers(data)
        drawn = _mother(mothers[seed % len(mothers)], maternal, times_s, n_leads, mother_rng)
        body += scenario.mother.size_uv * drawn
    if scenario.fetus:
        fetuses = _fetuses(data)
        drawn = _fetus(fetuses[seed % len(fetuses)], fetal, scenario, times_s, n_leads, fetus_rng)
        body += scenario.fetus.size_uv * drawn
    samples = Wiring(scenario, FS, wiring_rng, n_leads).deliver(body, times_s)
    fetal_times, maternal_times = (np.array([b.time_s for b in each]) for each in (fetal, maternal))
    return Record(name, FS, samples, fetal_times, maternal_times, _excused(scenario))


def _named(case: str | Scenario) -> tuple[str, Scenario]:
    return (case, SCENARIOS[case]) if isinstance(case, str) else (case.description, case)


def _excused(scenario: Scenario) -> tuple[Span, ...]:
    """The event and the time that a monitor is given to come back from it."""
    if scenario.event_s is None or scenario.back_within_s is None:
        return ()
    return ((scenario.event_s[0], scenario.event_s[1] + scenario.back_within_s),)


def _until(beats: Iterator[rhythm.Heartbeat], end_s: float) -> list[rhythm.Heartbeat]:
    return list(itertools.takewhile(lambda beat: beat.time_s < end_s, beats))


def _mother(
    real_beats: list[CubicSpline],
    beats: list[rhythm.Heartbeat],
    times_s: Times,
    n_leads: int,
    rng: np.random.Generator,
) -> Samples:
    """Real beats, one after another, at the scenario's times. The median lead's QRS spans 1."""
    # Each lead is a mix of the two chest leads and, more weakly, of their slopes.
    normal_mix, ventricular_mix = rng.normal(size=(2, 4, n_leads))

    def views(real: CubicSpline, from_r_s: Times) -> Samples:
        early, late = (_value(real, from_r_s + lag) for lag in (-SLOPE_STEP_S, SLOPE_STEP_S))
        return np.hstack([early + late, SLOPE_WEIGHT * (late - early)])

    qrs = views(real_beats[0], np.linspace(-HALF_QRS_S, HALF_QRS_S, 61))
    normal_mix /= np.median(np.ptp(qrs @ normal_mix, axis=0))
    ventricular_mix /= np.median(np.ptp(qrs @ ventricular_mix, axis=0))
    leads = np.zeros((len(times_s), n_leads))
    for beat, real in zip(beats, itertools.cycle(real_beats)):
        span = slice(*np.searchsorted(times_s, (beat.time_s - 0.4, beat.time_s + 0.7)))
        width = VENTRICULAR_WIDTH if beat.ventricular else 1.0
        from_r_s = _warp(times_s[span] - beat.time_s, width, math.sqrt(beat.rr_s / 0.67))
        leads[span] += views(real, from_r_s) @ (ventricular_mix if beat.ventricular else normal_mix)
    return leads


def _warp(from_r_s: Times, qrs_stretch: float, rest_stretch: float) -> Times:
    """Where in the real beat to look, so that the QRS and the rest stretch separately."""
    in_qrs = np.clip(from_r_s, -HALF_QRS_S * qrs_stretch, HALF_QRS_S * qrs_stretch)
    return in_qrs / qrs_stretch + (from_r_s - in_qrs) / rest_stretch


def _fetus(
    mean_beat: CubicSpline,
    beats: list[rhythm.Heartbeat],
    scenario: Scenario,
    times_s: Times,
    n_leads: int,
    rng: np.random.Generator,
) -> Samples:
    """The mean beat at the scenario's times. The median lead's QRS spans 1."""
    # The labour's own four leads, then mixes of them.
    mix = np.hstack([np.eye(4), rng.normal(0, 0.5, (4, 4))])[:, :n_leads]
    qrs = _value(mean_beat, np.linspace(-0.03, 0.03, 61)) @ mix
    mix /= np.median(np.ptp(qrs, axis=0))
    # Turning swings the beat's main pattern over the leads towards one at right angles to it.
    main = np.linalg.svd(qrs)[2][0]
    plane = np.linalg.qr(np.column_stack([main, rng.normal(size=n_leads)]))[0]
    leads = np.zeros((len(times_s), n_leads))
    for beat in beats:
        span = slice(*np.searchsorted(times_s, np.add(FETAL_BEAT_S, beat.time_s)))
        angle = math.radians(scenario.turn_degrees.at(beat.time_s))
        cos, sin = math.cos(angle), math.sin(angle)
        turn = np.eye(n_leads) + plane @ np.array([[cos - 1, sin], [-sin, cos - 1]]) @ plane.T
        size = 1 + 0.08 * rhythm.breath(beat.time_s) + 0.04 * rng.normal()
        leads[span] += size * _value(mean_beat, times_s[span] - beat.time_s) @ mix @ turn
    return leads


def _noise(
    scenario: Scenario, times_s: Times, n_leads: int, rng: np.random.Generator, data: Path
) -> Samples:
    def stretches(kind: str) -> Samples:
        """A stretch of its own for each lead."""
        noise = noise_record(kind, data)
        apart = len(noise) // n_leads
        starts = rng.integers(len(noise)) + apart * np.arange(n_leads)
        leads = [noise.take(start + np.arange(len(times_s)), mode="wrap") for start in starts]
        return np.column_stack(leads) - np.mean(leads, axis=1)

    muscle, motion, baseline = stretches("MA"), stretches("EM"), stretches("BW")
    return (
        scenario.muscle_uv.at(times_s)[:, np.newaxis] * muscle / filtered(muscle, FS).std(axis=0)
        + ELECTRODE_MOTION_UV * motion / filtered(motion, FS).std(axis=0)
        + BASELINE_UV * signal.sosfiltfilt(_BELOW_2_HZ, baseline, axis=0) / baseline.std(axis=0)
        + AMPLIFIER_UV * rng.normal(size=muscle.shape)
    )


@cache
def noise_record(kind: str, data: Path) -> Times:
    """Both channels of a noise record in a loop, each with its ends at zero so that they join."""
    noise = loadmat(data / "nstdb" / f"{kind}.mat")[kind]
    noise = noise - np.linspace(noise[0], noise[-1], len(noise))
    return signal.resample_poly(noise, FS, NOISE_FS, axis=0).T.ravel()


@cache
def _mothers(data: Path) -> list[list[CubicSpline]]:
    """For each NIFECGDB record, its beats in the chest leads."""
    mothers = []
    for path in files(data / "nifecgdb", NIFECGDB, ".edf"):
        recording = open_recording(path)
        info = recording.info
        chest = recording.read()[:, info.used][:, info.chest_leads]
        reach = round(HALF_QRS_S * info.fs)
        marks = np.round(find_marks(path, info.fs)[2:-2] * info.fs).astype(int)
        peaks = [at - reach + chest[at - reach : at + reach, 0].argmax() for at in marks]
        beats = [_around(chest, info.fs, peak, MATERNAL_BEAT_S) for peak in peaks]
        mothers.append([_spline(beat, info.fs, MATERNAL_BEAT_S[0]) for beat in beats])
    return mothers


@cache
def _fetuses(data: Path) -> list[CubicSpline]:
    """The mean fetal beat of each labour, with time zero at its peak."""
    fetuses = []
    for record in adfecgdb(data):
        leads = filtered(record.samples, record.fs, (2, 150))
        marks = np.round(record.fetal_times[2:-2] * record.fs).astype(int)
        beat = np.mean([_around(leads, record.fs, mark, FETAL_BEAT_S) for mark in marks], axis=0)
        peak_s = (beat**2).sum(axis=1).argmax() / record.fs
        fetuses.append(_spline(beat, record.fs, -peak_s))
    return fetuses


def _around(leads: Samples, fs: float, peak: int, span_s: Span) -> Samples:
    return leads[peak + round(span_s[0] * fs) : peak + round(span_s[1] * fs)]


def _spline(beat: Samples, fs: float, start_s: float) -> CubicSpline:
    """A beat as a function of time, faded to zero at its ends so that beats join smoothly."""
    level = beat - np.linspace(beat[:10].mean(axis=0), beat[-10:].mean(axis=0), len(beat))
    faded = level * signal.windows.tukey(len(beat), 0.1)[:, np.newaxis]
    return CubicSpline(start_s + np.arange(len(beat)) / fs, faded, extrapolate=False)


def _value(beat: CubicSpline, from_r_s: Times) -> Samples:
    return np.nan_to_num(beat(from_r_s))


def filtered(leads: Samples, fs: float, band_hz: Span = BAND_HZ) -> Samples:
    return signal.sosfiltfilt(signal.butter(2, band_hz, "band", fs=fs, output="sos"), leads, axis=0)
