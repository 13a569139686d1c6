"""Kotas' Table 1: four settings of state-space averaging against template subtraction."""

from dataclasses import replace

from benchmarks.papers.bench import Bench, preset, section

TABLE_1 = [(200, 0.5, 86.2), (200, 1.0, 81.9), (500, 0.2, 90.4), (500, 1.0, 83.3)]
"""The embedding window in ms, the fraction, and the paper's performance index."""
TEMPLATE_SUBTRACTION = 89.0


def experiment(bench: Bench) -> str:
    """Run each lead as a recording of its own, as the paper does."""
    leads = [
        replace(record, samples=record.samples[:, [lead]])
        for record in bench.adfecgdb
        for lead in range(record.samples.shape[1])
    ]
    cases = [
        (f"τ_m {ms} ms, c_A {share}", {"kotas.window_ms": ms, "kotas.fraction": share}, published)
        for ms, share, published in TABLE_1
    ]
    cases.append(("Template subtraction", {"chain.canceller": "subtraction"}, TEMPLATE_SUBTRACTION))
    rows = []
    for name, changes, published in cases:
        counts = bench.counts(leads, preset("kotas", changes))
        index = f"{100 * counts.performance_index:.1f}"
        rows.append([name, str(counts.false), str(counts.missed), index, f"{published:.1f}"])
    return section(
        "Kotas: Table 1",
        f"The {len(leads)} abdominal leads of ADFECGDB, one at a time, with the same detector. PI "
        "is (beats - false - missed) / beats. The paper's is on ten records of its own.",
        ["Canceller", "False", "Missed", "PI (%)", "Paper's PI (%)"],
        rows,
    )
