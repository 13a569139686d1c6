"""The uterine trace against the TOCO and the marked contractions of TPEHGT, each by its target.

python -m benchmarks.contractions [--plot FILE.png]
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage, signal

from benchmarks import datasets, speed
from benchmarks.accuracy import Figure
from benchmarks.datasets import DATA
from drivers.source import Samples
from fhrmon import Pipeline
from fhrmon.chart.scores import Counts, Span
from fhrmon.results import Contraction, Output
from fhrmon.settings import Settings
from fhrmon.stages.conditioning.conditioner import Conditioner
from fhrmon.stages.front_end import FrontEnd
from fhrmon.stages.streams import MAX_ADVANCE, Array, BeatLog, Signal
from fhrmon.stages.uterus.humps import Humps
from fhrmon.stages.uterus.qrs_size import QrsSize
from fhrmon.stages.uterus.stage import Uterus
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

# Records whose headers give the same age, weight and history are taken to be of one woman.
WOMEN = (
    *(("n001",), ("n003",), ("n005",)),
    *(("p002", "p003"), ("p006", "p007"), ("p010", "p011"), ("p013",)),
    *(("t001",), ("t004", "t005"), ("t007", "t008"), ("t010",), ("t012",)),
)
RECORDED_HZ, FS = 20, 200
RAW_LEADS, TOCO = [0, 2, 4], 6  # the odd signals were filtered both ways, and see the future
TOCO_SMOOTHING_S = 9  # takes out breathing and kicks
REACH_S = 10
LONG_S = 90
HEIGHTS = np.arange(1.0, 1.81, 0.05)


@dataclass(frozen=True)
class Record:
    """Three uterine leads in microvolts at `FS`, the TOCO each second, and the marks."""

    name: str
    samples: Samples
    toco: Array
    marked: list[Span]

    def pairs(self, found: Sequence[Contraction]) -> list[tuple[Span, Contraction]]:
        """Match peaks to marked contractions, one to one."""
        pairs, free = [], list(found)
        for start_s, stop_s in self.marked:
            near = [each for each in free if start_s - REACH_S <= each.peak_s <= stop_s + REACH_S]
            if near:
                free.remove(near[0])
                pairs.append(((start_s, stop_s), near[0]))
        return pairs


Findings = list[tuple[Record, list[Contraction]]]


def tpehgt(data: Path = DATA) -> list[Record]:
    """The records, resampled to a rate that the pipeline takes."""
    records = []
    for name in (name for woman in WOMEN for name in woman):
        [header] = datasets.files(data / "tpehgt", [f"tpehgt_{name}"], ".hea")
        path = str(header.with_suffix(""))
        signals, notes = wfdb.rdrecord(path).p_signal, wfdb.rdann(path, "atr")
        leads_uv = 1000 * signals[:, RAW_LEADS]
        samples = signal.resample_poly(leads_uv - leads_uv[0], FS, RECORDED_HZ, padtype="line")
        size = TOCO_SMOOTHING_S * RECORDED_HZ
        toco = ndimage.uniform_filter1d(ndimage.median_filter(signals[:, TOCO], size), size)
        starts_s, stops_s = (
            [
                at / RECORDED_HZ
                for at, note in zip(notes.sample, notes.aux_note, strict=True)
                if word in note
            ]
            for word in ("BC", "EC")
        )
        marked = list(zip(starts_s, stops_s, strict=True))
        records.append(Record(name, samples + leads_uv[0], toco[::RECORDED_HZ], marked))
    return records


def through_pipeline(samples: Samples, fs: float, chunk_s: float = 1.0) -> tuple[Output, float]:
    """All that the pipeline says of the uterus, and the greatest age of its newest point."""
    pipeline, size = Pipeline(fs, samples.shape[1]), round(chunk_s * fs)
    whole, oldest_s = Output(), 0.0
    for start in range(0, len(samples) + size, size):
        rows = samples[start : start + size]
        output = pipeline.process(rows) if len(rows) else pipeline.flush()
        whole.uterine += output.uterine
        whole.contractions += output.contractions
        newest_s = whole.uterine[-1][0] if whole.uterine else 0.0
        oldest_s = max(oldest_s, min(start + size, len(samples)) / fs - newest_s)
    return whole, oldest_s


def through_stage(samples: Samples, fs: float, humps: Humps | None = None) -> Output:
    """The same from the stage alone, with no search for hearts, which takes most of the time."""
    raw, no_beats, output = Signal(samples.shape[1]), BeatLog(), Output()
    conditioner = Conditioner(raw, fs, Settings())
    uterus = Uterus(raw, fs, QrsSize(conditioner.wide, conditioner.usable, no_beats))
    uterus.humps = humps or uterus.humps
    size = min(round(5 * fs), MAX_ADVANCE)
    for start in range(0, len(samples), size):
        raw.append(samples[start : start + size])
        conditioner.advance()
        no_beats.end = conditioner.wide.end
        uterus.advance()
    uterus.finish(len(samples) / fs)
    uterus.collect(output)
    return output


class EveryHeight(Humps):
    """Stands in for the stage's detector, and runs one for each of `HEIGHTS`."""

    def __init__(self) -> None:
        self._detectors = [Humps(height) for height in HEIGHTS]
        self.found: list[list[Contraction]] = [[] for _ in HEIGHTS]

    def add(self, second: int, level: float, rest: float) -> None:
        self._keep([each.add(second, level, rest) for each in self._detectors])

    def close(self) -> None:
        self._keep([each.close() for each in self._detectors])

    def _keep(self, ended: list[Contraction | None]) -> None:
        for found, contraction in zip(self.found, ended, strict=True):
            found += [contraction] if contraction else []


