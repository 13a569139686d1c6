"""The PDF and the PNG, measured as a ruler would on the printed page."""

import subprocess
from datetime import datetime

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.clinical.paper import Paper
from fhrmon.export.pages import Printout
from fhrmon.export.printout import write_pdf, write_png
from tests.clinical.traces import steady, with_episodes
from tests.export.charts import add_contractions, chart_of, needs_poppler, pages_of

DOTS_PER_CM = 100


def picture_of(path):
    dpi = str(round(2.54 * DOTS_PER_CM))
    subprocess.run(["pdftoppm", "-r", dpi, "-singlefile", path, path], check=True)
    page = imread(f"{path}.ppm")
    assert np.divide(page.shape[:2], DOTS_PER_CM) == pytest.approx((21, 29.7), abs=0.03)
    return page


def ink_cm(path, top_cm=3.25, bottom_cm=10.15):
    """Where a panel of the first page is black: x and y in centimetres."""
    y, x = np.divide(np.nonzero(np.all(picture_of(path) < 80, axis=2)), DOTS_PER_CM)
    on_strip = (x > 2.9) & (x < 26.8) & (y > top_cm) & (y < bottom_cm)
    return x[on_strip], y[on_strip]


@needs_poppler
@pytest.mark.parametrize(
    "speed, scale, bpm_per_cm", [(1, (50, 210), 20), (2, (50, 210), 20), (3, (30, 240), 30)]
)
def test_the_pdf_is_at_true_scale(tmp_path, speed, scale, bpm_per_cm):
    chart = chart_of(with_episodes((120, 182, -60), rise_s=0.1), 420)
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        write_pdf(tmp_path / "ctg.pdf", Printout(chart, Paper(speed, scale)))
    x, y = ink_cm(tmp_path / "ctg.pdf")
    rows, ink = np.unique(y, return_counts=True)
    top, bottom = rows[ink > DOTS_PER_CM][[0, -1]]
    assert bottom - top == pytest.approx(60 / bpm_per_cm, abs=0.04)
    assert np.ptp(x[y > bottom - 0.03]) == pytest.approx(3 * speed, abs=0.08)


@needs_poppler
def test_lost_signal_is_a_gap_and_a_rate_off_the_scale_is_drawn_at_the_edge(tmp_path):
    chart = chart_of(with_episodes((400, 60, 90)), 600, [(120, 240)])
    write_pdf(tmp_path / "ctg.pdf", Printout(chart))
    x, y = ink_cm(tmp_path / "ctg.pdf")
    assert np.diff(np.unique(x)).max() == pytest.approx(2, abs=0.06)
    assert np.ptp(x[y < 3.3]) == pytest.approx(1, abs=0.15)


@needs_poppler
def test_each_page_has_the_summary_the_clock_and_its_own_marks(tmp_path):
    chart = chart_of(
        with_episodes((300, 40, -30)),
        900,
        label="$5 <b>\x1b[2J & $6",
        not_live="DEMO",
        start_time=datetime(2026, 5, 1, 14, 0),
        marks=[(600, r"turned $\left$ 左"), (60, "epidural")],
    )
    write_pdf(tmp_path / "ctg.pdf", Printout(chart, Paper(3)))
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
    write_pdf(tmp_path / "ctg.pdf", Printout(chart_of(steady(140), 60, marks=marks)))
    pages = pages_of(tmp_path / "ctg.pdf")
    assert all(f"0:00 {note}" in " ".join(pages) for _, note in marks)
    assert len(pages) == 2 and all("ward 3" in page for page in pages)


@needs_poppler
def test_events_leave_the_grid_as_it_is_and_a_correction_names_the_original(tmp_path):
    chart, grids = chart_of(steady(195), 600), []
    for _ in range(2):
        write_pdf(tmp_path / "ctg.pdf", Printout(chart))
        grids.append(picture_of(tmp_path / "ctg.pdf")[round(3.25 * DOTS_PER_CM) : 16 * DOTS_PER_CM])
        if not chart.events.since():
            chart.events.correct(chart.events.add(60, EventKind.MARK, "left side"), "right side")
            chart.events.add(120, EventKind.ALARM, "** High fetal heart rate: above 160 bpm")
            chart.events.add(300, EventKind.ALARM, "Ended: High fetal heart rate")
            chart.events.add(400, EventKind.SETTINGS, "alarms.high_bpm = 200")
    assert (grids[0] == grids[1]).all()
    [page] = pages_of(tmp_path / "ctg.pdf")
    assert '1. 0:01 right side (in place of 0:01:00 "left side")' in page
    assert (
        "2. 0:02 ** High fetal" in page
        and "3 min" in page
        and "3. 0:06 alarms.high_bpm = 200" in page
    )


@needs_poppler
def test_a_contraction_peaks_under_its_moment_and_what_is_not_judged_has_no_line(tmp_path):
    chart = chart_of(with_episodes((290, 20, -60)), 900)
    add_contractions(chart, [300], unjudged=(500, 700))
    write_pdf(tmp_path / "ctg.pdf", Printout(chart))
    x, y = ink_cm(tmp_path / "ctg.pdf")
    under_x, under_y = ink_cm(tmp_path / "ctg.pdf", 12.2, 15.7)
    assert under_x[under_y.argmin()] == pytest.approx(x[y > y.max() - 0.05].mean(), abs=0.1)
    assert np.diff(np.unique(under_x)).max() == pytest.approx(200 / 60, abs=0.1)
    [page] = pages_of(tmp_path / "ctg.pdf")
    assert "Not judged" in page and "not their strength" in page


@needs_poppler
def test_a_pause_of_days_takes_no_pages_and_is_not_lost_signal(tmp_path):
    chart = chart_of(steady(140), 600, start_time=datetime(2026, 5, 1, 14, 0))
    chart.absorb(chart_of(steady(130), 600), later_s=3 * 86_400)
    chart.events.add(86_400, EventKind.MARK, "went home")
    write_pdf(tmp_path / "ctg.pdf", Printout(chart))
    first, second = pages_of(tmp_path / "ctg.pdf")
    assert "Signal 99%" in first and "2026-05-02 14:00 went home" in first
    assert "14:10 Not analysed until 2026-05-04 14:00" in first
    assert "2026-05-04 14:00 1 cm/min" in second


def test_the_png_holds_every_strip_and_replaces_an_earlier_one(tmp_path):
    heights = []
    for end_s in (0, 1500):
        write_png(tmp_path / "ctg.png", Printout(chart_of(steady(140), end_s)))
        heights.append(len(imread(tmp_path / "ctg.png")))
    assert (heights[1] - heights[0]) / 150 * 2.54 == pytest.approx(14.45, abs=0.05)


@needs_poppler
def test_a_file_that_was_not_charted_at_all_has_no_share_of_signal(tmp_path):
    write_pdf(tmp_path / "ctg.pdf", Printout(Chart(), name="a.edf", length_s=12_600))
    [page] = pages_of(tmp_path / "ctg.pdf")
    assert "Not analysed until 3:30:00" in page and "%" not in page
