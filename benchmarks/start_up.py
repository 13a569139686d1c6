"""How soon `fhrmon --help` answers, and how soon `fhrmon` shows its window and its first signal.

Run `python -m benchmarks.start_up`, under `xvfb-run` if there is no display. The first start may
compile, and is not counted.
"""

import argparse
import subprocess
import sys
import time
from statistics import median

from benchmarks.window_meter import judge
from fhrmon.gui.display import has_display

MOST_HELP_S = 0.5
MOST_WINDOW_S = 3.0

# The command itself, with a line of output once the chart and once the leads have been drawn.
_WATCHED_START = """
from fhrmon.cli import main
from fhrmon.gui.paper_view import PaperView
from fhrmon.gui.trace_plot import TracePlot

def announce(owner, name, counts=lambda *arguments: True):
    method, pending = getattr(owner, name), [name]
    def announced(*arguments):
        method(*arguments)
        if pending and counts(*arguments):
            print(pending.pop(), flush=True)
    setattr(owner, name, announced)

announce(PaperView, "paintEvent")
announce(TracePlot, "show_rows", lambda plot, rows, *_: any(row.strip for row in rows))
main()
"""


def time_help() -> float:
    """Seconds until `--help` has answered."""
    began = time.monotonic()
    subprocess.run([sys.executable, "-m", "fhrmon", "--help"], check=True, capture_output=True)
    return time.monotonic() - began


def time_window() -> tuple[float, float]:
    """Seconds until the window has been drawn, and until there is signal in it."""
    began = time.monotonic()
    with subprocess.Popen([sys.executable, "-c", _WATCHED_START], stdout=subprocess.PIPE) as child:
        times_s = [time.monotonic() - began for _ in range(2) if child.stdout.readline()]
        child.terminate()
    if len(times_s) < 2 or child.returncode:
        raise SystemExit("The window did not start.")
    return times_s[0], times_s[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=5)
    starts = range(parser.parse_args().starts)
    if not has_display():
        parser.error("there is no display: run this under xvfb-run")

    time_window()
    help_s = median(time_help() for _ in starts)
    window_s, signal_s = map(median, zip(*(time_window() for _ in starts), strict=True))
    print(f"Medians of {len(starts)} starts. The signal is running after {signal_s:.1f} s.")
    judge(
        {
            f"--help in {help_s:.2f} s (under {MOST_HELP_S})": help_s < MOST_HELP_S,
            f"window in {window_s:.2f} s (under {MOST_WINDOW_S})": window_s < MOST_WINDOW_S,
        }
    )


if __name__ == "__main__":
    main()
