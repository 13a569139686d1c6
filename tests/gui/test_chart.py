"""The CTG, drawn from beats that the test puts on a chart."""

from datetime import datetime
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from fhrmon.chart.chart import Chart
from fhrmon.chart.events import EventKind
from fhrmon.gui import theme
from fhrmon.gui.chart_panel import ChartPanel
from fhrmon.results import Beat, Output
from tests.export.charts import add_contractions
from tests.gui import rig


class Labour:
    def __init__(self, chart):
        self.chart, self.view = chart, chart.view
        self.found = Chart(start_time=datetime(2026, 1, 1, 9, 30))
        self.time_s = 0.0

    def beat(self, bpm, seconds):
        rr_s = 60 / bpm
        times = self.time_s + rr_s * np.arange(1, seconds / rr_s)
        self.time_s = float(times[-1])
        self.found.add(Output([Beat(time, 1000 * rr_s, 1.0) for time in times]), self.time_s)

    def draw(self):
        self.chart.show_at_once(self.found, self.time_s, "")

    def ink_at(self, time_s):
        """The rates at which the fetal colour is on the screen."""
        image, view = self.view.grab().toImage(), self.view
        x, green = round(view.point(time_s, 0).x()), QColor(theme.FETAL).green()
        colours = [image.pixelColor(x, y) for y in range(image.height())]
        rows = [y for y, c in enumerate(colours) if c.green() - c.red() > 60 and c.green() <= green]
        return [(view.frame.y(0) - y) / view.frame.pixels_per_bpm for y in rows]


@pytest.fixture
def labour(qtbot, themed_app):
    chart = ChartPanel()
    qtbot.addWidget(chart)
    chart.resize(1000, 380)
    chart.show()
    return Labour(chart)


@pytest.mark.parametrize(
    ("speed", "scale", "bpm_as_long_as_a_minute"),
    [
        ("1 cm/min", "50–210 bpm", 20),
        ("2 cm/min", "50–210 bpm", 40),
        ("3 cm/min", "30–240 bpm", 90),
    ],
)
def test_proportions_hold_at_any_size(labour, speed, scale, bpm_as_long_as_a_minute):
    rig.choose(labour.chart.speed, speed)
    rig.choose(labour.chart.scale, scale)
    for size in ((1000, 380), (1500, 300)):
        labour.chart.resize(*size)
        step = labour.view.point(60, 100 + bpm_as_long_as_a_minute) - labour.view.point(0, 100)
        assert step.x() == pytest.approx(-step.y())


def test_a_rate_is_drawn_at_its_height_a_gap_is_blank_and_one_off_the_scale_is_marked(labour):
    labour.beat(140, 60)
    labour.time_s += 60
    labour.beat(230, 60)
    labour.beat(40, 60)
    labour.draw()
    assert np.mean(labour.ink_at(30)) == pytest.approx(140, abs=1.5)
    assert labour.ink_at(90) == []
    above, below = labour.ink_at(150), labour.ink_at(210)
    assert 200 < min(above) < 207
    assert 53 < max(below) < 60


def test_a_single_rate_between_gaps_is_drawn(labour):
    labour.time_s = 60.0
    labour.found.add(Output([Beat(29.5, None, 1.0), Beat(30.0, 500.0, 1.0)]), labour.time_s)
    labour.draw()
    assert np.mean(labour.ink_at(30)) == pytest.approx(120, abs=1.5)


def test_it_stays_scrolled_back_while_beats_come_and_one_click_returns(labour):
    chart, view = labour.chart, labour.view
    labour.beat(140, 1800)
    labour.draw()
    live_start_s = view.sheet.start_s
    assert not chart.back.isEnabled()
    QTest.mousePress(chart, Qt.MouseButton.LeftButton, pos=QPoint(300, 200))
    QTest.mouseMove(chart, QPoint(600, 200))
    QTest.mouseRelease(chart, Qt.MouseButton.LeftButton, pos=QPoint(600, 200))
    labour.beat(120, 600)
    labour.draw()
    assert view.sheet.start_s == pytest.approx(live_start_s - 300 / view.frame.pixels_per_s, abs=2)
    assert "LOOKING BACK" in view.sheet.watermark
    assert chart.summary.values["Baseline"].text() == "140 bpm"

    QTest.keyClick(chart, Qt.Key.Key_Home)
    labour.draw()
    assert view.sheet.start_s == 0

    rig.click(chart.back)
    labour.draw()
    assert view.sheet.fetal.times[-1] == labour.time_s
    assert view.sheet.watermark == ""


