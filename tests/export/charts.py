"""Charts with a known shape, and what a PDF says of them."""

import shutil
import subprocess

import numpy as np
import pytest

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.results import Contraction, Output
from tests.clinical.traces import history_of

needs_poppler = pytest.mark.skipif(not shutil.which("pdftoppm"), reason="poppler is not installed")


def chart_of(bpm_at, end_s, lost=(), *, label="ward 3", start_time=None, marks=(), not_live=""):
    chart = Chart(label, start_time)
    chart.begin(0, "amplifier", not_live)
    chart.add(Output(history_of(bpm_at, end_s, lost).between(0, end_s).beats()), end_s)
    for time_s, text in marks:
        chart.events.add(time_s, EventKind.MARK, text)
    return chart


def add_contractions(chart, peaks_s, unjudged=(0, 0)):
    """A trace that rests at 10, and rises to 70 at each peak."""
    times_s = np.arange(0, chart.end_s)
    values = 10 + 60 * np.exp(-(((times_s[:, None] - peaks_s) / 20) ** 2)).sum(axis=1)
    values[slice(*unjudged)] = np.nan
    contractions = [Contraction(peak_s - 30, peak_s, peak_s + 30) for peak_s in peaks_s]
    uterine = list(zip(times_s, values, strict=True))
    chart.add(Output(uterine=uterine, contractions=contractions), chart.end_s)


def pages_of(path):
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]
