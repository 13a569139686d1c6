"""The presets side by side: accuracy on the real records, then speed and delay."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.papers.bench import Bench, preset, section
from drivers.source import Samples
from fhrmon.chart.scores import WARM_UP_S
from fhrmon.evaluation.measures import mean_scores, measure
from fhrmon.evaluation.run import run_pipeline
from fhrmon.settings.presets import PRESETS
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

FS = 500


def on_records(bench: Bench) -> str:
    """Score each preset with the guard and without."""
    rows = []
    for name in PRESETS:
        cells = [f"`{name}`"]
        for records in (bench.set_a, bench.labours):
            for guarded in (False, True):
                runs = zip(records, bench.run(records, preset(name), guarded), strict=True)
                mean = mean_scores([measure(r.fetal_times, run, r.unscored) for r, run in runs])
                cells.append(f"{mean.f1:.3f}")
        rows.append([*cells, f"{mean.rr_error_ms:.1f}"])
    return section(
        "Real records",
        f"Mean F1 (±50 ms, after the first 10 s) on {len(bench.set_a)} set-a records and "
        f"{len(bench.labours)} ADFECGDB and Silesian labours. The RR error is the mean absolute "
        "one on the labours, with the guard.",
        ["Preset", "Set-a", "Set-a, guarded", "Labours", "Labours, guarded", "RR error (ms)"],
        rows,
    )


def speed(bench: Bench) -> str:
    """Time the presets one after another, so that they do not compete."""
    return section(
        "Speed and delay",
        "The whole pipeline with its guard, on one core, for three minutes of the demo: 8 leads at "
        "500 Hz in 20 ms chunks, and a mother at about 80 bpm. The speed is that of the last "
        "minute, when Kotas' neighbourhoods are full. The delay runs from the R peak to the "
        "hand-over of its beat, after the first 10 s.",
        ["Preset", "Times real time", "Median delay (s)", "Longest delay (s)"],
        [bench.pool.submit(_time, name).result() for name in PRESETS],
    )


def _time(name: str) -> list[str]:
    simulation, clock = Simulation(SCENARIOS["labour"], fs=FS), []
    minutes = [simulation.read(60 * FS) for _ in range(3)]

    def timed() -> Iterator[Samples]:
        for minute in minutes:
            yield minute
            clock.append(time.process_time())

    run = run_pipeline(timed(), FS, minutes[0].shape[1], preset(name))
    times_real = 60 / (clock[-1] - clock[-2])
    delays_s = (run.handed_s - run.fetal_times)[run.fetal_times > WARM_UP_S]
    return [f"`{name}`", f"{times_real:.0f}", f"{np.median(delays_s):.2f}", f"{delays_s.max():.2f}"]