def test_figures_are_withheld_until_there_is_signal_for_them(labour):
    values = labour.chart.summary.values
    labour.beat(140, 30)
    labour.draw()
    assert [values[name].text() for name in ("Baseline", "Decelerations", "STV")] == ["–"] * 3
    assert values["STV"].toolTip() == "needs 10 min"
    labour.beat(140, 400)
    labour.beat(100, 40)
    labour.beat(140, 400)
    labour.draw()
    assert [values[name].text() for name in ("Baseline", "Decelerations")] == ["140 bpm", "1"]
    assert labour.chart.summary.span.text().endswith("09:30 to 09:44")


def test_the_keys_move_the_chart_and_step_over_a_long_pause(labour):
    labour.beat(140, 1800)
    labour.time_s += 86_400
    labour.found.begin(labour.time_s)
    labour.beat(120, 1800)
    labour.draw()
    live_start_s, span_s = labour.view.sheet.start_s, labour.view.span_s

    def press(key):
        QTest.keyClick(labour.chart, key)
        labour.draw()
        return labour.view.sheet

    assert press(Qt.Key.Key_Left).start_s == pytest.approx(live_start_s - span_s / 10, abs=2)
    sheets = [press(Qt.Key.Key_PageUp) for _ in range(7)]
    assert all(len(sheet.fetal.times) for sheet in sheets) and sheets[-1].start_s < 1800
    assert any(sheet.unanalysed for sheet in sheets)
    assert labour.chart.summary.values["Signal"].text() in ("99%", "100%")
    assert press(Qt.Key.Key_End).start_s == live_start_s

    labour.chart.scroller.centre_on(40_000)
    labour.draw()
    signal = labour.chart.summary.values["Signal"]
    assert (signal.text(), signal.toolTip()) == ("–", "not analysed")


def test_marks_and_alarms_hide_no_tachycardia_and_none_covers_another(labour):
    labour.beat(195, 300)
    labour.draw()
    grid = labour.view.frame.rates.toRect()
    bare = labour.view.grab(grid).toImage()
    for second in (100, 104, 108):
        labour.found.events.add(second, EventKind.MARK, f"A long note, made at second {second}")
    labour.found.events.add(110, EventKind.ALARM, "** High fetal heart rate: above 160 bpm")
    labour.found.events.add(120, EventKind.ALARM, "Acknowledged: High fetal heart rate")
    labour.draw()
    assert labour.view.grab(grid).toImage() == bare
    flags, boxes = zip(*labour.view.lane.boxes, strict=True)
    assert [flag.time_s for flag in flags] == [100, 104, 108, 110]
    assert flags[-1].stop_s == labour.time_s
    assert all(box.width() > 10 for box in boxes)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))

    assert boxes[2].width() > 150  # The alarm has not cut the last mark short.

    clicked = []
    labour.chart.mark_clicked.connect(clicked.append)
    QTest.mouseClick(labour.view.lane, Qt.MouseButton.LeftButton, pos=boxes[1].center().toPoint())
    assert [mark.time_s for mark in clicked] == [104]


def test_the_uterus_is_drawn_under_the_rate_but_not_where_it_is_unjudged(labour):
    labour.beat(140, 400)
    add_contractions(labour.found, [100], unjudged=(200, 300))
    labour.draw()
    image, frame = labour.view.grab().toImage(), labour.view.frame

    def activity_at(time_s):
        rows = range(round(frame.uterine.top()), round(frame.uterine.bottom()) - 4)
        colours = {y: image.pixelColor(round(frame.x(time_s)), y) for y in rows}
        ink = [y for y, colour in colours.items() if colour.red() - colour.blue() > 20]
        return 100 * (frame.uterine.bottom() - min(ink)) / frame.uterine.height() if ink else None

    assert [activity_at(100), activity_at(350)] == pytest.approx([70, 10], abs=4)
    assert activity_at(250) is None
    assert labour.view.sheet.unjudged == [pytest.approx((200, 300), abs=1)]


def test_the_bar_counts_contractions_and_gives_notice_above_five(labour):
    bar = labour.chart.summary
    assert not {"RMSSD", "LF/HF"} & set(bar.values)
    labour.beat(140, 640)
    for peaks_s, has_notice in (([100, 200, 300, 400, 500], False), ([580], True)):
        add_contractions(labour.found, peaks_s)
        labour.draw()
        assert bar.values["Contractions"].text() == f"{5 + has_notice} in 10 min"
        assert bool(bar.notice.text()) == has_notice
