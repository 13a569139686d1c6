import numpy as np
import pytest
from scipy.signal import decimate

from drivers.files import open_recording
from drivers.link.glitches import GlitchFilter


def test_only_the_damaged_value_is_blanked_in_any_chunks():
    samples = np.random.default_rng(0).normal(0, 5, (1000, 8))
    samples[400, 3] += 5000
    glitches = GlitchFilter(8)
    out = np.concatenate([glitches.process(each) for each in np.split(samples, [1, 1, 400, 401])])
    samples[400, 3] = np.nan
    np.testing.assert_array_equal(out, samples[:-2])
    assert glitches.blanked == 1


def test_neither_an_ignored_nor_a_railed_lead_counts_as_damage():
    samples = np.random.default_rng(0).normal(0, 5, (1000, 3))
    samples[:, 1] = 187_500
    samples[5::10, 1:] -= 5000
    glitches = GlitchFilter(3, used=[0, 1])
    np.testing.assert_array_equal(glitches.process(samples)[:, :2], samples[:-2, :2])
    assert glitches.blanked == 0


@pytest.mark.parametrize("factor", [2, 4])
def test_real_heartbeats_are_left_alone(data, factor):
    recording = open_recording(data / "adfecgdb" / "r01.edf")
    leads = np.concatenate(list(recording.blocks()))[:60_000]
    glitches = GlitchFilter(leads.shape[1])
    glitches.process(decimate(leads, factor, axis=0))
    assert glitches.blanked == 0
