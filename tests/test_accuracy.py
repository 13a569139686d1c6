"""Floors on real recordings, and the hard cases on the model and on mixtures of real signals."""

import numpy as np
import pytest
from scipy import signal
from scipy.io import loadmat

from benchmarks import datasets
from benchmarks.accuracy import scalp_peaks
from benchmarks.hard_cases import CASES, outcome
from benchmarks.mixtures import mixture, simulated
from drivers.files import open_recording
from fhrmon.chart.scores import match, score
from fhrmon.evaluation.measures import measure
from fhrmon.evaluation.run import run_pipeline


def fetal_times(samples, fs):
    return run_pipeline([samples], fs, samples.shape[1], chunk_s=1.0).fetal_times


@pytest.fixture(scope="module")
def set_a(data):
    return [(record, record.run(chunk_s=1.0)) for record in datasets.set_a(data)]


def test_set_a(set_a):
    f1 = [record.score(run.fetal_times).f1 for record, run in set_a]
    assert len(f1) == 30
    assert np.mean(f1) >= 0.99
    assert min(f1) >= 0.90


def test_whole_records_of_set_a(set_a):
    assert np.mean([measure(record.fetal_times, run).f1_whole for record, run in set_a]) >= 0.99


def test_maternal_beats(set_a):
    marked = [(record, run) for record, run in set_a if record.maternal_times is not None]
    f1 = [score(r.maternal_times, run.maternal_times, r.duration_s).f1 for r, run in marked]
    assert len(f1) == 8
    assert np.mean(f1) >= 0.99


def test_in_one_lead_a_fetus_as_large_as_the_mother_is_not_taken_for_her(data):
    records = {record.name: record for record in datasets.labours(data)}
    for name, lead in [("r01", 1), ("r08", 3), ("silesia-r2", 1), ("silesia-r5", 1)]:
        record = records[name]
        run = run_pipeline([record.samples[:, [lead]]], record.fs, 1, chunk_s=1.0)
        assert record.score(run.fetal_times).f1 >= 0.99
        assert sum(beat.bpm > 115 for beat in run.maternal_beats if beat.bpm) <= 5


def test_labours(data):
    records = datasets.labours(data)
    assert len(records) == 8
    assert np.mean([each.score(each.run(chunk_s=1.0).fetal_times).f1 for each in records]) >= 0.995


def test_intervals_and_first_rate_against_the_scalp_lead(data):
    scores = [
        measure(scalp_peaks(record, data), record.run(chunk_s=0.2), record.unscored)
        for record in datasets.adfecgdb(data)
    ]
    assert np.mean([each.rr_error_ms for each in scores]) <= 1.5
    assert max(each.first_rate_s for each in scores) <= 10


def test_confidence_is_the_share_of_beats_that_are_true(set_a):
    """On two leads of the four, where there are enough doubtful beats to count."""
    confidence, true = [], []
    for record, _ in set_a:
        run = run_pipeline([record.samples[:, 1:3]], record.fs, 2, chunk_s=1.0)
        marked = run.fetal_times < record.fetal_times[-1]
        false = match(record.fetal_times, run.fetal_times).false
        confidence += list(np.array([beat.confidence for beat in run.fetal_beats])[marked])
        true += list(~np.isin(run.fetal_times, false)[marked])
    confidence, true = np.array(confidence), np.array(true)
    doubtful, sure = confidence < 0.95, confidence > 0.999
    assert doubtful.sum() > 30
    assert true[doubtful].mean() == pytest.approx(confidence[doubtful].mean(), abs=0.1)
    assert true[doubtful].mean() < 0.99 < 0.995 < true[sure].mean()


def test_all_eight_leads_agree_with_the_marks_made_for_four_of_them(data, set_a):
    (a29,) = (record for record, _ in set_a if record.name == "a29")
    samples = loadmat(data / "oset-tokarev" / "signal_16.mat")["s"].T
    assert score(a29.fetal_times - 2, fetal_times(samples, 1000), 56).f1 >= 0.99


@pytest.mark.parametrize("name", CASES)
def test_case_on_the_model(name):
    result = outcome(simulated(name))
    assert result.passed, result


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param("turning", 3, id="the old track goes silent"),
        pytest.param("steady-240", 2, id="every third fetal beat keeps the mother's rate"),
        pytest.param("steady-50", 2, id="the first seconds hold three fetal beats"),
    ],
)
def test_awkward_draws_of_the_model(name, seed):
    result = outcome(simulated(name, seed))
    assert result.passed, result


@pytest.mark.parametrize("name", CASES)
def test_case_on_real_signals(name, data):
    result = outcome(mixture(name, seed=1, data=data))
    assert result.passed, result


@pytest.mark.parametrize("name", ["ecgca410", "ecgca900"])
def test_no_beat_from_chest_leads(name, data):
    recording = open_recording(data / "nifecgdb" / f"{name}.edf")
    chest = recording.read()[:, recording.info.used][:, recording.info.chest_leads]
    assert len(fetal_times(chest, recording.info.fs)) == 0


@pytest.mark.parametrize("kind", ["MA", "EM", "BW"])
def test_no_beat_from_real_noise(kind, data):
    noise = loadmat(data / "nstdb" / f"{kind}.mat")[kind]
    two_stretches = np.hstack([noise[start : start + 120 * 360] for start in (0, 200_000)])
    assert len(fetal_times(100 * two_stretches, 360)) == 0


def test_no_beat_from_a_motor_unit():
    """One muscle fibre group fires spikes like a fetal QRS, but eight times a second."""
    record = simulated("mother-alone")
    rng = np.random.default_rng(0)
    firing = np.zeros(len(record.samples))
    firing[np.cumsum(rng.normal(62, 3, 680)).astype(int)] = 1
    spikes = signal.convolve(firing, np.gradient(signal.windows.gaussian(21, 2)), "same")
    samples = record.samples + 40 * np.outer(spikes, rng.normal(size=8))
    assert len(fetal_times(samples, record.fs)) == 0
