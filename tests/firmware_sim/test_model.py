"""The signal model does what its scenarios say."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from benchmarks.mixtures import mixture
from drivers.source import NoticeKind, SourceError
from firmware_sim.demo import Demo
from firmware_sim.model import Simulation
from firmware_sim.noise import RAIL_UV
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import steady

FS = 500


def play(name, seconds=90, fs=FS, **changes):
    simulation = Simulation(replace(SCENARIOS[name], **changes), fs=fs)
    return simulation, simulation.read(seconds * fs)


def bpm_between(times_s, start_s, stop_s):
    return 60 / np.mean(np.diff(times_s[(times_s > start_s) & (times_s < stop_s)]))


def mean_beat(samples, times_s, fs=FS):
    leads = signal.sosfiltfilt(signal.butter(2, 3, "high", fs=fs, output="sos"), samples, axis=0)
    reach = round(0.06 * fs)
    peaks = np.round(times_s[1:-1] * fs).astype(int)
    return leads[peaks[:, np.newaxis] + np.arange(-reach, reach + 1)].mean(axis=0)


@settings(max_examples=10)
@given(st.lists(st.integers(0, 2500), min_size=1, max_size=6))
def test_samples_and_beats_do_not_depend_on_how_they_are_read(sizes):
    whole, pieces = Simulation(SCENARIOS["labour"]), Simulation(SCENARIOS["labour"])
    read = np.concatenate([pieces.read(size) for size in sizes])
    np.testing.assert_array_equal(read, whole.read(sum(sizes)))
    np.testing.assert_array_equal(pieces.fetal_times, whole.fetal_times)


def test_seeds_differ():
    one, other = (Simulation(SCENARIOS["labour"], seed).read(FS) for seed in (0, 1))
    assert not np.allclose(one, other)


@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize("heart, size_uv", [("fetal", 26), ("maternal", 100)])
def test_each_qrs_has_its_size_and_lies_at_its_true_time(fs, heart, size_uv):
    absent = {"mother" if heart == "fetal" else "fetus": None}
    simulation, samples = play("labour", 30, fs, **absent)
    beat = mean_beat(samples, getattr(simulation, f"{heart}_times"), fs)
    assert np.median(np.ptp(beat, axis=0)) == pytest.approx(size_uv, rel=0.15)
    assert abs((beat**2).sum(axis=1).argmax() - len(beat) // 2) / fs <= 0.004


@pytest.mark.parametrize(
    "name, span_s, fetal_bpm, maternal_bpm",
    [
        ("deceleration", (20, 30), 140, 80),
        ("deceleration", (42, 57), 60, 80),
        ("steady-50", (0, 30), 50, 80),
        ("steady-70", (0, 30), 70, 80),
        ("steady-240", (0, 30), 240, 80),
        ("jump-230", (30.5, 33), 230, 80),
        ("crossing", (45, 55), 100, 100),
        ("fast-mother", (0, 30), 90, 130),
        ("bradycardia", (31, 60), 95, 72),
        ("tachycardia", (37, 60), 190, 80),
    ],
)
def test_rates_follow_the_scenario(name, span_s, fetal_bpm, maternal_bpm):
    simulation, _ = play(name, span_s[1], fs=200)
    hearts = simulation.fetal_times, simulation.maternal_times
    rates = [bpm_between(times_s, *span_s) for times_s in hearts]
    assert rates == pytest.approx([fetal_bpm, maternal_bpm], rel=0.04)


@pytest.mark.parametrize("name, low, high", [("premature", 0.55, 0.8), ("dropped", 1.8, 2.2)])
def test_about_one_beat_in_ten_is_odd(name, low, high):
    rr_s = np.diff(play(name)[0].fetal_times)
    relative = rr_s / np.median(rr_s)
    assert 0.04 < np.mean((relative > low) & (relative < high)) < 0.15


def test_in_coincidence_each_fetal_beat_follows_a_maternal_one():
    simulation, _ = play("coincidence", 60)
    fetal_s = simulation.fetal_times[simulation.fetal_times > 31]
    before_s = simulation.maternal_times[np.searchsorted(simulation.maternal_times, fetal_s) - 1]
    assert np.ptp(fetal_s - before_s) < 1e-9


def test_a_stopped_heart_leaves_no_trace():
    simulation, stopped = play("heart-stops", 50)
    _, alone = play("mother-alone", 50)
    assert 39.5 < simulation.fetal_times[-1] < 40
    np.testing.assert_array_equal(stopped[41 * FS :], alone[41 * FS :])


def test_a_turned_fetus_looks_different():
    simulation, samples = play("turning", 70, mother=None)
    times_s = simulation.fetal_times
    early, before, after = (
        mean_beat(samples, times_s[(times_s > at) & (times_s < at + 15)]).ravel()
        for at in (5, 20, 45)
    )
    assert np.corrcoef(early, before)[0, 1] > 0.95
    assert abs(np.corrcoef(before, after)[0, 1]) < 0.7


@pytest.mark.parametrize(
    "name, value", [("leads-railed", RAIL_UV), ("leads-flat", 0), ("leads-missing", math.nan)]
)
def test_three_leads_fail_and_come_back(name, value):
    failed = np.isclose(play(name, 72)[1], value, atol=0, equal_nan=True)
    assert sorted(failed.sum(axis=0)) == [0] * 5 + [40 * FS] * 3


@pytest.mark.parametrize("name, hz", [("mains-50", 49.6), ("mains-60", 60.4)])
def test_mains_is_off_its_nominal_value(name, hz):
    frequencies, power = signal.periodogram(play(name, 10, muscle_uv=steady(0))[1][:, 0], FS)
    assert frequencies[power.argmax()] == pytest.approx(hz)


def added_by(name, seconds, **without):
    return play(name, seconds)[1] - play(name, seconds, **without)[1]


def test_noise_at_the_reference_is_the_same_in_every_lead():
    noise = added_by("reference-bursts", 20, reference_uv=steady(0))
    assert np.ptp(noise, axis=1).max() < 1e-9
    assert noise[11 * FS : 14 * FS].std() == pytest.approx(200, rel=0.15)
    assert not noise[: 10 * FS].any()


def test_a_stimulator_keeps_the_time_of_a_clock():
    pulses = added_by("stimulator", 40, stimulator=None)
    assert np.median(np.ptp(pulses, axis=0)) == pytest.approx(60, rel=0.05)
    peaks, _ = signal.find_peaks(pulses[:, 0], height=pulses[:, 0].max() / 2)
    assert peaks[0] > 30 * FS and set(np.diff(peaks)) == {FS // 2}


def test_a_contraction_adds_a_slow_burst_and_nothing_at_rest():
    burst = added_by("late-decelerations", 150, contractions=None)
    assert not burst[: 54 * FS].any() and not burst[141 * FS :].any()
    frequencies, power = signal.periodogram(burst, FS, axis=0)
    assert 0.2 < frequencies[power.sum(axis=1).argmax()] < 0.8


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_plays_as_a_demo(name):
    demo = Demo(name, speed=math.inf)
    info = demo.open()
    assert not info.live
    samples = demo.read().samples
    assert samples.shape == (FS, len(info.labels)) and np.isfinite(samples).all()
    demo.close()
    assert demo.read() is None


def test_the_stalled_demo_falls_silent_and_keeps_its_timeline():
    demo = Demo("stall", speed=math.inf)
    demo.open()
    blocks = [demo.read() for _ in range(52)]
    assert not any(len(block.samples) for block in blocks[30:49])
    kinds = [notice.kind for block in blocks for notice in block.notices]
    assert kinds == [NoticeKind.STALLED, NoticeKind.RECOVERED]
    lost = np.isnan(np.concatenate([block.samples for block in blocks])).all(axis=1)
    assert (len(lost), lost.sum()) == (52 * FS, 20 * FS)


def test_an_unknown_demo_lists_the_others():
    with pytest.raises(SourceError, match="labour, deceleration"):
        Demo("nonsense")


def test_a_mixture_has_real_beats_at_the_true_times(data):
    record = mixture("premature", data=data)
    for times_s, size_uv in ((record.fetal_times, 26), (record.maternal_times, 100)):
        beat = mean_beat(record.samples, times_s)
        assert np.median(np.ptp(beat, axis=0)) == pytest.approx(size_uv, rel=0.2)
        assert abs((beat**2).sum(axis=1).argmax() - len(beat) // 2) / FS <= 0.03
