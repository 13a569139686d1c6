"""The window's frame rate and processor load on the 8-lead demo, at normal speed.

Run `python -m benchmarks.frame_rate`, under `xvfb-run -s "-screen 0 1920x1080x24"` if there is no
display. The load is that of the whole process: window, pipeline and signal model.
"""

import argparse
import math

from benchmarks.window_meter import (
    WindowMeter,
    cores_used,
    frame_ms,
    frames_per_s,
    judge,
    parse_size,
)
from fhrmon.live.options import MonitorOptions

LEAST_FPS = 30
MOST_CORES = 0.5
SETTLING_S = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="how long to measure")
    parser.add_argument("--fill", type=float, default=600, help="seconds of chart to draw first")
    parser.add_argument("--size", type=parse_size, default=(1920, 1080))
    arguments = parser.parse_args()

    meter = WindowMeter(MonitorOptions(speed=math.inf), arguments.size)
    meter.run_to(arguments.fill)
    meter.session.set_speed(1.0)
    meter.settle(SETTLING_S)
    readings = meter.run_to(meter.read().signal_s + arguments.seconds)
    meter.window.leave()

    elapsed_s = readings[-1].clock_s - readings[0].clock_s
    fps, cores = frames_per_s(readings), cores_used(readings)
    print(f"{frame_ms(readings):.1f} ms a frame, at {arguments.seconds / elapsed_s:.2f}× real time")
    judge(
        {
            f"{fps:.1f} frames a second (at least {LEAST_FPS})": fps >= LEAST_FPS,
            f"{cores:.2f} of a core (under {MOST_CORES})": cores < MOST_CORES,
        }
    )


if __name__ == "__main__":
    main()
