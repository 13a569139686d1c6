"""The presets on the real records, their speed, and an experiment from each of their papers.

python -m benchmarks.methods [PART...] [--first N]

It prints the tables that end docs/methods.md.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.datasets import DATA
from benchmarks.papers import amin, kotas, perlman, peters, presets, sabry_rizk
from benchmarks.papers.bench import Bench, preset
from fhrmon.settings.presets import PRESETS
from fhrmon.warmup import warm_up

PARTS = {
    "records": presets.on_records,
    "speed": presets.speed,
    "amin": amin.experiment,
    "kotas": kotas.experiment,
    "perlman": perlman.experiment,
    "peters": peters.experiment,
    "sabry-rizk": sabry_rizk.experiment,
}


def main() -> None:
    """Print a Markdown section for each part."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of recordings")
    parser.add_argument("--first", type=int, metavar="N", help="take N records of each set")
    parser.add_argument("--jobs", type=int, metavar="N", help="use N processes")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {min(unknown)}: choose from {', '.join(PARTS)}")

    for name in PRESETS:  # Once here, or every worker would compile the kernels.
        warm_up(settings=preset(name))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        bench = Bench(pool, options.data, options.first)
        for name in options.parts or PARTS:
            began = time.monotonic()
            print(PARTS[name](bench), end="\n\n", flush=True)
            print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
