"""How soon `fhrmon review` has a day's case on the screen, and in how much memory.

Run `python -m benchmarks.review`, under `xvfb-run` if there is no display. The case is synthetic.
Its file of leads has its true size, but is a hole on the disk after the first minutes.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.window_meter import judge
from drivers.source import Role, SourceInfo
from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.gui.display import has_display
from fhrmon.results import Beat, Contraction, Output
from fhrmon.store.bdf import BdfFile, Scale
from fhrmon.store.case import Case
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

MOST_S = 3.0
MOST_MB = 500
DAY_S = 86_400
_FS, _WRITTEN_S, _CONTRACTION_EVERY_S = 500, 600, 200

# The command itself, with a line of output as each part is first drawn with something in it.
_WATCHED_REVIEW = """
import sys, time
from fhrmon.cli import main
from fhrmon.gui.overview import Overview
from fhrmon.gui.paper_view import PaperView
from fhrmon.gui.stored_leads_view import LeadsView

def announce(owner, part, is_filled):
    paint, pending = owner.paintEvent, [part]
    def announced(widget, event):
        paint(widget, event)
        if pending and is_filled(widget):
            heavy = {"numba", "matplotlib"} & set(sys.modules)
            print(pending.pop(), time.process_time(), *heavy, flush=True)
    owner.paintEvent = announced

announce(Overview, "overview", lambda view: True)
announce(PaperView, "paper", lambda view: view.sheet.fetal and len(view.sheet.fetal.times))
announce(LeadsView, "leads", lambda view: view.excerpt)
announce(PaperView, "summary", lambda view: view.sheet.summary)
main()
"""
_PARTS = ("overview", "paper", "leads", "summary")


def fill_chart(chart: Chart, length_s: float) -> None:
    """Both hearts, contractions, some decelerations, and a mark or an alarm each few minutes."""
    rng, seconds = np.random.default_rng(0), np.arange(length_s)
    peaks_s = np.arange(100, length_s - 100, _CONTRACTION_EVERY_S)
    surge = np.exp(-(((seconds % _CONTRACTION_EVERY_S - 100) / 22) ** 2))
    dips = np.roll(surge, 15) * (seconds // _CONTRACTION_EVERY_S % 7 == 1)
    wander = np.convolve(rng.normal(size=len(seconds)), np.ones(8), "same")

    def beats(bpm: np.ndarray) -> list[Beat]:
        counts = np.cumsum(bpm / 60)
        times_s = np.interp(np.arange(counts[0], counts[-1]), counts, seconds)
        return [Beat(*each, 1.0) for each in zip(times_s[1:], 1000 * np.diff(times_s), strict=True)]

    output = Output(
        beats(140 + 8 * np.sin(seconds / 5000) + wander - 45 * dips),
        beats(80 + 12 * surge + wander[::-1] / 2),
        uterine=list(zip(seconds, 10 + 60 * surge, strict=True)),
        contractions=[Contraction(peak_s - 35, peak_s, peak_s + 35) for peak_s in peaks_s],
    )
    chart.begin(0, "amplifier", "DEMO")
    chart.add(output, length_s)
    for time_s in peaks_s[1::7].tolist():
        chart.events.add(time_s + 10, EventKind.ALARM, "*** Low fetal heart rate: below 110 bpm")
        chart.events.add(time_s + 35, EventKind.ALARM, "Ended: Low fetal heart rate")
    for time_s in peaks_s[::3].tolist():
        chart.events.add(time_s + 50, EventKind.MARK, "Position changed")


def write_leads(path: Path, length_s: int) -> None:
    """Eight leads at 500 Hz."""
    samples = Simulation(SCENARIOS["labour"]).read(_FS * _WRITTEN_S)
    labels = tuple(f"Abdomen {number}" for number in range(1, samples.shape[1] + 1))
    info = SourceInfo("amplifier", _FS, labels, (Role.ABDOMINAL,) * len(labels))
    scale = Scale.for_samples(samples[:_FS], live=True)
    with closing(BdfFile(path)) as file:
        file.begin(info, scale, datetime.now())
        header_bytes = path.stat().st_size
        file.add_records([(scale.digital(each), b"") for each in np.split(samples, _WRITTEN_S)])
    record_bytes = (path.stat().st_size - header_bytes) // _WRITTEN_S
    os.truncate(path, header_bytes + length_s * record_bytes)


def make_case(folder: Path) -> None:
    """Store a day as the monitor would."""
    with closing(Case(folder)) as case:
        case.chart.label = "A day"
        fill_chart(case.chart, DAY_S)
        write_leads(path := case.new_leads_path(), DAY_S)
        case.note_leads(path, 0.0)


def measure(folder: Path) -> dict[str, float]:
    """Seconds until each part is drawn, by the clock and of the processor, and the peak memory."""
    command, figures = [sys.executable, "-c", _WATCHED_REVIEW, "review", str(folder)], {}
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        for _ in _PARTS:
            part, processor_s, *heavy = child.stdout.readline().split() or ["", ""]
            if heavy or not part:
                child.kill()
                raise SystemExit(f"Review loaded {heavy}." if heavy else "Review did not start.")
            figures |= {part: time.monotonic() - began, f"{part} cpu": float(processor_s)}
        status = Path(f"/proc/{child.pid}/status").read_text()
        child.terminate()
    return figures | {"MB": int(status.partition("VmHWM:")[2].split()[0]) / 1024}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=5)
    starts = range(parser.parse_args().starts)
    if not has_display():
        parser.error("there is no display: run this under xvfb-run")

    with tempfile.TemporaryDirectory() as folder:
        make_case(Path(folder))
        runs = [measure(Path(folder)) for _ in starts]
    usual = {name: median(run[name] for run in runs) for name in runs[0]}
    print(f"Medians of {len(starts)} starts:")
    for part in _PARTS:
        print(
            f"  {part:9} {usual[part]:.2f} s, with {usual[f'{part} cpu']:.2f} s of processor time"
        )
    shown_s, mb = max(usual["overview"], usual["paper"]), usual["MB"]
    judge(
        {
            f"24 h on the screen in {shown_s:.2f} s (under {MOST_S})": shown_s < MOST_S,
            f"{mb:.0f} MB at the peak (under {MOST_MB})": mb < MOST_MB,
        }
    )


if __name__ == "__main__":
    main()
