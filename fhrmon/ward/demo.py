"""A ward of simulated beds. Their messages go straight to the station, with no broker."""

import math
import threading
from dataclasses import replace
from itertools import takewhile

import numpy as np

from fhrmon.chart.chart import Chart, Span
from fhrmon.ward.playback import Playback
from fhrmon.ward.reporter import Reporter
from fhrmon.ward.station import Station
from firmware_sim.rhythm import fetal_beats, maternal_beats
from firmware_sim.script import FETUS, MOTHER, Scenario, curve, steady

BEDS = 4
LENGTH_S = 1200
"""Each bed's story repeats after this long."""
_START_S = 3 * LENGTH_S
_CONTRACTION_EVERY_S, _CONTRACTION_S = 200, 70
_TICK_S = 0.1

_REACTIVE = ((0, 0), (300, 0), (315, 20), (345, 21), (365, 0), (900, -2), (915, 19), (960, 0))
_FALLING = ((0, 0), (5, 0), (20, -45), (110, -42), (150, 0), (700, 0), (715, 18), (760, 0))
_DIPPING = tuple(
    (peak_s + after_s, change_bpm)
    for peak_s in range(100, LENGTH_S, _CONTRACTION_EVERY_S)
    for after_s, change_bpm in ((-25, 0), (0, -22), (30, 0))
)
# The fetal baseline and its changes, the mother's rate, and when the fetal signal is lost.
_STORIES = (
    (136, _REACTIVE, 78, (0, 0)),
    (140, _FALLING, 72, (0, 0)),
    (146, _DIPPING, 88, (0, 0)),
    (128, _REACTIVE, 82, (180, 260)),
)


def simulated_chart(number: int) -> Chart:
    """One bed's story. The beats come straight from the simulator's rhythms."""
    baseline, changes, mother_bpm, (lost_s, found_s) = _STORIES[number % len(_STORIES)]
    fetus = replace(FETUS, bpm=curve(*((at_s, baseline + by) for at_s, by in changes)))
    scenario = Scenario("", fetus=fetus, mother=replace(MOTHER, bpm=steady(mother_bpm)))
    chart = Chart()
    for history, beats in ((chart.fetal, fetal_beats), (chart.maternal, maternal_beats)):
        in_time = takewhile(lambda beat: beat.time_s < LENGTH_S, beats(scenario, number))
        times = np.array([beat.time_s for beat in in_time])
        rr_ms = 1000 * np.diff(times, prepend=math.nan)
        history.add_rows(np.column_stack([times, rr_ms, np.ones(len(times))]))
    chart.fetal.replace(lost_s, found_s)

    times = np.arange(LENGTH_S)
    peaks = np.arange(_CONTRACTION_EVERY_S / 2, LENGTH_S, _CONTRACTION_EVERY_S)
    rng = np.random.default_rng(number)
    bells = np.exp(-(((times[:, None] - peaks) / (_CONTRACTION_S / 3)) ** 2))
    activity = 10 + bells @ rng.uniform(45, 75, len(peaks)) + rng.uniform(-1, 1, LENGTH_S)
    chart.uterine.add_rows(np.column_stack([times, activity]))
    chart.contractions.add_rows(peaks[:, None] + np.array([-0.5, 0, 0.5]) * _CONTRACTION_S)
    chart.spans = (Span(0.0, LENGTH_S),)
    return chart


class DemoWard:
    """Takes the place of a `Listener`. Each bed starts with an hour on its chart."""

    error = None
    is_refused = False

    def __init__(self, station: Station, beds: int = BEDS) -> None:
        self._station = station
        self._beds = [
            (Reporter(f"bed{number + 1}"), self._playback(number)) for number in range(beds)
        ]
        self._send()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="fhrmon demo ward", daemon=True)
        self._thread.start()

    @staticmethod
    def _playback(number: int) -> Playback:
        later_s = 170 * (number // len(_STORIES))  # So that beds with one story are out of step.
        return Playback(simulated_chart(number), _START_S + later_s, "DEMO")

    def close(self) -> None:
        """Stop the beds."""
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closing.wait(_TICK_S):
            self._send()

    def _send(self) -> None:
        for reporter, playback in self._beds:
            for message in reporter.due(playback):
                self._station.take(replace(message, retained=False))
