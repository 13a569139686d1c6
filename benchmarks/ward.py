"""What a station with 32 beds costs, and how soon it has their charts and their alarms.

Run `python -m benchmarks.ward`, under `xvfb-run` if there is no display. It takes 90 s. The beds
play stored cases in a second process, to a Mosquitto on 127.0.0.1 that has the shipped set-up.
"""

import argparse
import multiprocessing
import random
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

import psutil
from PySide6.QtCore import QEventLoop, QTimer

from benchmarks.window_meter import judge
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.gui.app import application
from fhrmon.gui.station_window import StationWindow
from fhrmon.store.case import Case
from fhrmon.store.cases import read_case
from fhrmon.ward.bed import Bed, BedOptions
from fhrmon.ward.broker import parse_broker
from fhrmon.ward.demo import simulated_chart
from fhrmon.ward.listener import Listener
from fhrmon.ward.playback import Playback
from fhrmon.ward.station import Station
from tests.ward.mosquitto import Mosquitto

MOST_CORES, MOST_ALARM_S, MOST_JOIN_S, MOST_GROWTH_MB = 0.5, 1.0, 3.0, 5.0
STEADY_S = 40
HOUR_TAKES_S = 8
"""For the memory, the beds' charts are then run forward at this pace."""
HOURS = 4
ALARM = AlarmKind.PROCESSING_DEAD


def login(mosquitto, user):
    return parse_broker(mosquitto.url, user, mosquitto.ca, mosquitto.password_file(user))


def store_cases(folder):
    """Store the demo's four stories, and return their folders."""
    folders = [folder / f"case{number}" for number in range(4)]
    for number, each in enumerate(folders):
        with closing(Case(each)) as case:
            case.chart.absorb(simulated_chart(number))
    return folders


def run_beds(logins, cases, orders):
    """Obey orders: a bed's name and an alarm's words, "hurry", or None to stop."""
    hurried_at = [float("inf")]

    def clock():
        now = time.monotonic()
        return now + max(0.0, now - hurried_at[0]) * 3600 / HOUR_TAKES_S

    charts = [read_case(folder).chart for folder in cases]
    sessions = {}
    for number, (name, (url, ca, password_file)) in enumerate(logins.items()):
        sessions[name] = Playback(charts[number % len(charts)], 3700 + 37 * number, clock=clock)
        options = BedOptions(parse_broker(url, name, ca, password_file), name)
        Bed(options, lambda name=name: sessions[name])
    orders.send("ready")
    while order := orders.recv():
        if order == "hurry":
            hurried_at[0] = time.monotonic()
        else:
            sessions[order[0]].report(ALARM, order[1])


def spin(seconds):
    """Let the window run."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def seconds_until(condition):
    began = time.monotonic()
    while not condition() and time.monotonic() - began < 20:
        spin(0.02)
    return time.monotonic() - began


def time_alarms(window, names, orders):
    """Raise alarms at random beds and moments, and time each until it is on its tile."""
    rng, delays, until = random.Random(1), [], time.monotonic() + STEADY_S
    while time.monotonic() < until:
        name = names[len(delays) % len(names)]
        headline = window.grid.tiles[name].strip.headline
        window.station.acknowledge()  # So that the new alarm is the one that the tile shows.
        orders.send((name, "benchmark"))
        delays.append(seconds_until(lambda headline=headline: ALARM in headline.text()))
        orders.send((name, None))
        spin(rng.uniform(0.8, 1.3))
    return delays


def measure(window, names, orders, processes):
    def has_every_hour():
        beds = window.station.view().beds
        whole = [b for b in beds if not b.chart.unanalysed(b.chart.end_s - 3600, b.chart.end_s)]
        return sum(bed.link == "live" for bed in whole) == len(names)

    used_s = time.process_time()
    join_s = seconds_until(has_every_hour)
    print(f"The last hour of all beds took {join_s:.1f} s, ", end="")
    print(f"and {time.process_time() - used_s:.1f} s of the station's processor time.")
    spin(2)
    began, before = time.monotonic(), [sum(each.cpu_times()[:2]) for each in processes]
    delays = time_alarms(window, names, orders)
    cores = [
        (sum(each.cpu_times()[:2]) - used) / (time.monotonic() - began)
        for each, used in zip(processes, before, strict=True)
    ]
    orders.send("hurry")
    memory_mb = []
    for _ in range(HOURS):
        spin(HOUR_TAKES_S)
        memory_mb.append(processes[0].memory_info().rss / 1e6)
    return join_s, delays, cores, memory_mb


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=32)
    parser.add_argument("--case", type=Path, action="append", help="play this case; may repeat")
    arguments = parser.parse_args()
    names = [f"bed{number + 1}" for number in range(arguments.beds)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        mosquitto = stack.enter_context(closing(Mosquitto(folder, ["station", *names]).start()))
        logins = {n: (mosquitto.url, mosquitto.ca, mosquitto.password_file(n)) for n in names}
        orders, theirs = multiprocessing.Pipe()
        beds = multiprocessing.get_context("spawn").Process(
            target=run_beds, args=(logins, arguments.case or store_cases(folder), theirs)
        )
        beds.start()
        stack.callback(beds.kill)
        theirs.close()
        orders.recv()

        application()
        window = stack.enter_context(closing(StationWindow(Station(), "benchmark")))
        window.resize(1920, 1080)
        window.show()
        window.start()
        spin(5)  # The beds fill the broker, so that the station joins late.
        stack.enter_context(closing(Listener(login(mosquitto, "station"), window.station)))
        processes = [psutil.Process(pid) for pid in (None, mosquitto.process.pid, beds.pid)]
        join_s, delays, cores, memory_mb = measure(window, names, orders, processes)

    print(f"{len(delays)} alarms took {median(delays):.2f} s, and at most {max(delays):.2f} s.")
    print("Cores: the station {:.2f}, the broker {:.2f}, all the beds {:.2f}.".format(*cores))
    print(f"The station's MB after each hour of chart: {', '.join(f'{m:.0f}' for m in memory_mb)}.")
    judge(
        {
            f"the station takes under {MOST_CORES} cores": cores[0] < MOST_CORES,
            f"every alarm arrives within {MOST_ALARM_S:g} s": max(delays) < MOST_ALARM_S,
            f"a late station has the hour within {MOST_JOIN_S:g} s": join_s < MOST_JOIN_S,
            "the memory is flat": memory_mb[-1] - memory_mb[0] < MOST_GROWTH_MB,
            "nothing was dropped, and nothing failed": not (
                window.station.dropped or window.failure
            ),
        }
    )


if __name__ == "__main__":
    main()
