"""Repair, resampling, filtering and mains cancelling, against what they should leave."""

import numpy as np
import pytest
from scipy import signal

from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages.conditioning.conditioner import WIDE_SOS, Conditioner
from fhrmon.stages.conditioning.filters import SosFilter
from fhrmon.stages.conditioning.repair import LeadRepair
from fhrmon.stages.conditioning.resample import Resampler
from fhrmon.stages.streams import FS
from tests.stages.harness import filled


def tone(hz, seconds=5, fs=FS):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs)[:, np.newaxis]


def everything(stage, name="output"):
    stage.advance()
    return getattr(stage, name).window(0, getattr(stage, name).end)


def test_the_filter_is_scipys_with_its_delay_removed():
    rows = np.random.default_rng(0).normal(size=(1000, 3))
    got = everything(SosFilter(filled(rows), WIDE_SOS, 2))
    np.testing.assert_allclose(got, signal.sosfilt(WIDE_SOS, rows, axis=0)[2:], atol=1e-12)


@pytest.mark.parametrize("fs", [250, 360, 1000, 2048])
def test_resampling_keeps_size_and_time(fs):
    rows = tone(40, fs=fs)
    got = everything(Resampler(filled(rows), filled(np.ones_like(rows)), fs))
    np.testing.assert_allclose(got[20:], tone(40)[20 : len(got)], atol=0.005)


def test_resampling_does_not_fold_high_tones_into_the_band():
    rows = tone(460, fs=2048)
    assert np.abs(everything(Resampler(filled(rows), filled(rows), 2048))[20:]).max() < 0.001


def test_a_lost_sample_is_bridged_along_the_curve():
    rows = 100 * tone(30)
    damaged = rows.copy()
    damaged[100::50] = np.nan
    repair = LeadRepair(filled(damaged), FS)
    got = everything(repair)
    np.testing.assert_allclose(got, rows[: len(got)], atol=0.5)
    assert everything(repair, "usable").all()


def test_offsets_and_steps_leave_no_trace():
    rows = 100 * tone(20) + 100_000
    rows[1500:] -= 180_000
    rows[2000:2100] = np.nan
    repair = LeadRepair(filled(rows), FS)
    assert np.abs(everything(repair)).max() < 200
    np.testing.assert_array_equal(
        np.flatnonzero(everything(repair, "usable") == 0), range(2000, 2100)
    )


@pytest.mark.parametrize("hz", [49.2, 50, 50.5, 59.5, 60.8])
def test_mains_and_its_harmonic_are_cancelled_off_their_nominal_frequency(hz):
    noise = np.random.default_rng(0).normal(size=(20 * FS, 2))
    hum = (300 * tone(hz, 20) + 30 * tone(2 * hz, 20)) * [1, -0.4]
    with_hum, without = (
        everything(Conditioner(filled(rows), FS, Settings()), "leads")
        for rows in (noise + hum, noise)
    )
    assert (with_hum - without)[12 * FS :].std() < 1


def test_mains_cancelling_can_be_switched_off():
    off = with_changes(Settings(), {"conditioning.mains": "off"})
    assert everything(Conditioner(filled(tone(50)), FS, off), "leads")[FS:].max() > 0.9
