"""Real adults: their odd beats are the mother's, and nothing of theirs is a fetus."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import datasets
from benchmarks.impostors import adult, first_seconds, maternal_f1, noise
from fhrmon import Pipeline


def excerpt(record, start_s, stop_s):
    samples = record.samples[round(start_s * record.fs) : round(stop_s * record.fs)]
    marks = None if record.maternal_times is None else record.maternal_times - start_s
    return replace(record, samples=samples, maternal_times=marks)


def beats(samples, fs, **options):
    output = Pipeline(fs, samples.shape[1], **options).process(samples)
    return output.fetal_beats, output.maternal_beats


@pytest.mark.parametrize(
    ("name", "start_s"),
    [
        pytest.param("106", 900, id="bigeminy"),
        pytest.param("221", 60, id="fibrillation"),
        pytest.param("208", 60, id="couplets"),
        pytest.param("231", 60, id="the onset of block"),
        pytest.param("104", 400, id="pacing"),
    ],
)
def test_beats_of_another_shape_or_rhythm(name, start_s, data):
    record = excerpt(adult("mitdb", name, data), start_s, start_s + 120)
    run = record.run(chunk_s=1.0)
    assert maternal_f1(record, run.maternal_times) >= 0.97
    assert run.fetal_beats == []


@pytest.mark.parametrize(
    ("folder", "name", "span_s"),
    [
        pytest.param("cinc2015", "a435l", (0, 330), id="tremor"),
        pytest.param("cinc2015", "v199l", (0, 240), id="flutter"),
        pytest.param("cinc2015", "v616s", (0, 120), id="hum that swells and fades"),
        pytest.param("mitdb", "209", (1500, 1700), id="a motor unit"),
        pytest.param("twadb", "twa18", (0, 112), id="faint noise"),
    ],
)
def test_no_fetal_beat(folder, name, span_s, data):
    run = excerpt(adult(folder, name, data), *span_s).run(chunk_s=1.0)
    assert run.fetal_beats == run.recovered_beats == []


def test_muscle_noise_is_seldom_a_mother(data):
    assert len(first_seconds(noise("MA", data), 120).run(chunk_s=1.0).maternal_beats) <= 20


@pytest.mark.parametrize("gain", [0.05, 20])
def test_a_guessed_unit_does_not_decide_whose_heart_it_is(gain, data):
    def counts(samples):
        return tuple(map(len, beats(gain * samples[:30_000], 1000, unit_guessed=True)))

    records = {each.name: each for each in datasets.set_a(data)}
    clear_and_alone = datasets.scalp_lead("r01", data)[:, np.newaxis]
    assert counts(clear_and_alone) == (0, 0)
    assert counts(records["a53"].samples)[0] > 50  # faint, and at first alone
    assert counts(datasets.adfecgdb(data)[0].samples[:, :1])[0] > 40  # as large as the mother
    fetal, _ = beats(gain * records["a02"].samples[:30_000], 1000, unit_guessed=True)
    assert np.median([beat.bpm for beat in fetal if beat.bpm]) > 150  # her QRS is as narrow, at 108
