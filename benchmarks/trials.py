"""How soon a trial shows, and what trials that follow each other without a pause cost the monitor.

Run `python -m benchmarks.trials`, under `xvfb-run -s "-screen 0 1920x1080x24"` if there is no
display. It monitors a simulated HackEEG, which unlike the demo does not wait for a slow reader.
"""

import argparse
import subprocess
import sys
from statistics import median

from benchmarks.frame_rate import LEAST_FPS
from benchmarks.window_meter import (
    Reading,
    WindowMeter,
    cores_used,
    frames_per_s,
    judge,
    parse_size,
    run_until,
)
from fhrmon.analysis.trial import TRIAL_S
from fhrmon.gui.lead_rows import View
from fhrmon.live.options import MonitorOptions

LONGEST_TRIAL_S = 2.0
REPEATS = 5
POLL_MS = 10
TRIED = {
    "following the fetus": ("adaline.learning_rate", 0.1),
    "losing the fetus": ("tocds.threshold_db", 20.0),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=parse_size, default=(1920, 1080))
    size = parser.parse_args().size
    command = [sys.executable, "-m", "fhrmon", "simulate", "--protocol", "hackeeg"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            source = simulator.stdout.readline().strip()
            targets = _measure(WindowMeter(MonitorOptions(source=source), size))
        finally:
            simulator.terminate()
    judge(targets)


def _measure(meter: WindowMeter) -> dict[str, bool]:
    meter.window.toolbar.tuning.click()
    meter.run_to(TRIAL_S - 10)
    quiet = meter.run_to(TRIAL_S)
    fps, cores = frames_per_s(quiet), cores_used(quiet)
    print(f"Before any trial: {fps:.1f} frames a second, and {cores:.2f} of a core")

    targets = {}
    for case, (name, value) in TRIED.items():
        trials = [_trial(meter, name, value) for _ in range(REPEATS)]
        longest_s = max(last.clock_s - first.clock_s for first, last in trials)
        cpu_s = median(last.process_cpu_s - first.process_cpu_s for first, last in trials)
        text = f"a trial {case} shows in {longest_s:.2f} s at worst (under {LONGEST_TRIAL_S:g})"
        targets[f"{text}; the process uses {cpu_s:.2f} s meanwhile"] = longest_s < LONGEST_TRIAL_S

    busy = [meter.read()]
    for name, _ in TRIED.values():
        _sweep(meter, name)
    busy.append(meter.read())
    fps, snapshot = frames_per_s(busy), meter.session.snapshot()
    meter.window.leave()
    lost = f"{snapshot.missing_samples} samples lost and {snapshot.overruns} overruns"
    return targets | {
        f"{fps:.1f} frames a second during sweeps (at least {LEAST_FPS})": fps >= LEAST_FPS,
        lost: snapshot.missing_samples == snapshot.overruns == 0,
    }


def _trial(meter: WindowMeter, name: str, value: float) -> tuple[Reading, Reading]:
    """The readings at the key press, and when the figures are on the screen."""
    tuning, first = meter.window.tuning, meter.read()
    editor = tuning.rows[name].editor
    editor.lineEdit().setText(str(value))
    editor.editingFinished.emit()
    run_until(lambda: tuning.trial_view.table.cells["time_with_rate"][1].text() != "-", POLL_MS)
    tuning.trial_view.repaint()
    last = meter.read()
    tuning.discard.click()
    return first, last


def _sweep(meter: WindowMeter, name: str) -> None:
    """With the leads on the screen, as it is their frames that count."""
    tuning = meter.window.tuning
    tuning.rows[name].sweep.click()
    meter.window.signals.set_view(View.RAW)
    run_until(lambda: not tuning.tuner.sweep.runner.busy, POLL_MS)


if __name__ == "__main__":
    main()
