"""Trials with the real pipeline."""

import math
from dataclasses import astuple

import numpy as np
import pytest

from drivers.source import Role, SourceInfo
from fhrmon.analysis.trial import Excerpt, effect_on_recording, run_trial
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS


def excerpt(seconds, last_role=Role.ABDOMINAL):
    info = SourceInfo("demo", 500, tuple("abcdefgh"), (Role.ABDOMINAL,) * 7 + (last_role,))
    return Excerpt(info, Simulation(SCENARIOS["labour"]).read(500 * seconds))


@pytest.mark.parametrize("last_role", list(Role))
def test_an_adaline_that_does_not_learn_is_credited_with_nothing(last_role):
    still, fast = (
        run_trial(excerpt(25, last_role), with_changes(Settings(), {"adaline.learning_rate": rate}))
        for rate in (0, 0.5)
    )
    assert still.effect.by_adaline_db == 0 and still.effect.by_template_db > 10
    assert abs(fast.effect.by_adaline_db) > 0.1


def test_measuring_by_the_minute_agrees_with_measuring_at_once():
    long = excerpt(150)
    at_once = run_trial(long, Settings()).effect
    by_minute = effect_on_recording(long.info, np.array_split(long.samples, 7), Settings())
    assert astuple(by_minute)[:5] == pytest.approx(astuple(at_once)[:5], rel=0.03, abs=0.03)
    assert by_minute.time_with_rate == pytest.approx(at_once.time_with_rate, abs=0.005)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_no_signal_gives_no_figures(value):
    blank = Excerpt(excerpt(1).info, np.full((10_000, 8), value), marks=np.empty(0))
    *figures, time_with_rate, f1 = astuple(run_trial(blank, Settings()).effect)
    assert all(map(math.isnan, [*figures, f1])) and time_with_rate == 0
