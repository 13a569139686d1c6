"""Accelerations and decelerations against the experts' episodes of FHRMA.

python -m benchmarks.patterns [--records]
"""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import datasets
from benchmarks.accuracy import Figure
from benchmarks.datasets import DATA
from fhrmon.chart.scores import Counts, Span
from fhrmon.clinical.patterns import find_patterns
from fhrmon.clinical.trace import TRACE_HZ, Mask, Values

NAMES = tuple(f"train{number:02}" for number in range(1, 66, 2))
KINDS = {"DEC": ("Decelerations", -1, 0.75), "ACC": ("Accelerations", 1, 0.68)}
"""The experts' word for each kind, with ours, its sign and the target F1."""
LEAST_OVERLAP_S = 5
MOST_UNSEEN_SHARE = 1 / 3
_HEADER_BYTES = 4
_SAMPLE = np.dtype([("quarter_bpm", "<u2", 2), ("toco", "u1"), ("spare", "u1")])


@dataclass(frozen=True)
class Record:
    """A heart rate at 4 Hz, NaN where it was lost, and the experts' episodes by kind."""

    name: str
    bpm: Values
    unseen: Mask
    """Where the signal is lost, or the experts call it unreliable."""
    marked: dict[str, list[Span]]

    def counts(self) -> dict[str, Counts]:
        """Compare our episodes of each kind with the experts'."""
        episodes = find_patterns(self.bpm, 0.0).episodes
        counts = {}
        for kind, (_, sign, _) in KINDS.items():
            ours = [(e.start_s, e.stop_s) for e in episodes if sign * e.change_bpm > 0]
            counts[kind] = _compare(self._seen(self.marked[kind]), self._seen(ours))
        return counts

    def _seen(self, spans: list[Span]) -> list[Span]:
        parts = (self.unseen[round(a * TRACE_HZ) : round(b * TRACE_HZ)] for a, b in spans)
        return [
            span
            for span, part in zip(spans, parts, strict=True)
            if len(part) and part.mean() <= MOST_UNSEEN_SHARE
        ]


def _compare(marked: list[Span], found: list[Span]) -> Counts:
    free = list(found)
    for start_s, stop_s in marked:
        for each in free:
            if min(stop_s, each[1]) - max(start_s, each[0]) >= LEAST_OVERLAP_S:
                free.remove(each)
                break
    hits = len(found) - len(free)
    return Counts(hits, len(free), len(marked) - hits)


def fhrma(data: Path = DATA) -> list[Record]:
    """The records. Each sample has two rates, of which the larger counts."""
    [table] = datasets.files(data / "fhrma", ["expert_episodes.csv"])
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    records = []
    for path in datasets.files(data / "fhrma", NAMES, ".fhr"):
        bpm = np.fromfile(path, _SAMPLE, offset=_HEADER_BYTES)["quarter_bpm"].max(axis=1) / 4
        unseen, marked = bpm == 0, {kind: [] for kind in KINDS}
        for row in (row for row in rows if row["record"] == path.stem):
            start, stop = int(row["start"]), int(row["end"])
            if row["kind"] in KINDS:
                marked[row["kind"]].append((start / TRACE_HZ, stop / TRACE_HZ))
            elif row["kind"] == "URS":
                unseen[start:stop] = True
        records.append(Record(path.stem, np.where(bpm > 0, bpm, np.nan), unseen, marked))
    return records


def pooled(counts: list[dict[str, Counts]], kind: str) -> Counts:
    """The sum of the records' counts of one kind."""
    rows = [(each[kind].hits, each[kind].false, each[kind].missed) for each in counts]
    return Counts(*np.sum(rows, axis=0).tolist())


def main() -> None:
    """Print the figures. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", action="store_true", help="also give each record's counts")
    options = parser.parse_args()
    counts = {record.name: record.counts() for record in fhrma()}
    results = []
    for kind, (name, _, target) in KINDS.items():
        whole = pooled(list(counts.values()), kind)
        results.append(Figure(f"{name}: F1", whole.f1, ".3f", (">=", target)))
        for part, held_out in (("used in tuning", False), ("held out", True)):
            chosen = [counts[each] for each in datasets.part(NAMES, held_out)]
            results.append(Figure(f"{name}: F1, records {part}", pooled(chosen, kind).f1, ".3f"))
        results.append(Figure(f"{name}: sensitivity", whole.sensitivity, ".3f"))
        results.append(Figure(f"{name}: PPV", whole.ppv, ".3f"))
    print("| What | Measured | Target |\n|---|---|---|", *(f.row() for f in results), sep="\n")
    for name in NAMES if options.records else ():
        print(name, *(f"{kind} {each}" for kind, each in counts[name].items()))
    if any(each.missed for each in results):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
