"""Peters: sensitivity and timing error against the signal-to-noise ratio."""

from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks.datasets import Record
from benchmarks.papers.bench import Bench, preset, section
from fhrmon.evaluation.measures import mean_scores, measure
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import FETUS, steady

FS = 500
DURATION_S = 30
RATIOS = (0.75, 1.0, 1.5, 2.0, 4.0)
TURNS_DEGREES = (0, 45, 90, 135)
QRS_REACH = 10  # Samples to each side of the R peak.
BAND = signal.butter(2, (10, 90), "band", fs=FS, output="sos")
CASES = {
    "`peters`": {},
    "No phase correction": {"peters.longest_delay_ms": 0},
    "Rule for other montages": {"peters.ring": False},
    "Steadiest single lead": {"chain.enhancer": "none"},
    "Default combiner": {"chain.enhancer": "combiner"},
}


def experiment(bench: Bench) -> str:
    """Compare enhancers in front of the same detector."""
    rows = []
    for ratio in RATIOS:
        records = [_generate(ratio, turn) for turn in TURNS_DEGREES]
        cells = [f"{ratio:g}"]
        for changes in CASES.values():
            runs = bench.run(records, preset("peters", {"chain.canceller": "none", **changes}))
            pairs = zip(records, runs, strict=True)
            mean = mean_scores([measure(record.fetal_times, run) for record, run in pairs])
            error = f" / {mean.rr_error_ms:.1f}" if np.isfinite(mean.rr_error_ms) else ""
            cells.append(f"{mean.sensitivity:.2f}{error}")
        rows.append(cells)
    return section(
        "Peters: signal-to-noise ratio",
        "Synthetic: the model's fetus on a ring of 8 electrodes, turned four ways, in white noise "
        "and without a mother. SNR is the RMS of the 40 ms around the R peak over that of the "
        "noise, at 10-90 Hz in all leads. Each cell gives sensitivity / mean absolute RR error "
        "in ms.",
        ["SNR", *CASES],
        rows,
    )


def _generate(ratio: float, turn_degrees: int) -> Record:
    scenario = replace(
        SCENARIOS["noise"],
        fetus=replace(FETUS, size_uv=1e4),  # So that the model's own noise is nothing beside it.
        turn_degrees=steady(turn_degrees),
    )
    simulation = Simulation(scenario, turn_degrees, FS)
    fetus = simulation.read(DURATION_S * FS)
    peaks = np.round(simulation.fetal_times[2:-2] * FS).astype(int)
    qrs = signal.sosfiltfilt(BAND, fetus, axis=0)[peaks[:, None] + np.arange(-QRS_REACH, QRS_REACH)]
    noise = np.random.default_rng(turn_degrees).normal(size=fetus.shape)
    noise /= signal.sosfiltfilt(BAND, noise, axis=0).std()
    leads = 5 * (noise + ratio * fetus / np.sqrt(np.mean(qrs**2)))
    return Record(f"turned-{turn_degrees}", FS, leads, simulation.fetal_times)
