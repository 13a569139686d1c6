"""Montages, chest leads, impostors, awkward rates and cost, each beside its target.

python -m benchmarks.robustness [--records] [--only PART...]

A third of each data set, and of the seeds, took no part in tuning. It has a column of its own.
"""

import argparse
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import datasets, hard_cases, impostors, montages, speed
from benchmarks.accuracy import Figure
from benchmarks.datasets import DATA, Record, of_part, part
from benchmarks.mixtures import mixture
from fhrmon.chart.scores import TAIL_S, WARM_UP_S
from fhrmon.clinical.trace import TRACE_HZ, rate_at
from fhrmon.evaluation.measures import mean_scores, measure
from fhrmon.warmup import warm_up
from firmware_sim.script import FETUS, MOTHER, Curve, Scenario, curve, steady

LARGEST_LOSS = ("<=", 0.005)
DRIFT_BPM_PER_S = 1 / 3
TOO_FAST = (steady(300), steady(330), curve((20, 150), (20.1, 300)), curve((10, 220), (30, 320)))
Log = Callable[[str], object]


def seeds(count: int, held_out: bool) -> list[int]:
    """One part of the first `count` seeds."""
    return [int(name) for name in part((f"{seed:03}" for seed in range(count)), held_out)]


def f1(record: Record) -> float:
    """The score of the prompt beats, after warm-up."""
    return record.score(record.run(chunk_s=1.0).fetal_times).f1


def time_with_rate(record: Record) -> float:
    """The share of the time after warm-up that prompt beats give a rate. It needs no marks."""
    instants_s = np.arange(WARM_UP_S, record.duration_s - TAIL_S, 1 / TRACE_HZ)
    return float(np.isfinite(rate_at(record.run(chunk_s=1.0).fetal_series, instants_s)).mean())


