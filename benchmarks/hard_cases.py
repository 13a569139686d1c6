"""The hard cases and the cases without a fetus, on the model and on mixtures of real signals.

python -m benchmarks.hard_cases [NAME...] [--seeds N] [--preset NAME]
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

from benchmarks.datasets import Record
from benchmarks.mixtures import mixture, simulated
from fhrmon.chart.scores import Times, match
from fhrmon.cli.options import build_settings
from fhrmon.settings import Settings
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.script import Purpose, Scenario

TARGET_F1 = 0.97
GRACE_S = 1.0  # after the fetal heart stops
BEATS_TO_BE_BACK = 5  # found in a row
CASES = [n for n, s in SCENARIOS.items() if s.purpose in (Purpose.HARD_CASE, Purpose.NO_FETUS)]
SIGNALS = {"model": simulated, "mixture": mixture}


@dataclass(frozen=True)
class Outcome:
    """How one run of one case went."""

    f1: float
    invented: int
    """Beats reported where there is no fetal heart."""
    back_s: float | None
    """From the end of the event until tracking resumed, where the case sets a limit."""
    passed: bool


def outcome(record: Record, settings: Settings | None = None) -> Outcome:
    """Run the record of a scenario and judge it against that scenario's target."""
    scenario = SCENARIOS[record.name]
    run = record.run(settings, chunk_s=1.0)
    detected = run.fetal_times
    f1 = record.score(detected).f1
    silent_from_s = scenario.fetus.stops_s + GRACE_S if scenario.fetus else -math.inf
    invented = int(np.sum(run.all_fetal_times > silent_from_s))
    back_s = _back_after_s(scenario, record, detected)
    if scenario.purpose is Purpose.NO_FETUS:
        return Outcome(f1, invented, back_s, passed=invented == 0)
    in_time = back_s is None or back_s <= scenario.back_within_s
    return Outcome(f1, invented, back_s, passed=f1 >= TARGET_F1 and in_time)


def _back_after_s(scenario: Scenario, record: Record, detected: Times) -> float | None:
    if scenario.back_within_s is None:
        return None
    end_s = scenario.event_s[1]
    after = record.fetal_times[record.fetal_times >= end_s]
    found = match(after, detected).partner >= 0
    runs = np.lib.stride_tricks.sliding_window_view(found, BEATS_TO_BE_BACK).all(axis=1)
    return float(after[runs.argmax()] - end_s) if runs.any() else math.inf


def _run(name: str, signal: str, seed: int, settings: Settings) -> Outcome:
    return outcome(SIGNALS[signal](name, seed), settings)


def _worst(name: str, outcomes: list[Outcome]) -> str:
    if SCENARIOS[name].purpose is Purpose.NO_FETUS:
        text = f"{sum(each.invented for each in outcomes)} beats"
    else:
        text = f"{min(each.f1 for each in outcomes):.3f}"
    if outcomes[0].back_s is not None:
        text += f", back in {max(each.back_s for each in outcomes):.1f} s"
    failed = [str(seed) for seed, each in enumerate(outcomes) if not each.passed]
    return f"{text} MISSED (seed {' '.join(failed)})" if failed else text


def main() -> None:
    """Print the worst result over the seeds for each case. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", default=CASES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--preset")
    parser.add_argument("--set", action="append", metavar="STAGE.NAME=VALUE")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SCENARIOS):
        parser.error(f"no scenario {min(unknown)}: choose from {', '.join(CASES)}")
    settings = build_settings(options.preset, None, options.set)

    with ProcessPoolExecutor() as pool:
        jobs = {
            (name, signal): [
                pool.submit(_run, name, signal, seed, settings) for seed in range(options.seeds)
            ]
            for name in options.names
            for signal in SIGNALS
        }
        print(f"Lowest F1, or all invented beats, over {options.seeds} seeds\n")
        print("| Scenario | Case | Model | Real mixture |\n|---|---|---|---|")
        for name in options.names:
            cells = [_worst(name, [job.result() for job in jobs[name, each]]) for each in SIGNALS]
            print(f"| `{name}` | {SCENARIOS[name].description} | {' | '.join(cells)} |", flush=True)
    if not all(job.result().passed for runs in jobs.values() for job in runs):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
