"""A heart as a moving dipole, seen by a ring of electrodes around the navel.

Lengths are in cm from the navel: x to the mother's left, y to her head, z out of the belly.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples
from firmware_sim.rhythm import Heartbeat, breath
from firmware_sim.script import N_LEADS

Vector = NDArray[np.float64]

RING_RADIUS_CM = 10.0
RING_DEPTH_CM = 3.0  # the belly curves away from the navel
BEFORE_S, AFTER_S = 0.35, 0.65  # no wave reaches further from its R peak
WAVE_SCATTER = 0.02  # each wave's size differs this much from beat to beat

_ANGLES = 2 * np.pi * np.arange(N_LEADS) / N_LEADS
_RING = np.column_stack(
    [
        RING_RADIUS_CM * np.sin(_ANGLES),
        RING_RADIUS_CM * np.cos(_ANGLES),
        np.full(N_LEADS, -RING_DEPTH_CM),
    ]
)
ELECTRODES_CM = np.vstack([_RING, np.zeros(3)])
"""The ring, and last the common reference at the navel."""

# One Gaussian wave a row: centre and standard deviation in ms, then the dipole's x, y and z.
# The first row is P and the last two are T, whose slow rise and quick fall take two.
_MATERNAL_WAVES = np.array(
    [
        [-150, 20, 0.03, -0.07, 0.01],
        [-26, 8, -0.14, 0.10, 0.15],
        [0, 11, 0.55, -0.80, -0.10],
        [24, 10, -0.40, 0.22, -0.35],
        [215, 52, 0.07, -0.08, 0.04],
        [260, 28, 0.06, -0.08, 0.05],
    ]
)
_VENTRICULAR_WAVES = np.array(
    [
        [-150, 20, 0, 0, 0],
        [-36, 14, 0.25, 0.20, 0.25],
        [0, 20, -0.75, 0.85, 0.45],
        [40, 18, -0.45, 0.10, -0.30],
        [200, 55, 0.20, -0.20, -0.10],
        [255, 35, 0.14, -0.16, -0.08],
    ]
)
_FETAL_WAVES = np.array(
    [
        [-95, 12, 0.03, 0.03, 0.03],
        [-14, 4.5, -0.25, 0.10, -0.15],
        [0, 5.2, 0.50, 0.55, 0.65],
        [12, 4.8, -0.05, -0.50, -0.30],
        [140, 32, 0.02, 0.02, 0.02],
        [165, 20, 0.01, 0.02, 0.02],
    ]
)
_P_AND_T = np.array([True, False, False, False, True, True])


@dataclass(frozen=True)
class Anatomy:
    """Where a heart lies, its waves, and how it moves with the mother's breath."""

    waves: Vector
    usual_rr_s: float
    place_cm: tuple[float, float, float]
    radius_cm: float
    """Each wave arises this far from the centre, so the leads see more than three dimensions."""
    breath_cm: float
    breath_degrees: float


MATERNAL = Anatomy(_MATERNAL_WAVES, 0.75, (4, 36, -10), 3.0, breath_cm=0.4, breath_degrees=4)
FETAL = Anatomy(_FETAL_WAVES, 0.43, (2, -3, -8), 1.0, breath_cm=0.2, breath_degrees=2)


class Dipole:
    """Draws one heart's beats on the leads."""

    def __init__(self, anatomy: Anatomy, size_uv: float, rng: np.random.Generator) -> None:
        self._anatomy = anatomy
        self._rng = rng
        around_qrs_s = np.linspace(-0.06, 0.06, 121)
        qrs = _shapes(anatomy.waves, around_qrs_s, 1.0) @ self._lead_gains(anatomy.waves, 0.0, 0.0)
        self._scale = size_uv / np.median(np.ptp(qrs, axis=0))

    def draw(self, beat: Heartbeat, times_s: Vector, turn_degrees: float = 0.0) -> Samples:
        """The beat's microvolts at these times."""
        waves = _VENTRICULAR_WAVES if beat.ventricular else self._anatomy.waves
        # Bazett's rule; the cap keeps the T wave of a very slow heart within AFTER_S.
        stretch = min(math.sqrt(beat.rr_s / self._anatomy.usual_rr_s), 1.4)
        sizes = self._scale * self._rng.normal(1, WAVE_SCATTER, (len(waves), 1))
        gains = self._lead_gains(waves, breath(beat.time_s), turn_degrees)
        return _shapes(waves, times_s - beat.time_s, stretch) @ (sizes * gains)

    def _lead_gains(self, waves: Vector, inhaled: float, turn_degrees: float) -> Vector:
        """What each lead sees of each wave, (waves, leads), in a uniform conductor."""
        anatomy = self._anatomy
        moments = waves[:, 2:] @ _rotation(turn_degrees + anatomy.breath_degrees * inhaled)
        centre = np.add(anatomy.place_cm, (0, -anatomy.breath_cm * inhaled, 0))
        places = centre + anatomy.radius_cm * moments
        paths = ELECTRODES_CM - places[:, np.newaxis]
        potentials = np.einsum("wek,wk->we", paths, moments) / (paths**2).sum(axis=2) ** 1.5
        return potentials[:, :-1] - potentials[:, -1:]


def _shapes(waves: Vector, from_r_s: Vector, stretch: float) -> Vector:
    """The time course of each wave, (times, waves). The QRS keeps its width at any rate."""
    to_s = np.where(_P_AND_T, stretch, 1.0) / 1000
    distance = (from_r_s[:, np.newaxis] - waves[:, 0] * to_s) / (waves[:, 1] * to_s)
    return np.exp(-0.5 * np.minimum(distance**2, 100))  # the cap avoids slow subnormal numbers


def _rotation(degrees: float) -> Vector:
    """A turn about the axis that points out of the belly."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