def drifting_off(seed: int, data: Path = DATA) -> Record:
    """A fetus that starts at the mother's rate of 80, 100 or 120, and drifts up or down."""
    bpm, change = (80, 100, 120)[seed // 3 % 3], (-1) ** seed * 60 * DRIFT_BPM_PER_S
    fetus = replace(FETUS, bpm=curve((0, bpm), (60, bpm + change)))
    case = Scenario("Drift", fetus=fetus, mother=replace(MOTHER, bpm=steady(bpm)), duration_s=45)
    return mixture(case, seed, data=data)


def count_halved(bpm: Curve, seed: int, data: Path = DATA) -> int:
    """How many rates, prompt or recovered, lie far below those of a fetus that follows `bpm`."""
    case = Scenario("Too fast", fetus=replace(FETUS, bpm=bpm), duration_s=45)
    run = mixture(case, seed, data=data).run(chunk_s=1.0)
    beats = [beat for beat in run.fetal_beats + run.recovered_beats if beat.bpm]
    return sum(beat.bpm < 0.75 * bpm.at(beat.time - beat.rr_ms / 1000) for beat in beats)


def plain_rows(held_out: bool, data: Path, log: Log) -> list[Figure]:
    """The recordings as they are."""
    set_a, labours = (
        [measure(each.fetal_times, each.run(), each.unscored) for each in of_part(load, held_out)]
        for load in (datasets.set_a(data), datasets.labours(data))
    )
    a, labour = mean_scores(set_a), mean_scores(labours)
    with_rate = _mean(time_with_rate, of_part(datasets.set_b(data), held_out), log)
    delay_s = max(each.delay_p99_s for each in set_a + labours)
    return [
        Figure("Set-a: mean F1", a.f1, limit=(">=", 0.99)),
        Figure("Set-a: mean F1 over whole records", a.f1_whole, limit=(">=", 0.99)),
        Figure("Labours: mean F1", labour.f1, limit=(">=", 0.995)),
        Figure("Labours: RR error against the marks (ms)", labour.rr_error_ms, ".2f", ("<=", 1.5)),
        Figure("Delay, 99th percentile in the worst record (s)", delay_s, ".2f", ("<=", 1.5)),
        Figure("Set-b: time with a prompt rate", with_rate, ".3f", (">=", 0.93)),
    ]


def montage_rows(held_out: bool, data: Path, log: Log) -> list[Figure]:
    """What noise at the reference and mixing take from the mean F1."""
    set_a, labours = (of_part(load(data), held_out) for load in (datasets.set_a, datasets.labours))
    plain_a, plain = _mean(f1, set_a, log), _mean(f1, labours, log)
    steadily, in_bursts = (
        [montages.with_reference_noise(each, n, bursts, data) for n, each in enumerate(labours)]
        for bursts in (False, True)
    )
    summed = [montages.mixed(each, None) for each in set_a]
    at_random = [montages.mixed(each, seed) for seed, each in enumerate(set_a)]
    cases = (
        ("labours, 200 µV at the reference", plain, steadily, LARGEST_LOSS),
        ("labours, the same in bursts", plain, in_bursts, LARGEST_LOSS),
        ("labours, the leads' differences alone", plain, map(montages.differences, labours), None),
        ("set-a, mixed by `ones + 0.1 * eye`", plain_a, summed, LARGEST_LOSS),
        ("set-a, mixed at condition number 100", plain_a, at_random, LARGEST_LOSS),
    )
    return [
        Figure(f"F1 lost: {name}", before - _mean(f1, records, log), limit=limit)
        for name, before, records, limit in cases
    ]


def chest_rows(held_out: bool, data: Path, log: Log) -> list[Figure]:
    """The same records with their chest leads and without."""
    real = of_part(datasets.with_chest_leads(data), held_out)
    one_lead = [montages.slow_fetus_in_one_lead(seed, data) for seed in seeds(12, held_out)]
    figures = []
    for name, score, records in (
        ("NIFECGDB and NIFEADB: time with a rate", time_with_rate, real),
        ("A slow fetus as large as its mother, in one lead: F1", f1, one_lead),
    ):
        without = _mean(score, map(montages.without_chest, records), log)
        gain = _mean(score, records, log) - without
        figures.append(Figure(f"{name}, without a chest lead", without, ".3f"))
        figures.append(Figure("What chest leads add to that", gain, "+.3f", (">=", -0.005)))
    return figures


def rate_rows(held_out: bool, data: Path, log: Log) -> list[Figure]:
    """Mixtures of real signals at awkward rates, and the hard cases."""

    def first_rate_s(record: Record) -> float:
        first_s = measure(record.fetal_times, record.run(chunk_s=0.2)).first_rate_s
        return record.duration_s if math.isnan(first_s) else first_s

    first_s = [first_rate_s(drifting_off(seed, data)) for seed in seeds(18, held_out)]
    log(f"first rates: {np.round(first_s, 1)}")
    halved = sum(count_halved(bpm, seed, data) for bpm in TOO_FAST for seed in seeds(6, held_out))
    missed = [
        (name, seed)
        for name in hard_cases.CASES
        for seed in seeds(3, held_out)
        for make in hard_cases.SIGNALS.values()
        if not hard_cases.outcome(make(name, seed)).passed
    ]
    log(f"hard cases missed: {missed}")
    drift = "From the mother's rate, at 20 bpm a minute: first rate"
    return [
        Figure(f"{drift}, median (s)", float(np.median(first_s)), ".1f", ("<=", 15)),
        Figure(f"{drift}, slowest (s)", max(first_s), ".1f", ("<=", 15)),
        Figure("Halved rates at 300 to 330 bpm", halved, ".0f", ("<=", 0)),
        Figure("Hard cases missed", len(missed), ".0f", ("<=", 0)),
    ]


PARTS = {
    "plain": plain_rows,
    "montages": montage_rows,
    "chest": chest_rows,
    "rates": rate_rows,
    "impostors": impostors.figures,
}


def _mean(score: Callable[[Record], float], records: Iterable[Record], log: Log) -> float:
    values = [(record.name, score(record)) for record in records]
    log(" ".join(f"{name}={value:.3f}" for name, value in values))
    return float(np.mean([value for _, value in values]))


def _measure(name: str, held_out: bool) -> tuple[list[Figure], list[str]]:
    lines: list[str] = []
    return PARTS[name](held_out, DATA, lines.append), lines


def main() -> None:
    """Print the table. Exit with 1 if a target is missed in either part."""
    names = [*PARTS, "cost"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", action="store_true", help="also print each record's score")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="PART")
    options = parser.parse_args()
    warm_up()
    print("| What | Used for tuning | Held out | Target |\n|---|---|---|---|")
    figures, details = [], []
    with ProcessPoolExecutor(2) as pool:
        for name in (each for each in options.only if each in PARTS):
            (tuned, lines), (held_out, more) = pool.map(_measure, [name] * 2, (False, True))
            print(*(a.row(b) for a, b in zip(tuned, held_out, strict=True)), sep="\n", flush=True)
            figures, details = figures + tuned + held_out, details + lines + more
    for figure in speed.costs() if "cost" in options.only else ():
        print(f"| {figure.name} | {figure.cell} | | {figure.target} |")
        figures.append(figure)
    if options.records:
        print("", *details, sep="\n")
    if any(each.missed for each in figures):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
