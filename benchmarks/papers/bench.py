"""What the experiments share: the records, the workers and the form of their tables."""

import textwrap
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks import datasets
from benchmarks.datasets import Record
from fhrmon.chart.scores import Counts
from fhrmon.evaluation.run import Run
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.presets import apply_preset

CHUNK_S = 1.0  # The beats do not depend on it.


class Bench:
    """The marked records, and a pool to run them on."""

    def __init__(self, pool: Executor, data: Path, first: int | None) -> None:
        self.pool, self.data = pool, data
        self.set_a = datasets.set_a(data)[:first]
        self.adfecgdb = datasets.adfecgdb(data)[:first]
        self.labours = self.adfecgdb + datasets.silesia(data)[:first]

    def run(
        self, records: Sequence[Record], settings: Settings, guarded: bool = False
    ) -> list[Run]:
        """Run every record. The guard is off by default: it hides a method's false beats."""
        job = partial(Record.run, settings=settings, chunk_s=CHUNK_S, guarded=guarded)
        return list(self.pool.map(job, records))

    def counts(self, records: Sequence[Record], settings: Settings) -> Counts:
        """Add up the unguarded hits, false beats and misses of all records."""
        runs = zip(records, self.run(records, settings), strict=True)
        each = [record.score(run.fetal_times) for record, run in runs]
        return Counts(
            sum(c.hits for c in each), sum(c.false for c in each), sum(c.missed for c in each)
        )


def preset(name: str, changes: dict[str, object] | None = None) -> Settings:
    """Return a preset, with changes named as for `--set`."""
    return with_changes(apply_preset(Settings(), name), changes or {})


def first_minute(record: Record) -> Record:
    """Cut a record short."""
    samples = record.samples[: round(60 * record.fs)]
    return replace(record, samples=samples, fetal_times=record.fetal_times[record.fetal_times < 60])


def section(title: str, caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown heading, a paragraph and a table."""
    head, *body = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    paragraph = textwrap.fill(caption, 100, break_on_hyphens=False)
    return "\n".join([f"### {title}", "", paragraph, "", head, "|---" * len(header) + "|", *body])
