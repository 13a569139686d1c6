"""Floors for the uterine stage on real recordings. `benchmarks.contractions` has the figures."""

import numpy as np
import pytest
from scipy import signal
from scipy.io import loadmat

from benchmarks import contractions, datasets
from benchmarks.contractions import through_pipeline, through_stage


@pytest.fixture(scope="module")
def labours(data):
    return {record.name: record for record in datasets.labours(data)}


def test_tpehgt(data):
    records = contractions.tpehgt(data)
    outputs = [through_stage(record.samples, contractions.FS) for record in records]
    findings = [(r, output.contractions) for r, output in zip(records, outputs, strict=True)]
    assert contractions.counts(findings).f1 >= 0.66
    _, *others = contractions.detection_figures(findings, "as shipped")
    assert not [figure for figure in others if figure.missed]
    correlation, judged = contractions.trace_figures(records, outputs)
    assert correlation.value >= 0.58
    assert judged.value >= 0.95


# Model-labelled from plots of the slow leads and of the size of the mother's QRS.
@pytest.mark.parametrize(
    "name, peaks_s",
    [("r01", [80, 200]), ("r04", [95, 235]), ("r07", [90, 240]), ("silesia-r2", [22, 122, 285])],
)
def test_labours_have_the_contractions_that_their_plots_show(labours, name, peaks_s):
    output, _ = through_pipeline(labours[name].samples, labours[name].fs, 5.0)
    assert [each.peak_s for each in output.contractions] == pytest.approx(peaks_s, abs=15)


def test_in_r04_only_the_mothers_qrs_shows_them(labours):
    assert len(through_stage(labours["r04"].samples, labours["r04"].fs).contractions) < 2


def test_real_electrode_motion_is_not_judged(labours, data):
    record, fs = labours["r10"], round(labours["r10"].fs)
    motion = signal.resample_poly(
        loadmat(data / "nstdb" / "EM.mat")["EM"][: 60 * 360] * 1.0, fs, 360
    )
    motion = 150 * (motion - motion.mean(axis=0)) / motion.std(axis=0)
    samples = record.samples.copy()
    samples[50 * fs : 110 * fs] += motion @ np.random.default_rng(0).normal(size=(2, 4))
    output = through_stage(samples, fs)
    assert np.isnan(np.array(output.uterine)[55:105, 1]).mean() > 0.8
    assert not [each for each in output.contractions if each.peak_s < 130]