def each_woman_left_out(records: list[Record]) -> Findings:
    """Each record's contractions, at the least height that is best for all the other women."""
    tried = {record.name: EveryHeight() for record in records}
    for record in records:
        through_stage(record.samples, FS, tried[record.name])
    findings = []
    for woman in WOMEN:
        others = [record for record in records if record.name not in woman]
        f1 = [
            counts([(each, tried[each.name].found[index]) for each in others]).f1
            for index in range(len(HEIGHTS))
        ]
        # A broad best, as one contraction more or less makes a narrow one.
        best = int(ndimage.uniform_filter1d(f1, 3).argmax())
        findings += [(each, tried[each.name].found[best]) for each in records if each.name in woman]
    return findings


def counts(findings: Findings) -> Counts:
    """Pooled over the records. Whatever is found in a woman who is not pregnant is false."""
    hits = sum(len(record.pairs(found)) for record, found in findings)
    n_found, n_marked = sum(len(f) for _, f in findings), sum(len(r.marked) for r, _ in findings)
    return Counts(hits, n_found - hits, n_marked - hits)


def detection_figures(findings: Findings, how: str) -> list[Figure]:
    """What was found, against the marks."""
    pairs = [(record, *pair) for record, found in findings for pair in record.pairs(found)]
    n_long = sum(stop - start >= LONG_S for record, _ in findings for start, stop in record.marked)
    long_found = sum(stop - start >= LONG_S for _, (start, stop), _ in pairs) / n_long
    not_pregnant = [(record, found) for record, found in findings if record.name[0] == "n"]
    hours = sum(len(record.toco) for record, _ in not_pregnant) / 3600
    false_per_hour = sum(len(found) for _, found in not_pregnant) / hours
    lags_s = [
        found.peak_s - int(start) - record.toco[int(start) : int(stop)].argmax()
        for record, (start, stop), found in pairs
    ]
    pooled = counts(findings)
    return [
        Figure(f"F1, {how}", pooled.f1, ".2f", (">=", 0.7)),
        Figure(f"Sensitivity, {how}", pooled.sensitivity, ".2f"),
        Figure(f"PPV, {how}", pooled.ppv, ".2f"),
        Figure(
            f"Found of the {n_long} that last {LONG_S} s, {how}", long_found, ".2f", (">=", 0.9)
        ),
        Figure(f"Contractions an hour when not pregnant, {how}", false_per_hour, ".1f", ("<=", 2)),
        Figure(
            f"Peak from the TOCO's, median (s), {how}", np.median(np.abs(lags_s)), ".0f", ("<=", 10)
        ),
        Figure(f"Peak after the TOCO's, median (s), {how}", np.median(lags_s), "+.0f"),
    ]


