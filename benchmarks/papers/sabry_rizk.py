"""Sabry-Rizk: hits and false alarms under impulsive noise, with and without whitening."""

from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks.datasets import Record
from benchmarks.papers.bench import Bench, first_minute, preset, section

IMPULSES_PER_S = (0, 0.2, 0.5, 1)
IMPULSE_SIZE = (1.5, 5.0)  # Times the fetal R peak of the lead.
IMPULSE_DECAY_S = 0.008
CASES = {
    "Not whitened": {"sabry_rizk.whitening": False},
    "Whitened": {},
    "Whitened, with LMF": {"sabry_rizk.line_enhancer": True},
    "Whitened, no canceller": {"chain.canceller": "none"},
}


def experiment(bench: Bench) -> str:
    """Add impulses to the labours, at random times."""
    clean = [first_minute(record) for record in bench.labours]
    rows = []
    for rate in IMPULSES_PER_S:
        records = [_with_impulses(record, rate, seed) for seed, record in enumerate(clean)]
        cells = [f"{rate:g}"]
        for changes in CASES.values():
            counts = bench.counts(records, preset("sabry-rizk", changes))
            false_alarms = counts.false / (counts.hits + counts.missed)
            cells.append(f"{100 * counts.sensitivity:.1f} / {100 * false_alarms:.1f}")
        rows.append(cells)
    return section(
        "Sabry-Rizk: impulsive noise",
        f"The first minute of {len(clean)} labours, with synthetic impulses of 1.5 to 5 times the "
        "fetal R peak added to all leads at once. Each cell gives hits / false alarms, per 100 "
        "true beats.",
        ["Impulses a second", *CASES],
        rows,
    )


def _with_impulses(record: Record, rate: float, seed: int) -> Record:
    rng, fs = np.random.default_rng(seed), record.fs
    band = signal.butter(2, (10, 90), "band", fs=fs, output="sos")
    marks, reach = np.round(record.fetal_times[2:-2] * fs).astype(int), round(0.03 * fs)
    leads = signal.sosfilt(band, record.samples - record.samples[0], axis=0)
    fetal_peaks = np.abs(leads[marks[:, None] + np.arange(-reach, reach)].mean(axis=0)).max(axis=0)

    count, train = round(rate * record.duration_s), np.zeros(len(leads))
    sizes = rng.choice([-1, 1], count) * rng.uniform(*IMPULSE_SIZE, count)
    train[rng.integers(len(train), size=count)] = sizes
    shape = np.exp(-np.arange(round(0.1 * fs)) / (IMPULSE_DECAY_S * fs))
    shape /= np.abs(signal.sosfilt(band, shape)).max()
    impulses = np.convolve(train, shape)[: len(train), None] * fetal_peaks
    return replace(record, samples=record.samples + impulses)
