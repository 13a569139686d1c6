"""Perlman: the scores of events 4 and 5 of the 2013 challenge."""

import numpy as np

from benchmarks.papers.bench import Bench, preset, section
from fhrmon.chart.scores import WARM_UP_S, Times
from fhrmon.evaluation.challenge import event_4, event_5
from fhrmon.evaluation.measures import known_mean

PUBLISHED = ["The paper, on set-b", "262.1", "", "27.8", ""]


def experiment(bench: Bench) -> str:
    """Score the method with its inserted beats, as the paper does, and without."""
    runs = bench.run(bench.set_a, preset("perlman"))
    cases = {
        "`perlman`, with inserted beats": [
            np.sort([*run.fetal_times, *run.inserted_times]) for run in runs
        ],
        "`perlman`, measured beats only": [run.fetal_times for run in runs],
        "`default`": [run.fetal_times for run in bench.run(bench.set_a, preset("default"))],
    }
    rows = []
    for name, found in cases.items():
        pairs = zip(bench.set_a, found, strict=True)
        rates, percents, ms = np.transpose([_scores(r.fetal_times, times) for r, times in pairs])
        unscored = f" ({np.isnan(rates).sum()} records have none)" * bool(np.isnan(rates).any())
        figures = known_mean(rates), np.nanmedian(rates), known_mean(ms), known_mean(percents)
        rows.append([name + unscored, *(f"{figure:.1f}" for figure in figures)])
    return section(
        "Perlman: events 4 and 5",
        f"{len(bench.set_a)} set-a records, from 10 s on, since a live method needs time to start. "
        "Lower is better. Event 4 is the mean squared error of the smoothed rate, and event 5 the "
        "RMS error of the RR intervals. The paper gives no unit for event 5; we read it as ms.",
        ["Beats", "Event 4 (bpm²)", "Event 4, median", "Event 5 (ms)", "Event 5 (%)"],
        [*rows, PUBLISHED],
    )


def _scores(marks: Times, found: Times) -> tuple[float, float, float]:
    marks, found = (times[times >= WARM_UP_S] - WARM_UP_S for times in (marks, found))
    return event_4(marks, found), *event_5(marks, found)
