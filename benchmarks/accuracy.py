"""Accuracy and delay on the marked public recordings, each beside its target.

python -m benchmarks.accuracy [--records] [--preset NAME] [--set STAGE.NAME=VALUE]
"""

import argparse
import operator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks import datasets
from benchmarks.datasets import DATA, Record
from fhrmon.analysis.kernels import load_kernels
from fhrmon.chart.scores import Times, score
from fhrmon.cli.options import build_settings
from fhrmon.evaluation.measures import Scores, known_mean, mean_scores, measure
from fhrmon.evaluation.report import score_table
from fhrmon.evaluation.run import Run

SCALP_BAND_HZ = (10, 90)
SCALP_REACH_S = 0.01  # the marks lie on the scalp lead's R peak, to within a few samples
_TESTS = {">=": operator.ge, "<=": operator.le}


@dataclass(frozen=True)
class Scored:
    """A record and what the pipeline made of it."""

    record: Record
    run: Run
    scores: Scores


@dataclass(frozen=True)
class Figure:
    """One line of the report. A figure without a limit is for information."""

    name: str
    value: float
    form: str = ".4f"
    limit: tuple[str, float] | None = None

    @property
    def missed(self) -> bool:
        """Whether it fails its limit, as NaN does."""
        return self.limit is not None and not _TESTS[self.limit[0]](self.value, self.limit[1])

    @property
    def cell(self) -> str:
        """The value, with a word if it fails."""
        return f"{self.value:{self.form}}{' MISSED' * self.missed}"

    @property
    def target(self) -> str:
        """The limit in words."""
        return "{} {:g}".format(*self.limit) if self.limit else ""

    def row(self, *beside: "Figure") -> str:
        """The line in a Markdown table, with further values of the same kind `beside` this one."""
        cells = " | ".join(each.cell for each in (self, *beside))
        return f"| {self.name} | {cells} | {self.target} |"


def scalp_peaks(record: Record, data: Path = DATA) -> Times:
    """An ADFECGDB record's marks, each moved to the scalp lead's peak between the samples."""
    band = signal.butter(2, SCALP_BAND_HZ, "band", fs=record.fs, output="sos")
    scalp = signal.sosfiltfilt(band, datasets.scalp_lead(record.name, data))
    reach = round(SCALP_REACH_S * record.fs)
    marks = np.round(record.fetal_times * record.fs).astype(int)
    marks = marks[(marks > reach) & (marks < len(scalp) - reach - 1)]
    scalp *= np.sign(np.median(scalp[marks]))
    peaks = marks - reach + scalp[marks[:, np.newaxis] + np.arange(-reach, reach + 1)].argmax(1)
    before, top, after = (scalp[peaks + step] for step in (-1, 0, 1))
    vertex = np.clip((before - after) / (2 * (before - 2 * top + after)), -0.5, 0.5)
    return (peaks + vertex) / record.fs


def figures(
    set_a: list[Scored], adfecgdb: list[Scored], silesia: list[Scored], data: Path = DATA
) -> list[Figure]:
    """Every figure that has a target, with those that put it in context."""
    labours = adfecgdb + silesia
    mean_a, mean_labours = (mean_scores([s.scores for s in each]) for each in (set_a, labours))
    worst = min(set_a, key=lambda each: each.scores.f1)
    maternal = [
        score(each.record.maternal_times, each.run.maternal_times, each.record.duration_s).f1
        for each in set_a
        if each.record.maternal_times is not None
    ]
    against_scalp = [
        measure(scalp_peaks(each.record, data), each.run, each.record.unscored).rr_error_ms
        for each in adfecgdb
    ]
    delays_s = np.concatenate([s.run.handed_s - s.run.fetal_times for s in set_a + labours])
    p99_s, longest_s = np.percentile(delays_s, (99, 100)) if len(delays_s) else (np.nan, np.nan)
    # NaN, for a record that never had a rate, must not drop out.
    first_clear_s = np.max([each.scores.first_rate_s for each in adfecgdb])
    first_a_s = np.median(np.nan_to_num([s.scores.first_rate_s for s in set_a], nan=np.inf))
    return [
        Figure(f"Mean F1, {len(set_a)} set-a records", mean_a.f1, limit=(">=", 0.99)),
        Figure(f"Lowest F1, set-a ({worst.record.name})", worst.scores.f1, limit=(">=", 0.9)),
        Figure("Mean F1 over whole records, set-a", mean_a.f1_whole, limit=(">=", 0.99)),
        Figure(f"Mean F1, {len(labours)} labours", mean_labours.f1, limit=(">=", 0.995)),
        Figure("Mean F1 over whole records, labours", mean_labours.f1_whole),
        Figure("RR error against the marks, labours (ms)", mean_labours.rr_error_ms, ".2f"),
        Figure(
            "RR error against the scalp lead's peaks, ADFECGDB (ms)",
            known_mean(against_scalp),
            ".2f",
            ("<=", 1.5),
        ),
        Figure(f"Maternal F1, {len(maternal)} records", known_mean(maternal), limit=(">=", 0.99)),
        Figure("Delay, 99th percentile of all beats (s)", p99_s, ".2f", ("<=", 1.5)),
        Figure("Delay, longest (s)", longest_s, ".2f"),
        Figure("First rate, slowest ADFECGDB labour (s)", first_clear_s, ".1f", ("<=", 10)),
        Figure("First rate, median of set-a (s)", first_a_s, ".1f"),
    ]


def main() -> None:
    """Print the figures. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", action="store_true", help="also print every record's scores")
    parser.add_argument("--preset")
    parser.add_argument("--set", action="append", metavar="STAGE.NAME=VALUE")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of recordings")
    parser.add_argument("--first", type=int, metavar="N", help="take N records of each set")
    options = parser.parse_args()
    settings = build_settings(options.preset, None, options.set)
    load_kernels(settings)

    sets = {}
    with ProcessPoolExecutor() as pool:
        for load in (datasets.set_a, datasets.adfecgdb, datasets.silesia):
            records = load(options.data)[: options.first]
            runs = pool.map(partial(Record.run, settings=settings), records)
            sets[load.__name__] = [
                Scored(record, run, measure(record.fetal_times, run, record.unscored))
                for record, run in zip(records, runs, strict=True)
            ]
    for name, scored in sets.items():
        rows = [(each.record.name, each.scores) for each in scored] if options.records else []
        mean = mean_scores([each.scores for each in scored])
        print(*score_table(name, [*rows, ("Mean", mean)]), "", sep="\n")
    results = figures(*sets.values(), options.data)
    print("| What | Measured | Target |\n|---|---|---|", *(f.row() for f in results), "", sep="\n")
    for record in (each.record for scored in sets.values() for each in scored):
        if unmarked_s := sum(stop_s - start_s for start_s, stop_s in record.unscored):
            print(f"{record.name}: {unmarked_s:.1f} s unmarked are left out.")
    if any(each.missed for each in results):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
