"""The PDF and the PNG, measured as a ruler would on the printed page."""

import shutil
import subprocess
from datetime import datetime

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from fhrmon.chart.history import BeatHistory
from fhrmon.clinical.paper import Paper
from fhrmon.export.printout import Printout, write_pdf, write_png
from tests.clinical.traces import history_of, steady, with_episodes

DOTS_PER_CM = 100
needs_poppler = pytest.mark.skipif(not shutil.which("pdftoppm"), reason="poppler is not installed")


def chart_of(bpm_at, end_s, lost=(), **choices):
    choices = {"title": "ward 3", "maternal": BeatHistory(), **choices}
    return Printout(fetal=history_of(bpm_at, end_s, lost), end_s=end_s, **choices)


def pages_of(path):
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def ink_cm(path):
    """Where the first page's strip is black: x and y in centimetres."""
    dpi = str(round(2.54 * DOTS_PER_CM))
    subprocess.run(["pdftoppm", "-r", dpi, "-singlefile", path, path], check=True)
    page = imread(f"{path}.ppm")
    assert np.divide(page.shape[:2], DOTS_PER_CM) == pytest.approx((21, 29.7), abs=0.03)
    y, x = np.divide(np.nonzero(np.all(page < 80, axis=2)), DOTS_PER_CM)
    on_strip = (x > 2.9) & (x < 26.8) & (y > 3.25) & (y < 10.15)
    return x[on_strip], y[on_strip]


@needs_poppler
@pytest.mark.parametrize(
    "speed, scale, bpm_per_cm", [(1, (50, 210), 20), (2, (50, 210), 20), (3, (30, 240), 30)]
)
def test_the_pdf_is_at_true_scale(tmp_path, speed, scale, bpm_per_cm):
    chart = chart_of(with_episodes((120, 182, -60), rise_s=0.1), 420, paper=Paper(speed, scale))
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        write_pdf(tmp_path / "ctg.pdf", chart)
    x, y = ink_cm(tmp_path / "ctg.pdf")
    rows, ink = np.unique(y, return_counts=True)
    top, bottom = rows[ink > DOTS_PER_CM][[0, -1]]
    assert bottom - top == pytest.approx(60 / bpm_per_cm, abs=0.04)
    assert np.ptp(x[y > bottom - 0.03]) == pytest.approx(3 * speed, abs=0.08)


@needs_poppler
def test_lost_signal_is_a_gap_and_a_rate_off_the_scale_is_drawn_at_the_edge(tmp_path):
    write_pdf(tmp_path / "ctg.pdf", chart_of(with_episodes((400, 60, 90)), 600, [(120, 240)]))
    x, y = ink_cm(tmp_path / "ctg.pdf")
    assert np.diff(np.unique(x)).max() == pytest.approx(2, abs=0.06)
    assert np.ptp(x[y < 3.3]) == pytest.approx(1, abs=0.15)


@needs_poppler
def test_each_page_has_the_summary_the_clock_and_its_own_marks(tmp_path):
    chart = chart_of(
        with_episodes((300, 40, -30)),
        900,
        title="$5 <b>\x1b[2J & $6",
        label="DEMO",
        paper=Paper(3),
        start_time=datetime(2026, 5, 1, 14, 0),
        marks=[(600, r"turned $\left$ 左"), (60, "epidural")],
    )
    write_pdf(tmp_path / "ctg.pdf", chart)
    first, second = pages_of(tmp_path / "ctg.pdf")
    for page in (first, second):
        for text in ("$5 <b> [2J & $6", "DEMO", "3 cm/min", "Baseline 140 bpm", "Decelerations 1"):
            assert text in page
        assert "not a diagnosis" in page
    assert "1. 14:01 epidural" in first and "epidural" not in second
    assert r"2. 14:10 turned $\left$" in second and "2026-05-01 14:08" in second


@needs_poppler
def test_no_mark_is_lost_from_a_crowded_page(tmp_path):
    marks = [(second, f"note-{second}-") for second in range(20)]
    write_pdf(tmp_path / "ctg.pdf", chart_of(steady(140), 60, marks=marks))
    text = " ".join(pages_of(tmp_path / "ctg.pdf"))
    assert all(note in text for _, note in marks)


def test_the_png_holds_every_strip_and_replaces_an_earlier_one(tmp_path):
    heights = []
    for end_s in (0, 1500):
        write_png(tmp_path / "ctg.png", chart_of(steady(140), end_s))
        heights.append(len(imread(tmp_path / "ctg.png")))
    assert (heights[1] - heights[0]) / 150 * 2.54 == pytest.approx(9.3, abs=0.05)
