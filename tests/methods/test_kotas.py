"""State-space averaging against equations 3 to 9, and the detector against its description."""

from itertools import product

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import sosfilt

from fhrmon.methods.kotas.averaging import StateSpaceAveraging
from fhrmon.methods.kotas.neighbourhoods import MARGIN, add_vectors, average_nearest, warping_path
from fhrmon.methods.peak_search import search_peaks
from fhrmon.methods.slope_energy import integrate_squared_slope
from fhrmon.methods.threshold_detectors import KotasDetector
from fhrmon.settings import Settings
from fhrmon.settings.methods import KotasSettings
from fhrmon.stages.conditioning.conditioner import QRS_SOS
from fhrmon.stages.streams import FS, BeatLog, Signal
from tests.methods.signals import beats_of, play, pulses

DIMENSION = 5


def vectors(cycle):
    """Equation 4."""
    return sliding_window_view(cycle[MARGIN:-MARGIN], DIMENSION)


def random_cycles(rng, count, points):
    return rng.normal(size=(count, points + DIMENSION - 1 + 2 * MARGIN)).astype(np.float32)


@pytest.mark.parametrize("points", [5, 7, 10])
def test_the_warping_path_is_the_least_of_all_paths_by_equation_8(points):
    rng = np.random.default_rng(points)
    (cycle,), centres = random_cycles(rng, 1, points), rng.random((7, DIMENSION), np.float32)
    paths = [np.cumsum((0, *steps)) for steps in product(range(3), repeat=6)]
    paths = [path for path in paths if path[-1] == points - 1]
    costs = [np.linalg.norm(vectors(cycle)[path] - centres, axis=1).sum() for path in paths]

    found = warping_path(cycle, points, centres, 2, points)

    assert found.tolist() == paths[np.argmin(costs)].tolist()


def test_neighbourhoods_gain_and_lose_the_vectors_on_a_path():
    first, second = random_cycles(np.random.default_rng(0), 2, 6)
    path, sums = np.array([0, 2, 2, 3, 5]), np.zeros((5, DIMENSION))

    add_vectors(sums, first, path, 1.0)
    add_vectors(sums, second, path, 1.0)
    np.testing.assert_allclose(sums, vectors(first)[path] + vectors(second)[path], 1e-6)
    add_vectors(sums, first, path, -1.0)
    np.testing.assert_allclose(sums, vectors(second)[path])


@pytest.mark.parametrize("nearest", [1, 3, 9])
def test_the_estimate_is_the_mean_centre_of_the_nearest_vectors(nearest):
    rng = np.random.default_rng(1)
    cycles, own = random_cycles(rng, 9, 12), 4
    paths = np.sort(rng.integers(12, size=(9, 12)))
    paths[own] = np.arange(12)
    neighbours = np.array([vectors(cycle)[path] for cycle, path in zip(cycles, paths, strict=True)])
    order = np.linalg.norm(neighbours - neighbours[own], axis=2).argsort(axis=0)
    centres = np.take_along_axis(neighbours[:, :, DIMENSION // 2], order[:nearest], axis=0)

    estimate = average_nearest(cycles, paths, own, DIMENSION, nearest)

    np.testing.assert_allclose(estimate, centres.mean(axis=0), atol=1e-6)


def test_a_vector_that_its_path_steps_over_is_still_estimated():
    cycles = np.repeat(random_cycles(np.random.default_rng(2), 1, 9), 3, axis=0)
    paths = np.tile([0, 2, 5, 8], (3, 1))

    estimate = average_nearest(cycles, paths, 0, DIMENSION, 3)

    np.testing.assert_allclose(estimate, vectors(cycles[0])[:, DIMENSION // 2], 1e-6)


def cancel(mother, fetus, maternal_beats, settings):
    leads, usable, maternal = Signal(1), Signal(1), BeatLog()
    stage = StateSpaceAveraging(leads, usable, maternal, settings)
    inputs = {leads: mother + fetus, usable: np.ones_like(mother), maternal: maternal_beats}
    return play(stage, inputs, stage.residual)[0]


@pytest.mark.parametrize("first_cycle", [400, 110], ids=["usual first cycle", "freak first cycle"])
def test_it_removes_a_mother_of_changing_rate_and_size_and_keeps_the_fetus(first_cycle):
    rng, length = np.random.default_rng(3), 40 * FS
    beats = np.cumsum([200, first_cycle, *rng.integers(360, 440, 50)])
    mother = pulses(beats, length, 6, rng.uniform(90, 110, len(beats)))
    fetus = pulses(np.arange(90, length, 217), length, 2.5, 10)

    settings = Settings(kotas=KotasSettings(cycles=60))
    late = slice(30 * FS, 38 * FS)
    mother_in_band, fetus_in_band = (
        sosfilt(QRS_SOS, each, axis=0)[late] for each in (mother, fetus)
    )
    mother_left, fetus_left = (cancel(mother, each, beats, settings)[late] for each in (0, fetus))

    assert np.std(mother_left) < 0.03 * np.std(mother_in_band)
    assert np.sum(fetus_left * fetus_in_band) > 0.6 * np.sum(fetus_in_band**2)


def test_a_smaller_fraction_follows_a_mother_with_two_shapes():
    beats, length = np.arange(200, 30 * FS, 400), 30 * FS
    mother = pulses(beats, length, 6, np.resize([100, 60], len(beats)))
    left = [
        cancel(mother, 0, beats, Settings(kotas=KotasSettings(fraction=each, cycles=30)))[-2000:]
        for each in (0.2, 1.0)
    ]
    assert np.abs(left[0]).max() < 0.1 < 5 < np.abs(left[1]).max()


def test_the_detection_function_is_the_moving_mean_of_the_squared_derivative():
    rows = np.random.default_rng(4).normal(size=(60, 2))
    slopes = [np.convolve(lead, np.array([2, 1, 0, -1, -2]) / 8, "valid") for lead in rows.T]
    expected = [np.convolve(slope**2, np.ones(7) / 7, "valid") for slope in slopes]

    np.testing.assert_allclose(integrate_squared_slope(rows, 3), np.transpose(expected))


def test_a_peak_stands_at_the_top_of_its_parabola_once_no_higher_one_follows():
    rows = pulses([20, 45.3, 70], 110, 3, [2, 3, 2.5])
    a, b, c = np.polyfit([44, 45, 46], rows[44:47, 0], 2)

    found = search_peaks(rows, 1000, np.ones(1), 50, np.zeros((1, 3)))

    np.testing.assert_allclose(found, [[1000 - b / (2 * a), np.polyval([a, b, c], 45)]])
    assert not search_peaks(rows, 1000, np.full(1, 3.1), 50, np.zeros((1, 3))).any()


def test_the_detector_searches_250_ms_and_keeps_to_its_threshold():
    steady = np.arange(100, 4000, 220)
    # Replaced by a higher peak 240 ms later; a pair 260 ms apart; one under the threshold.
    extra, heights = [4200, 4320, 4600, 4730, 5000], [0.8, 1, 1, 0.8, 0.25]
    signal = Signal(1)
    detector = KotasDetector(signal, Settings())

    play(detector, {signal: pulses(steady, 5500, 3) + pulses(extra, 5500, 3, heights)})

    np.testing.assert_allclose(beats_of(detector.beats), [*steady[3:], 4320, 4600, 4730])
