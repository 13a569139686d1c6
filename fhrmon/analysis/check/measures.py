"""Noise and mains on each lead, and how much of them all leads have in common."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from fhrmon.results import Contact

Array = NDArray[np.float64]

BAND_HZ = (20.0, 90.0)
"""Where a fetal QRS must stand out. Below it, the mother's P and T waves would count as noise."""
MAINS_HZ = (50, 60)
PIECE_S = 0.5
"""The signal is measured piece by piece, so that one movement or gap spoils only its own."""
SHORTEST_S = 3
STUCK_SHARE = 0.3
"""Of the samples at one extreme value: an open input may leave its rail in every mains cycle."""
SMALLEST_RAIL_UV = 1000.0
FEWEST_TO_COMPARE, MOST_TO_COMPARE = 3, 12
MAD_TO_RMS = 1.4826


@dataclass(frozen=True)
class Levels:
    """RMS microvolts, one per column, or NaN where the contact is not good."""

    contact: tuple[Contact, ...]
    noise_uv: Array
    mains_uv: Array
    mains_hz: int
    common_noise_uv: float
    """What is the same in all leads, and so enters at the reference. NaN with too few leads."""
    common_mains_uv: float


def measure(samples: Samples, fs: float, ring: list[int]) -> Levels:
    """Measure at least `SHORTEST_S` of signal. `ring` has the columns that share a reference."""
    contact = tuple(_contact(lead) for lead in samples.T)
    good = np.array([each is Contact.GOOD for each in contact])
    size = round(PIECE_S * fs)
    pieces = np.where(good, samples, 0)[len(samples) % size :].reshape(-1, size, len(good))
    pieces = pieces[np.isfinite(pieces).all(axis=2).mean(axis=1) > 0.5]
    if len(pieces) == 0:
        nothing = np.full(len(good), np.nan)
        return Levels((Contact.MISSING,) * len(good), nothing, nothing, MAINS_HZ[0], np.nan, np.nan)
    fits = {hz: _split_off_mains(pieces, fs, hz) for hz in MAINS_HZ}
    mains_hz = max(fits, key=lambda hz: _rms(fits[hz][1]).sum())
    rest, mains = fits[mains_hz]
    noise = _in_band(rest, fs)
    compared = [column for column in ring if good[column]][:MOST_TO_COMPARE]
    enough = len(compared) >= FEWEST_TO_COMPARE
    return Levels(
        contact,
        np.where(good, _spread(noise), np.nan),
        np.where(good, _rms(mains), np.nan),
        mains_hz,
        _common(noise[:, compared]) if enough else np.nan,
        _common_mains(mains[:, compared]) if enough else np.nan,
    )


def _contact(lead: Array) -> Contact:
    known = lead[np.isfinite(lead)]
    if len(known) < len(lead) / 2:
        return Contact.MISSING
    extreme = np.abs(known).max()
    if extreme > SMALLEST_RAIL_UV and np.mean(np.abs(known) >= extreme - 0.05) > STUCK_SHARE:
        return Contact.RAILED
    return Contact.FLAT if np.ptp(known) == 0 else Contact.GOOD


def _split_off_mains(pieces: Array, fs: float, hz: int) -> tuple[Array, NDArray[np.complex128]]:
    """Each piece without mains and drift, and the mains as one phasor a piece and lead."""
    time_s = (np.arange(pieces.shape[1]) - pieces.shape[1] / 2) / fs
    tone = np.exp(2j * np.pi * hz * time_s)
    # Terms that grow with time follow a frequency that is a little off.
    waves = [tone, tone * time_s, tone * time_s**2]
    basis = np.column_stack(
        [*(part for wave in waves for part in (wave.real, wave.imag)), np.vander(time_s, 4)]
    )
    rest, phasors = np.zeros_like(pieces), np.zeros((len(pieces), pieces.shape[2]), complex)
    for at, piece in enumerate(pieces):
        known = np.isfinite(piece).all(axis=1)
        weights = np.linalg.lstsq(basis[known], piece[known])[0]
        rest[at, known] = piece[known] - basis[known] @ weights
        phasors[at] = weights[0] + 1j * weights[1]
    return rest, phasors


def _in_band(pieces: Array, fs: float) -> Array:
    """The band of all pieces, end to end."""
    from scipy import signal

    band = signal.butter(3, BAND_HZ, "bandpass", fs=fs, output="sos")
    return signal.sosfiltfilt(band, pieces, axis=1).reshape(-1, pieces.shape[2])


def _spread(values: Array) -> Array:
    """The RMS that the median suggests, which heartbeats are too brief to move."""
    return MAD_TO_RMS * np.median(np.abs(values), axis=0)


def _rms(phasors: NDArray[np.complex128]) -> Array:
    return np.median(np.abs(phasors), axis=0) / np.sqrt(2)


def _common(noise: Array) -> float:
    """Neighbours share muscle noise too, so go by the pairs that share the least."""
    first, second = np.array(list(combinations(range(noise.shape[1]), 2))).T
    sums, differences = noise[:, first] + noise[:, second], noise[:, first] - noise[:, second]
    covariances = (_spread(sums) ** 2 - _spread(differences) ** 2) / 4
    return float(np.sqrt(max(np.percentile(covariances, 10), 0)))


def _common_mains(phasors: NDArray[np.complex128]) -> float:
    """The size of the middle lead's mains, less how far the leads are from it."""
    middle = np.median(phasors.real, axis=1) + 1j * np.median(phasors.imag, axis=1)
    distance = np.median(_rms(phasors - middle[:, None]))
    return float(max(_rms(middle[:, None])[0] - distance, 0))
