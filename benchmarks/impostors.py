"""What could pass for a fetus, and a mother whose beats are out of the ordinary.

python -m benchmarks.impostors [--records]
"""

import argparse
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from benchmarks import datasets
from benchmarks.accuracy import Figure
from benchmarks.datasets import DATA, Record, files, part
from drivers.files import open_recording
from fhrmon.chart.scores import TAIL_S, WARM_UP_S, match
from fhrmon.store.reference_marks import read_marks
from firmware_sim.noise import pulses
from firmware_sim.script import Stimulator

MITDB = ("104", "106", "119", "200", "201", "203", "208", "209", "214", "221", "231", "233")
CINC2015 = (
    *("a435l", "t106s", "t112s", "t156s", "t193l", "t238s", "t284s", "t350s", "t410s"),
    *("t477l", "v113l", "v158s", "v199l", "v282s", "v307l", "v448s", "v471l", "v616s"),
)
# For each folder: its records, their ECG leads, and the gain that gives them an abdomen's size.
ADULTS = {
    "mitdb": (MITDB, [0, 1], 0.1),
    "cinc2015": (CINC2015, [0, 1], 0.05),
    "twadb": (("twa03", "twa18", "twa74"), [0, 1, *range(6, 12)], 0.06),
}
NOISES, NOISE_FS, NOISE_UV_PER_MV = ("BW", "EM", "MA"), 360, 100
MATERNAL_TOLERANCE_S = 0.1
STIMULATED_S, GRACE_S = 60, 20
# The lengths share no factor, so that going round all four gives ever new mixes.
RATES_HZ = (1.0, 1.3, 1.7, 2.0, 2.37, 3.0, 4.0)
SIZES_UV = (15, 30, 60, 120, 200)
WIDTHS_S = (0.002, 0.004, 0.006)
STARTS_S = (0.0, 12.3)

Log = Callable[[str], object]


def adult(folder: str, name: str, data: Path = DATA) -> Record:
    """An adult's ECG, at the size that it has on an abdomen."""
    (path,), (_, leads, gain) = files(data / folder, [name], ".hea"), ADULTS[folder]
    recording, marks = open_recording(path), path.with_suffix(".atr")
    fs = recording.info.fs
    maternal_times = read_marks(marks, fs) if folder == "mitdb" else None
    return Record(name, fs, gain * recording.read()[:, leads], np.empty(0), maternal_times)


def noise(name: str, data: Path = DATA) -> Record:
    """Real noise, with no heart in it."""
    (path,) = files(data / "nstdb", [name], ".mat")
    return Record(name, NOISE_FS, NOISE_UV_PER_MV * loadmat(path)[name], np.empty(0))


def without_a_fetus(held_out: bool, data: Path = DATA) -> Iterator[Record]:
    """One part of the adults and of the noise."""
    for folder, (names, _, _) in ADULTS.items():
        yield from (adult(folder, name, data) for name in part(names, held_out))
    yield from (noise(name, data) for name in part(NOISES, held_out))


def first_seconds(record: Record, duration_s: float) -> Record:
    """The start of a record."""
    return replace(record, samples=record.samples[: round(duration_s * record.fs)])


def stimulated(record: Record, stimulator: Stimulator, seed: int = 0) -> Record:
    """A record with pulses added, which is not scored until `GRACE_S` after they start."""
    mix = np.random.default_rng(seed).normal(size=record.samples.shape[1])
    train = pulses(stimulator, np.arange(len(record.samples)) / record.fs)
    samples = record.samples + np.outer(train, mix / np.median(np.abs(mix)))
    unscored = (*record.unscored, (-1.0, stimulator.start_s + GRACE_S))
    return replace(record, samples=samples, unscored=unscored)


def maternal_f1(record: Record, detected: np.ndarray) -> float:
    """The mother's F1 against the record's marks."""
    assert record.maternal_times is not None
    matching = match(record.maternal_times, detected, MATERNAL_TOLERANCE_S)
    return matching.counts(WARM_UP_S, record.duration_s - TAIL_S).f1


def figures(held_out: bool, data: Path = DATA, log: Log = lambda _: None) -> list[Figure]:
    """Measure one part of each data set. `log` is given a line for each run."""
    n_invented, maternal, alone = 0, [], []
    for record in without_a_fetus(held_out, data):
        run = record.run(chunk_s=1.0)
        n_fetal = len(run.fetal_beats) + len(run.recovered_beats)
        n_invented += n_fetal
        alone.append(first_seconds(record, STIMULATED_S))
        line = f"{record.name}: {n_fetal} fetal, {len(run.maternal_beats)} maternal"
        if record.maternal_times is not None:
            maternal.append(maternal_f1(record, run.maternal_times))
            line += f", F1 {maternal[-1]:.3f}"
        log(line)
    marked = [
        first_seconds(record, STIMULATED_S)
        for records in (datasets.set_a(data), datasets.labours(data))
        for record in records
        if record.name in part((each.name for each in records), held_out)
    ]
    n_own, beside = _with_stimulators(alone + marked, log)
    return [
        Figure("Fetal beats on adults and noise", n_invented, ".0f", ("<=", 0)),
        Figure("Stimulator, from 20 s on: beats of its own", n_own, ".0f", ("<=", 0)),
        Figure("Stimulator: mean F1 beside it", float(np.mean(beside)), ".3f", (">=", 0.95)),
        Figure("Stimulator: lowest F1 beside it", min(beside), ".3f"),
        Figure("Mean maternal F1 on `mitdb`", float(np.mean(maternal)), ".3f", (">=", 0.98)),
        Figure("Lowest maternal F1 on `mitdb`", min(maternal), ".3f"),
    ]


def _with_stimulators(records: list[Record], log: Log) -> tuple[int, list[float]]:
    """Give each record two stimulators in turn. Count the false beats that lie on their pulses."""
    kinds = zip(*map(itertools.cycle, (RATES_HZ, SIZES_UV, WIDTHS_S, STARTS_S)), strict=False)
    n_own, beside = 0, []
    for seed, plain in enumerate(record for record in records for _ in range(2)):
        stimulator = Stimulator(*next(kinds))
        record = stimulated(plain, stimulator, seed)
        detected = record.run(chunk_s=1.0).fetal_times
        false = match(record.fetal_times, detected).false
        false = false[(false > stimulator.start_s + GRACE_S) & (false < STIMULATED_S - TAIL_S)]
        line = f"{record.name} with {stimulator}: {len(false)} false"
        if len(record.fetal_times):
            ticks = stimulator.start_s + np.arange(0.5, STIMULATED_S * 4) / stimulator.hz
            n_own += match(ticks, false).counts().hits
            beside.append(record.score(detected).f1)
            line += f", F1 {beside[-1]:.3f}"
        else:
            n_own += len(false)
        log(line)
    return n_own, beside


def main() -> None:
    """Print the figures of both parts. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", action="store_true", help="add a line for each run")
    log: Log = print if parser.parse_args().records else lambda _: None
    tuned, held_out = (figures(each, log=log) for each in (False, True))
    for title, results in (("Used for tuning", tuned), ("Held out", held_out)):
        print(f"\n| {title} | Measured | Target |\n|---|---|---|")
        print(*(each.row() for each in results), sep="\n")
    if any(each.missed for each in tuned + held_out):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
