"""Cancellers, enhancers and detectors can be mixed, on any number of leads in any condition."""

from itertools import product

import numpy as np
import pytest

from fhrmon.chart.scores import match
from fhrmon.methods.assembly import MethodChain
from fhrmon.settings import Settings
from fhrmon.settings.methods import CANCELLERS, DETECTORS, ENHANCERS, ChainSettings
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.streams import FS, Signal
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.methods.signals import beats_of

EACH_METHOD_ONCE = [
    (CANCELLERS[n % len(CANCELLERS)], enhancer, DETECTORS[n % len(DETECTORS)])
    for n, enhancer in enumerate(ENHANCERS)
]


def demo(seconds):
    simulation = Simulation(SCENARIOS["labour"])
    return simulation.read(seconds * FS), simulation.fetal_times


def run(mixes, samples):
    """Run the mixes side by side behind one front end, and check that each keeps up."""
    raw = Signal(samples.shape[1])
    front = FrontEnd(raw, FS, Settings())
    chains = {mix: MethodChain(front, Settings(chain=ChainSettings(*mix))) for mix in mixes}
    for second in np.split(samples, len(samples) // FS):
        raw.append(second)
        front.advance()
        for chain in chains.values():
            chain.advance()
    for mix, chain in chains.items():
        assert front.maternal.end - chain.beats.end <= chain.delay_s * FS + 1, mix
        assert np.isfinite(chain.threshold), mix
        for signal in (chain.target, chain.estimate, chain.residual, chain.enhanced):
            assert np.isfinite(signal.window(0, signal.end)).all(), mix
        assert chain.enhanced.columns == 1, mix
    return {mix: beats_of(chain.beats) / FS for mix, chain in chains.items()}


@pytest.mark.parametrize("canceller", CANCELLERS)
def test_every_mix_runs_with_a_flat_and_a_missing_lead(canceller):
    samples, fetal_times = demo(15)
    samples = samples[:, [0, 1, 2, 4]]
    samples[:, 0], samples[5 * FS :, 1] = 0, np.nan

    found = run(product([canceller], ENHANCERS, DETECTORS), samples)

    if canceller != "none":
        scores = {mix: match(fetal_times, times).counts(9, 13).f1 for mix, times in found.items()}
        assert {mix: f1 for mix, f1 in scores.items() if not f1 > 0.6} == {}


@pytest.mark.parametrize("n_leads", [1, 32])
def test_every_method_runs_on_the_fewest_and_the_most_leads(n_leads):
    rng = np.random.default_rng(0)
    samples = np.tile(demo(12)[0], 5)[:, 5 : 5 + n_leads] + rng.normal(size=(12 * FS, n_leads))

    assert all(len(times) for times in run(EACH_METHOD_ONCE, samples).values())


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_no_method_finds_a_beat_when_every_lead_is_dead(value):
    found = run(EACH_METHOD_ONCE, np.full((10 * FS, 8), value))

    assert not any(len(times) for times in found.values())
