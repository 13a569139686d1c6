"""Amin: the effect of learning rate, momentum, initial weights and the number of delays."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.datasets import NIFECGDB, Record, files
from benchmarks.papers.bench import Bench, first_minute, preset, section
from drivers.files import open_recording
from fhrmon import Pipeline
from fhrmon.results import Trace
from fhrmon.settings import Settings
from fhrmon.stages.streams import FS, Array, samples

CHANGES = [
    {},
    *({"learning_rate": rate} for rate in (0.001, 0.01, 0.1, 2.0)),
    *({"momentum": momentum} for momentum in (0.0, 0.9, 0.99)),
    *({"initial_weight": weight} for weight in (0.5, 10.0)),
    {"initial_weight": 10.0, "learning_rate": 0.01},
    *({"delays": delays} for delays in (2, 6, 12)),
]
MATERNAL_REACH, FETAL_REACH = samples(0.05), samples(0.02)


class Outcome(NamedTuple):
    """How one setting did on one record."""

    f1: float
    mother_left_db: float
    fetus_kept: float
    diverged: bool


def experiment(bench: Bench) -> str:
    """Change one setting at a time from the paper's."""
    marked = [first_minute(record) for record in bench.labours] + bench.set_a[::3]
    with_chest = [_with_chest(path) for path in files(bench.data / "nifecgdb", NIFECGDB, ".edf")]
    rows = []
    for change in CHANGES:
        settings = preset("amin", {f"amin.{name}": value for name, value in change.items()})
        outcomes = np.array(list(bench.pool.map(partial(_run, settings), marked + with_chest)))
        derived = Outcome(*outcomes[: len(marked)].mean(axis=0))
        chest = Outcome(*outcomes[len(marked) :].mean(axis=0))
        rows.append(
            [
                ", ".join(f"`{name}={value:g}`" for name, value in change.items()) or "The paper's",
                f"{derived.f1:.3f}",
                f"{100 * derived.fetus_kept:.0f}",
                f"{derived.mother_left_db:.1f}",
                f"{chest.mother_left_db:.1f}",
                f"{outcomes[:, -1].sum():.0f}",
            ]
        )
    return section(
        "Amin: learning rate, momentum, initial weights and delays",
        f"The first minute of {len(marked)} marked records (the labours and every third of set-a) "
        f"with the derived reference, and of {len(with_chest)} NIFECGDB records, which have no "
        "fetal marks, with their chest leads. *Fetus kept* is the size of the mean fetal complex, "
        "and *left* the power within 50 ms of the mother's R peaks, after cancelling against "
        "before.",
        ["Setting", "F1", "Fetus kept (%)", "Left (dB)", "Left, chest (dB)", "Records reset"],
        rows,
    )


def _with_chest(path: Path) -> Record:
    recording = open_recording(path)
    info = recording.info
    leads, chest_leads = recording.read()[:, info.used], tuple(info.chest_leads)
    return first_minute(Record(path.stem, info.fs, leads, np.empty(0), chest_leads=chest_leads))


def _run(settings: Settings, record: Record) -> Outcome:
    n_leads = record.samples.shape[1]
    pipeline = Pipeline(
        record.fs, n_leads, settings, chest_leads=record.chest_leads, traces=True, guarded=False
    )
    output = pipeline.process(record.samples)
    both = output.traces.target, output.traces.residual
    maternal_times = np.array([beat.time for beat in output.maternal_beats])
    before, after = (_around(trace, maternal_times, MATERNAL_REACH) for trace in both)
    left_db = 10 * np.log10(np.sum(after**2) / np.sum(before**2))
    diverged = any("diverged" in notice for notice in output.notices)
    if not len(record.fetal_times):
        return Outcome(np.nan, left_db, np.nan, diverged)

    # Near her QRS the mean of the leads before cancelling would be mostly the mother.
    is_clear = np.abs(record.fetal_times[:, None] - maternal_times).min(axis=1) > 0.1
    before, after = (_around(t, record.fetal_times[is_clear], FETAL_REACH).mean(0) for t in both)
    beats = output.fetal_beats + pipeline.flush().fetal_beats
    f1 = record.score([beat.time for beat in beats]).f1
    return Outcome(f1, left_db, np.sum(before * after) / np.sum(before**2), diverged)


def _around(trace: Trace, times_s: Array, reach: int) -> Array:
    """Return the stretches around these times, (times, samples, leads), from 5 s to 57 s."""
    rows = np.round(times_s[(times_s > 5) & (times_s < 57)] * FS).astype(int) - trace.start
    return trace.values[rows[:, None] + np.arange(-reach, reach + 1)]
