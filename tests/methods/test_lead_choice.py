"""The choice of one column, and the division of time into maternal cycles."""

import numpy as np

from fhrmon.methods.cycles import LONGEST_CYCLE, Cycle, MaternalCycles
from fhrmon.methods.lead_choice import LeadChoice
from fhrmon.stages.streams import FS, BeatLog, Signal
from tests.methods.signals import play, pulses

LENGTH = 20 * FS
FETAL, MATERNAL = np.arange(70, LENGTH, 330), np.arange(100, LENGTH, 240)


def follow(*columns):
    signal, maternal = Signal(len(columns)), BeatLog()
    stage = LeadChoice(signal, maternal)
    return play(stage, {signal: np.hstack(columns), maternal: MATERNAL}, stage.output)[0]


def test_a_small_slow_fetus_is_preferred_to_noise_a_flat_lead_and_a_fast_mother():
    noise = np.random.default_rng(0).normal(0, 50, (LENGTH, 1))
    fetus = pulses(FETAL, LENGTH, 3)

    output = follow(noise, 0 * noise, pulses(MATERNAL, LENGTH, 6, 100), 0.01 * fetus)

    np.testing.assert_allclose(output[8 * FS :], fetus[8 * FS :])


def test_of_two_steady_leads_it_takes_the_cleaner():
    fetus = pulses(FETAL, LENGTH, 3)
    noisy = fetus + np.random.default_rng(1).uniform(-0.25, 0.25, fetus.shape)

    np.testing.assert_allclose(follow(noisy, fetus)[8 * FS :], fetus[8 * FS :])


def test_it_leaves_a_lead_that_goes_flat():
    fetus = pulses(FETAL, LENGTH, 3)
    failing = fetus * (np.arange(LENGTH) < 10 * FS)[:, None]

    np.testing.assert_allclose(follow(failing, 3 * fetus)[14 * FS :], fetus[14 * FS :])


def test_cycles_follow_on_from_each_other_through_a_silence():
    maternal = BeatLog()
    for beat in (300.2, 700.0, 1800.0, 2200.0):
        maternal.add(beat)
    maternal.end = 2500
    cycles, found = MaternalCycles(maternal, 0), []

    while cycle := cycles.peek():
        found.append(cycle)
        cycles.pass_over(cycle)

    cut = 700 + LONGEST_CYCLE
    assert found == [
        Cycle(0, 300, whole=False),
        Cycle(300, 700, whole=True),
        Cycle(700, cut, whole=False),
        Cycle(cut, 1800, whole=False),
        Cycle(1800, 2200, whole=True),
    ]
