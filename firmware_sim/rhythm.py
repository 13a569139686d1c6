"""When each heart beats."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmware_sim.script import LEAD_IN_S, Heart, Scenario

BREATH_HZ = 0.27
WANDER_S = 5.0  # how long the rate takes to forget a deviation
JITTER = 0.2  # beat-to-beat scatter, as a share of the heart's variability
BREATH_SWING = 0.3  # respiratory arrhythmia, as the same kind of share
PREMATURITY = (0.6, 0.75)  # the early interval as a share of the normal one
PAUSE = 1.15  # an atrial beat resets the sinus node, so its pause is short of compensatory
LOCK_DELAY_S = 0.22  # clear of the maternal QRS, so that the locked fetus stays visible


class Heartbeat(NamedTuple):
    """One true beat."""

    time_s: float
    rr_s: float
    """The underlying interval, which sets where the P and T waves lie."""
    ventricular: bool = False


def breath(time_s: float) -> float:
    """The mother's breathing, from -1 to 1, at a slowly changing pace."""
    return math.sin(2 * math.pi * BREATH_HZ * time_s + 1.5 * math.sin(0.13 * time_s))


def maternal_beats(scenario: Scenario, seed: int) -> Iterator[Heartbeat]:
    """The mother's beats in order, without end."""
    return _beats(scenario.mother, np.random.default_rng([seed, 1]))


def fetal_beats(scenario: Scenario, seed: int) -> Iterator[Heartbeat]:
    """The fetal beats in order, until the heart stops."""
    for beat in _beats(scenario.fetus, np.random.default_rng([seed, 2])):
        if beat.time_s >= scenario.locked_from_s:
            yield from _following_mother(scenario, seed, beat.time_s - beat.rr_s / 3)
            return
        yield beat


def _following_mother(scenario: Scenario, seed: int, from_s: float) -> Iterator[Heartbeat]:
    delayed = (
        Heartbeat(beat.time_s + LOCK_DELAY_S, beat.rr_s) for beat in maternal_beats(scenario, seed)
    )
    return itertools.dropwhile(lambda beat: beat.time_s < from_s, delayed)


def _beats(heart: Heart | None, rng: np.random.Generator) -> Iterator[Heartbeat]:
    if heart is None:
        return
    time_s = rng.uniform(0.1, 0.4)
    rr_s = 60 / float(heart.bpm.at(0))
    wander = 0.0
    while time_s < heart.stops_s:
        yield Heartbeat(time_s, rr_s)
        kept = math.exp(-rr_s / WANDER_S)
        wander = kept * wander + math.sqrt(1 - kept**2) * rng.normal()
        deviation = wander + JITTER * rng.normal() + BREATH_SWING * breath(time_s)
        rr_s = 60 / float(heart.bpm.at(time_s)) / (1 + heart.variability * deviation)
        chance = rng.random() if time_s >= LEAD_IN_S else 1.0
        if chance < heart.premature_share:
            early_s = time_s + rr_s * rng.uniform(*PREMATURITY)
            ventricular = rng.random() < heart.ventricular_share
            yield Heartbeat(early_s, rr_s, ventricular)
            time_s = time_s + 2 * rr_s if ventricular else early_s + PAUSE * rr_s
        elif chance < heart.premature_share + heart.dropped_share:
            time_s += 2 * rr_s
        else:
            time_s += rr_s
