"""What each part of the default chain adds: the scores with that one part taken out.

python -m benchmarks.ablation
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import datasets
from benchmarks.mixtures import mixture
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.stages.streams import Array
from fhrmon.stages.tracking.heart_kinds import FETUS
from fhrmon.warmup import warm_up

NO_FETUS = ("mother-alone", "fast-mother-alone", "mother-premature", "mother-muscle", "noise")


@dataclass(frozen=True)
class Without:
    """A part is taken out by a setting, or by replacing a name under `fhrmon.stages`."""

    settings: dict[str, Any] = field(default_factory=dict)
    patches: dict[str, Any] = field(default_factory=dict)


def _random_level_db(leads: Array, weights: Array) -> Array:
    return 40 * weights * np.random.default_rng(0).random(len(leads))


def _always_present(presence: Any, *_: object) -> bool:
    presence.present = presence.confirmed = True
    return True


PARTS = {
    "Nothing": Without(),
    "Mains canceller": Without({"conditioning.mains": "off"}),
    "Template subtraction": Without(patches={"cancelling.template_fit.draw": lambda *_: 0.0}),
    "ADALINE": Without({"adaline.learning_rate": 0.0}),
    "The combiner's delays": Without(patches={"hearts.fetal.FETUS": replace(FETUS, taps=1)}),
    "Combiner (the best single lead instead)": Without({"chain.enhancer": "none"}),
    "TOCDS (random first guesses instead)": Without(
        patches={"tracking.acquisition.cumulant_level_db": _random_level_db}
    ),
    "Viterbi search (Kotas' threshold instead)": Without({"chain.detector": "kotas"}),
    "Noise level by the mother's phase": Without(
        patches={
            f"{name}.measure_leftovers": lambda *_: None
            for name in ("hearts.track", "tracking.acquisition")
        }
    ),
    "Presence test": Without(patches={"evidence.presence.Presence.add": _always_present}),
    "Identity test": Without(
        patches={
            f"hearts.mother_check.MotherCheck.{name}": lambda *_: True
            for name in ("admits", "allows")
        }
    ),
}


def row(part: str) -> str:
    """Score the chain without one part."""
    without = PARTS[part]
    settings = with_changes(Settings(), without.settings)
    warm_up(settings=settings)

    def times(record: datasets.Record) -> Array:
        return record.run(settings, chunk_s=1.0, guarded=False).fetal_times

    with ExitStack() as stack:
        for name, replacement in without.patches.items():
            stack.enter_context(patch(f"fhrmon.stages.{name}", replacement))
        found = [(record, times(record)) for record in datasets.set_a()]
        labours = [record.score(times(record)).f1 for record in datasets.labours()]
        invented = sum(len(times(mixture(name))) for name in NO_FETUS)
    set_a = [record.score(beats).f1 for record, beats in found]
    first_s = np.mean([min(beats, default=record.duration_s) for record, beats in found])
    f1 = " | ".join(f"{each:.3f}" for each in (np.mean(set_a), min(set_a), np.mean(labours)))
    return f"| {part} | {f1} | {first_s:.1f} | {invented} |"


def main() -> None:
    """Print the table."""
    warm_up()
    print("| Taken out | Set-a mean | Set-a lowest | Labours mean | First beat (s) | Invented |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, PARTS):
            print(line, flush=True)


if __name__ == "__main__":
    main()
