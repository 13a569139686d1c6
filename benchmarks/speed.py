"""The pipeline's use of the processor, on 8 leads at 500 Hz.

python -m benchmarks.speed [--profile]
"""

import argparse
import cProfile
import pstats
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

from benchmarks.accuracy import Figure
from drivers.source import Samples
from fhrmon import Pipeline
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

FS = 500
DURATION_S = 120
REPEATS = 7  # the fastest counts, as the others measure the machine's other work
MOST_PASSES = {"labour": 35, "mother-alone": 70, "noise": 70}  # the search rests, but never ends
SOS = signal.butter(4, (10, 90), "band", fs=FS, output="sos")


def feed(samples: Samples, chunk_s: float) -> list[float]:
    """Run a new pipeline over the samples, and return the time that each chunk took."""
    pipeline, size, took_s = Pipeline(FS, samples.shape[1]), round(chunk_s * FS), []
    for start in range(0, len(samples), size):
        began = time.perf_counter()
        pipeline.process(samples[start : start + size])
        took_s.append(time.perf_counter() - began)
    return took_s


def cpu_s(work: Callable[[], object]) -> float:
    """The least processor time that `work` takes."""

    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(REPEATS))


def costs() -> list[Figure]:
    """Each scenario's processor time, in passes of a band-pass over the same samples."""
    figures = []
    for name, most in MOST_PASSES.items():
        samples = Simulation(SCENARIOS[name]).read(DURATION_S * FS)
        one_pass_s = cpu_s(partial(signal.sosfilt, SOS, samples, axis=0))
        passes = cpu_s(partial(feed, samples, 1.0)) / one_pass_s
        figures.append(
            Figure(f"`{name}`, 1 s chunks: `sosfilt` passes", passes, ".0f", ("<=", most))
        )
    return figures


def timings(name: str) -> list[Figure]:
    """Measure one scenario against the clock."""
    samples = Simulation(SCENARIOS[name]).read(DURATION_S * FS)
    long_s, short_s = (cpu_s(partial(feed, samples, chunk_s)) for chunk_s in (1.0, 0.02))
    worst_s = np.min([feed(samples, 0.02) for _ in range(3)], axis=0).max()
    return [
        Figure(f"`{name}`, 1 s chunks: times real time", DURATION_S / long_s, ".0f", (">=", 100)),
        Figure(
            f"`{name}`, 20 ms chunks: % of a core", 100 * short_s / DURATION_S, ".2f", ("<=", 3)
        ),
        Figure(f"`{name}`, 20 ms chunks: the worst (ms)", 1000 * worst_s, ".1f", ("<=", 50)),
    ]


def main() -> None:
    """Print the figures. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profile", action="store_true", help="show where the time goes")
    Pipeline(FS, 8)  # loads the kernels
    if parser.parse_args().profile:
        profile = cProfile.Profile()
        profile.runcall(feed, Simulation(SCENARIOS["labour"]).read(DURATION_S * FS), 1.0)
        pstats.Stats(profile).strip_dirs().sort_stats("tottime").print_stats(25)
        return
    results = costs() + [figure for name in MOST_PASSES for figure in timings(name)]
    print("| What | Measured | Target |\n|---|---|---|", *(f.row() for f in results), sep="\n")
    if any(each.missed for each in results):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
