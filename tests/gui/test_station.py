"""The station's window, on a ward whose clock the test moves."""

import miniaudio
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from fhrmon.gui.rates import DASHES
from fhrmon.gui.speaker import Speaker
from fhrmon.gui.station_window import StationWindow
from tests.ward.rig import FALLING, Bench


@pytest.fixture
def ward(qtbot, themed_app):
    bench = Bench()
    bench.add("bed1")
    bench.add("bed2", FALLING, 3660.0)
    bench.run(1)
    window = StationWindow(bench.station, "demo", Speaker([miniaudio.Backend.NULL]))
    qtbot.addWidget(window)
    window.resize(1366, 768)
    window.show()
    window.settle()
    return bench, window


def test_each_bed_has_a_tile_and_the_alarm_sounds_until_acknowledged(ward):
    bench, window = ward
    calm, falling = window.grid.tiles.values()
    assert 120 < int(calm.fetal.text) < 160 and 60 < int(calm.maternal.text) < 100
    assert calm.badge.isVisible() and calm.badge.text() == "REPLAY · NOT LIVE"
    assert len(calm.paper.sheet.fetal.times) > 100 and len(calm.paper.sheet.uterine) > 100
    assert falling.strip.isVisible() and not calm.strip.isVisible()
    assert "Low fetal heart rate: bed2" in window.strip.headline.text()
    assert window.annunciator.speaker.playing
    window.acknowledge.click()
    window.refresh()
    assert not window.annunciator.speaker.playing and "✓" in falling.strip.headline.text()
    assert any(session.snapshot().sounding for session in bench.beds.values())
    assert window.failure is None


def test_an_opened_bed_goes_offline_and_can_then_be_removed(ward, qtbot):
    bench, window = ward
    qtbot.mouseClick(window.grid.tiles["bed1"], Qt.MouseButton.LeftButton)
    page = window.page
    assert page.isVisible() and page.rates.fetal.digits.text != DASHES
    assert page.chart.view.sheet.fetal.times.size and not page.remove.isVisible()
    assert "bed2" in window.strip.headline.text()
    bench.run(4, is_delivered=False)
    window.refresh()
    assert page.rates.fetal.digits.text == DASHES and page.chart.view.sheet.watermark == "OFFLINE"
    assert page.chart.view.sheet.unanalysed and "bed2: Bed offline" in window.strip.others.text()
    page.remove.click()
    window.refresh()
    assert window.grid.isVisible() and list(window.grid.tiles) == ["bed2"]
    assert window.grid.tiles["bed2"].fetal.text == DASHES and window.failure is None


def test_sixteen_beds_fit_a_laptop_and_their_text_stays_text(ward):
    bench, window = ward
    for number in range(14):
        _, session = bench.add(f"<b>{number}{'W' * 25}", from_s=10.0, with_label=True)
        session.chart.label = "<img src=x>" * 15
    bench.run(1)
    window.settle()
    assert len(window.grid.tiles) == 16 and window.size().toTuple() == (1366, 768)
    assert not window.grid.verticalScrollBar().maximum()
    assert not window.grid.horizontalScrollBar().maximum()
    marked_up = [label for label in window.findChildren(QLabel) if "<" in label.text()]
    assert {label.textFormat() for label in marked_up} == {Qt.TextFormat.PlainText}


def test_a_fault_in_the_window_leaves_no_rate_up(ward):
    bench, window = ward
    bench.station.view = lambda: 1 / 0
    window.refresh()
    assert {tile.fetal.text for tile in window.grid.tiles.values()} == {DASHES}
    assert "Internal error" in window.notices.text()