def trace_figures(records: list[Record], outputs: list[Output]) -> list[Figure]:
    """The trace against the TOCO, in the pregnant women."""
    correlations, judged = [], []
    for record, output in zip(records, outputs, strict=True):
        if record.marked:
            values = np.array(output.uterine)[: len(record.toco), 1]
            known = np.isfinite(values)
            correlations.append(np.corrcoef(values[known], record.toco[known])[0, 1])
            judged.append(known.mean())
    return [
        Figure("Median correlation with the TOCO", np.median(correlations), ".2f", (">=", 0.6)),
        Figure("Share of the time that is judged", np.mean(judged), ".2f"),
    ]


def cost_in_passes() -> float:
    """The stage's processor time on the demo's 8 leads in 1 s chunks, in band-passes of them."""
    duration_s = 5 * speed.DURATION_S
    samples = Simulation(SCENARIOS["labour"]).read(duration_s * speed.FS)

    def each_second_s() -> list[float]:
        raw, took_s = Signal(samples.shape[1]), []
        front = FrontEnd(raw, speed.FS, Settings())
        uterus = Uterus.behind(front, raw, speed.FS)
        for second in np.split(samples, duration_s):
            raw.append(second)
            front.advance()
            began = time.process_time()
            uterus.advance()
            uterus.collect(Output())
            took_s.append(time.process_time() - began)
        return took_s

    stage_s = min(sum(each_second_s()) for _ in range(speed.REPEATS))
    passes = (partial(signal.sosfilt, speed.SOS, part, axis=0) for part in np.split(samples, 5))
    return stage_s / sum(speed.cpu_s(each) for each in passes)


def plot(path: Path, records: list[Record], outputs: list[Output]) -> None:
    """Draw every trace, with the TOCO in grey, and below them those of the eight labours."""
    from matplotlib.figure import Figure as Sheet

    panels = [(r.name, output, r) for r, output in zip(records, outputs, strict=True)]
    panels += [(r.name, through_pipeline(r.samples, r.fs)[0], None) for r in datasets.labours()]
    sheet = Sheet((20, 15), layout="tight")
    for index, (name, output, record) in enumerate(panels, 1):
        axes = sheet.add_subplot(9, 3, index, ylabel=name, ylim=(0, 100))
        axes.plot(*np.transpose(output.uterine))
        for each in output.contractions:
            axes.plot([each.start_s, each.peak_s, each.stop_s], [90, 95, 90], "r")
        if record:
            axes.twinx().plot(record.toco, "grey", linewidth=0.7)
            for span in record.marked:
                axes.axvspan(*span, alpha=0.15)
    sheet.savefig(path)


def main() -> None:
    """Print the figures. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="also draw the traces")
    options, records = parser.parse_args(), tpehgt()
    outputs = [through_pipeline(record.samples, FS)[0] for record in records]
    shipped = [(r, output.contractions) for r, output in zip(records, outputs, strict=True)]
    demo = Simulation(SCENARIOS["labour"]).read(60 * speed.FS)
    results = [
        *detection_figures(each_woman_left_out(records), "each woman left out"),
        *detection_figures(shipped, "as shipped"),
        *trace_figures(records, outputs),
        Figure(
            "Age of the newest point (s)",
            through_pipeline(demo, speed.FS, 0.02)[1],
            ".1f",
            ("<=", 20),
        ),
        Figure("Cost in band-passes", cost_in_passes(), ".1f", ("<=", 2)),
    ]
    print("| What | Measured | Target |\n|---|---|---|", *(f.row() for f in results), sep="\n")
    if options.plot:
        plot(options.plot, records, outputs)
    if any(each.missed for each in results):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
