"""Beat histories with a known shape, for the tests of the CTG."""

import numpy as np

from fhrmon.chart.chart import Chart
from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.summary import summarise
from fhrmon.results import Beat, Output


def history_of(bpm_at, duration_s, lost=()):
    """Beats that follow a rate, and are missing in the `lost` spans or where the rate is 0."""
    beats, time_s, after_gap = [], 0.0, True
    while time_s < duration_s:
        bpm = float(bpm_at(time_s))
        time_s += 60 / bpm if bpm else 0.25
        if not bpm or any(start_s <= time_s < stop_s for start_s, stop_s in lost):
            after_gap = True
        else:
            beats.append(Beat(time_s, None if after_gap else 60_000 / bpm, 1.0))
            after_gap = False
    history = BeatHistory()
    history.extend(beats)
    return history


def summary_of(history, now_s, *span):
    """The summary of a chart that holds these beats, and was analysed up to `now_s`."""
    chart = Chart()
    chart.fetal = history
    chart.add(Output(), now_s)
    return summarise(chart, now_s, *span)


def steady(bpm):
    return lambda time_s: bpm


def with_episodes(*episodes, baseline=140, rise_s=2):
    """A flat rate with episodes of (start_s, length_s, change_bpm), each rising in `rise_s`."""
    times, rates = [0], [baseline]
    for start_s, length_s, change in episodes:
        times += [start_s, start_s + rise_s, start_s + length_s - 2, start_s + length_s]
        rates += [baseline, baseline + change, baseline + change, baseline]
    return lambda time_s: np.interp(time_s, times, rates)
