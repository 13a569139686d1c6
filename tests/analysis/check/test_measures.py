from dataclasses import replace

import numpy as np
import pytest

from drivers.files import open_recording
from drivers.source import Role, SourceInfo
from fhrmon.analysis.check.measures import measure
from fhrmon.analysis.check.survey import survey_signal
from fhrmon.analysis.check.verdict import judge

FS = 500
TIME_S = np.arange(10 * FS)[:, None] / FS
IN_BAND = np.sqrt(60 / 250)
"""Of white noise: the band is 70 Hz wide, less what its soft edges take."""
INFO = SourceInfo("test", FS, tuple("ABCD"), (Role.ABDOMINAL,) * 4)


def noise(columns=4, seed=0):
    return np.random.default_rng(seed).normal(size=(len(TIME_S), columns)) / IN_BAND


def verdict_on(samples, info=INFO):
    return judge(survey_signal(info, samples, [False] * len(info.labels), None))


@pytest.mark.parametrize("hz", [49.8, 60])
def test_noise_and_mains_are_told_apart_through_offsets_beats_and_gaps(hz):
    mains = np.sqrt(2) * np.sin(2 * np.pi * hz * TIME_S) * [0, 30, 300, 3000]
    beats = 100 * np.exp(-0.5 * ((TIME_S % 0.8 - 0.4) / 0.012) ** 2)
    samples = noise() * [3, 6, 12, 24] + mains + beats + 50_000 + 200 * TIME_S
    samples[1000:1400] = samples[::97, 1] = np.nan
    levels = measure(samples, FS, [0, 1, 2, 3])
    assert levels.mains_hz == round(hz)
    assert levels.noise_uv == pytest.approx([3, 6, 12, 24], rel=0.2)
    assert levels.mains_uv == pytest.approx([0, 30, 300, 3000], rel=0.05, abs=2)
    assert levels.common_noise_uv < 2


def test_noise_in_all_leads_points_at_the_reference_and_in_one_at_that_lead():
    shared = 2 * noise() + 20 * noise(1, seed=1)
    assert measure(shared, FS, [0, 1, 2, 3]).common_noise_uv == pytest.approx(20, rel=0.1)
    verdict = verdict_on(shared)
    assert (verdict.reference, verdict.leads) == ("noisy", ["good"] * 4)
    verdict = verdict_on(noise() * [2, 2, 20, 2])
    assert (verdict.reference, verdict.leads) == ("good", ["good", "good", "noisy", "good"])


def test_without_a_usable_abdominal_lead_monitoring_cannot_work():
    samples = noise() * [0, np.nan, 0, 2] + [0, 0, 187_500, 0]
    assert verdict_on(samples).leads == ["flat", "missing", "off", "good"]
    assert verdict_on(samples).can_monitor
    on_chest = replace(INFO, roles=(*INFO.roles[:3], Role.CHEST))
    assert not verdict_on(samples, on_chest).can_monitor
    assert not verdict_on(samples * np.nan).can_monitor
    assert not verdict_on(300 * noise()).can_monitor


def test_a_lead_that_is_off_has_no_share_of_the_fetus():
    template = np.hanning(50)[:, None] * [10, 20, 500, 0]
    survey = survey_signal(INFO, 2 * noise(), [False, False, True, False], template)
    assert survey.fetal_share == pytest.approx([0.2, 0.8, np.nan, 0], abs=0.03, nan_ok=True)


@pytest.mark.parametrize(
    ("record", "reference"),
    [
        ("adfecgdb/r01.edf", "good"),
        ("nifecgdb/ecgca410.edf", "good"),
        ("cinc2013/set-a/a59.hea", "noisy"),
    ],
)
def test_real_recordings_pass(data, record, reference):
    recording = open_recording(data / record)
    verdict = verdict_on(np.concatenate(list(recording.blocks()))[:20_000], recording.info)
    assert verdict.can_monitor
    assert set(verdict.leads) <= {"good", "ignored"}
    assert verdict.reference == reference
