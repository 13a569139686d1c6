"""A record as another amplifier or another set of electrodes would have given it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.datasets import DATA, Record
from benchmarks.mixtures import FS, filtered, mixture, noise_record
from firmware_sim.script import FETUS, MOTHER, Scenario, steady

REFERENCE_UV = 200.0
BURSTS_S = ((3, 10), (8, 25), (1, 4))  # how long, and how often
CONDITION = 100
_ABOVE_5_HZ = signal.butter(2, 5, "high", fs=FS, output="sos")


def with_reference_noise(
    record: Record, seed: int, bursts: bool = False, data: Path = DATA
) -> Record:
    """The same real muscle noise in every lead. Bursts start and stop within one sample."""
    muscle = np.roll(noise_record("MA", data), -seed * 180 * FS)
    noise = muscle[: round((record.duration_s + 1) * FS)]
    noise = noise * REFERENCE_UV / filtered(noise, FS).std()
    if bursts:
        length_s, every_s = BURSTS_S[seed % len(BURSTS_S)]
        is_on = (np.arange(len(noise)) / FS + 2 * seed) % every_s > every_s - length_s
        noise = signal.sosfilt(_ABOVE_5_HZ, noise) * is_on
    noise = signal.resample_poly(noise, round(record.fs), FS)[: len(record.samples)]
    return replace(record, samples=record.samples + noise[:, np.newaxis])


def differences(record: Record) -> Record:
    """Each lead less the next, which is all that a noisy reference leaves of the leads."""
    return replace(record, samples=np.diff(record.samples, axis=1))


def mixing(n_leads: int, seed: int, condition: float = CONDITION) -> np.ndarray:
    """A random matrix with this condition number, whose largest gain is 1."""
    left, right = np.linalg.qr(np.random.default_rng(seed).normal(size=(2, n_leads, n_leads)))[0]
    return left * np.geomspace(1, 1 / condition, n_leads) @ right


def mixed(record: Record, seed: int | None) -> Record:
    """Mixes of the leads: at random, or without a seed each nearly the sum of all."""
    n_leads = record.samples.shape[1]
    matrix = 1 + 0.1 * np.eye(n_leads) if seed is None else mixing(n_leads, seed)
    return replace(record, samples=record.samples @ matrix)


def without_chest(record: Record) -> Record:
    """The abdominal leads alone."""
    abdominal = np.delete(record.samples, record.chest_leads, axis=1)
    return replace(record, samples=abdominal, chest_leads=())


def slow_fetus_in_one_lead(seed: int, data: Path = DATA) -> Record:
    """A chest lead, and one abdominal lead in which a fetus at 70 is as large as its mother."""
    case = Scenario(
        "A slow fetus in one lead",
        fetus=replace(FETUS, bpm=steady(70)),
        mother=replace(MOTHER, size_uv=FETUS.size_uv),
        duration_s=50,
    )
    on_chest = replace(case, fetus=None, mother=replace(MOTHER, size_uv=1000))
    abdomen, chest = (mixture(each, seed, data=data) for each in (case, on_chest))
    leads = np.column_stack([chest.samples[:, 0], abdomen.samples[:, 1]])
    return replace(abdomen, samples=leads, chest_leads=(0,))
