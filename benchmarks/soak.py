"""A day of signal through the live path with the window open, as fast as it will go.

Run `python -m benchmarks.soak`, under `xvfb-run -s "-screen 0 1920x1080x24"` if there is no
display. Start fhrmon once before, or the compiler's memory is counted too.

The demo waits for room in the ring, as a device cannot. For a source that never waits,
start `fhrmon simulate` at a speed that the machine can hold, and give its output to `--source`.
"""

import argparse
import math
from pathlib import Path
from statistics import fmean

from benchmarks.window_meter import Reading, WindowMeter, frame_ms, judge, parse_size
from drivers.files import open_recording
from fhrmon.live.options import MonitorOptions
from fhrmon.store.cases import read_case

PARTS = 24
"""The run is measured in this many equal parts: hours, at its full length."""
MOST_MEMORY_MB = 500
MOST_GROWTH = 0.10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--source", default="demo")
    parser.add_argument("--record", type=Path, help="also record to this new file (1 GB a day)")
    parser.add_argument("--case", type=Path, help="also keep a case in this new folder")
    parser.add_argument("--size", type=parse_size, default=(1920, 1080))
    arguments = parser.parse_args()

    total_s = round(3600 * arguments.hours)
    options = MonitorOptions(
        source=arguments.source,
        speed=math.inf,
        duration_s=total_s,
        record=arguments.record,
        case=arguments.case,
    )
    meter = WindowMeter(options, arguments.size)
    meter.run_to(1)
    print("  hour  × real time  memory MB  frame ms  fetal beats")
    parts = [_run_part(meter, total_s * (part + 1) / PARTS) for part in range(PARTS)]
    meter.session.wait()
    meter.window.leave(end_case=True)
    targets = _loss_targets(meter, total_s, arguments.record) | _growth_targets(parts)
    judge(targets | (_case_targets(meter, total_s, arguments.case) if arguments.case else {}))


def _run_part(meter: WindowMeter, until_s: float) -> list[Reading]:
    beats_before = len(meter.session.fetal)
    readings = meter.run_to(until_s)
    first, last = readings[0], readings[-1]
    speed = (last.signal_s - first.signal_s) / (last.clock_s - first.clock_s)
    figures = f"{speed:11.0f}  {_memory_mb(readings):9.0f}  {frame_ms(readings):8.1f}"
    beats = len(meter.session.fetal) - beats_before
    print(f"{until_s / 3600:6.2f}  {figures}  {beats:11}", flush=True)
    return readings


def _memory_mb(readings: list[Reading]) -> float:
    return fmean(each.memory_mb for each in readings)


def _loss_targets(meter: WindowMeter, total_s: int, record: Path | None) -> dict[str, bool]:
    end = meter.session.snapshot()
    due, passed = round(total_s * end.info.fs), round(end.time_s * end.info.fs)
    targets = {
        f"{passed} of {due} samples processed": passed == due,
        f"{end.missing_samples} samples lost by the source": end.missing_samples == 0,
        f"{end.overruns} overruns": end.overruns == 0,
    }
    if record:
        recorded = open_recording(record).n_samples
        targets[f"{recorded} samples recorded"] = recorded >= due
    return targets


def _case_targets(meter: WindowMeter, total_s: int, folder: Path) -> dict[str, bool]:
    case, shown = read_case(folder), len(meter.session.fetal)
    leads = [open_recording(path) for _, path in case.leads]
    kept_s = sum(each.n_samples / each.info.fs for each in leads)
    return {
        f"{len(case.chart.fetal)} of {shown} beats in the case": len(case.chart.fetal) == shown,
        f"{kept_s:.0f} s of leads in the case": kept_s >= total_s,
    }


def _growth_targets(parts: list[list[Reading]]) -> dict[str, bool]:
    peak_mb = max(each.memory_mb for part in parts for each in part)
    targets = {f"{peak_mb:.0f} MB at most (under {MOST_MEMORY_MB})": peak_mb < MOST_MEMORY_MB}
    for name, measure in (("memory", _memory_mb), ("frame time", frame_ms)):
        growth = measure(parts[-1]) / measure(parts[1]) - 1
        text = f"{name} {growth:+.1%} from the second part to the last (at most {MOST_GROWTH:+.0%})"
        targets[text] = growth <= MOST_GROWTH
    return targets


if __name__ == "__main__":
    main()
