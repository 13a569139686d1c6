"""Recordings and cases, written by the real stores."""

from contextlib import closing
from datetime import datetime
from functools import cache

import numpy as np

from drivers.source import Role, SourceInfo
from fhrmon.chart.events import EventKind
from fhrmon.store.bdf import BdfFile, Scale, annotation
from fhrmon.store.case import Case
from fhrmon.store.journal import Change, change_entries
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.clinical.traces import steady
from tests.export.charts import add_contractions, chart_of

SECONDS = 40
RESUMED_S = 3 * 86_400
NOTE = '=HYPERLINK("x");+1'


@cache
def demo(seconds):
    return Simulation(SCENARIOS["labour"]).read(500 * seconds)[:, :4]


def write_leads(path, samples, notes=()):
    info = SourceInfo("amplifier", 500, tuple("ABCD"), (Role.ABDOMINAL,) * 4)
    scale = Scale.for_samples(samples[:500], live=True)
    records = [[scale.digital(second), b""] for second in np.split(samples, len(samples) // 500)]
    for time_s, text in notes:
        records[int(time_s)][1] += annotation(time_s, text)
    with closing(BdfFile(path)) as file:
        file.begin(info, scale, datetime(2026, 5, 1, 14, 0))
        file.add_records(records)


def record(path, seconds, notes=(), repeats=1, gain=1):
    """The demo as the monitor records it, with a logged setting and these lines of the log."""
    settings = [(0, entry) for entry in change_entries(Change(0, {"adaline.taps": 7}))]
    write_leads(path, np.tile(gain * demo(seconds), (repeats, 1)), [*settings, *notes])


def make_case(folder):
    """Two runs, days apart. Returns the leads, which differ from the 100 bpm that was shown."""
    samples = demo(2 * SECONDS)
    with closing(Case(folder)) as case:
        chart, events = case.chart, case.chart.events
        chart.label = "<b>bed 3"
        for start_s, leads in zip((0, RESUMED_S), np.split(samples, 2), strict=True):
            shown = chart_of(steady(100), SECONDS)
            add_contractions(shown, [30])
            chart.absorb(shown, start_s)
            write_leads(path := case.new_leads_path(), leads)
            case.note_leads(path, start_s)
        events.add(RESUMED_S + 5, EventKind.MARK, NOTE)
        events.add(20, EventKind.ALARM, "*** Low fetal heart rate: below 110 bpm")
        events.correct(events.add(10, EventKind.MARK, "left side"), "right side")
        events.add(RESUMED_S + 5000, EventKind.MARK, "after Stop")
    return samples
