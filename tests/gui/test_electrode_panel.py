from contextlib import closing

import pytest
from PySide6.QtWidgets import QApplication

from drivers.discovery import device_source
from fhrmon.gui.electrode_panel import ElectrodePanel
from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from firmware_sim.wire.chip import CH1SET, LOFF_SENSN, TEST_SIGNAL
from firmware_sim.wire.feed import open_feed
from tests.drivers.rig import playing
from tests.gui.rig import click, wait_until


@pytest.fixture
def panel(qtbot, themed_app):
    panel = ElectrodePanel()
    qtbot.addWidget(panel)
    panel.resize(356, 600)
    panel.show()
    return panel


def test_it_shows_what_to_redo_and_tests_the_board_only_when_stopped(panel):
    def follow_until(condition):
        wait_until(lambda: panel.show_session(session, session.snapshot()) or condition())

    with playing(open_feed("demo"), "cyton", "open-electrode=3", speed=10) as simulator:
        session = Session(MonitorOptions(source=simulator.source))
        session.start()
        try:
            follow_until(lambda: panel.ring.dots.get("5", (None, 0))[1] > 0.1)
            assert [name for name, dot in panel.ring.dots.items() if dot[0].is_bad] == ["3"]
            assert "Reattach Ch3" in panel.advice.text()
            assert not panel.test.isEnabled()
        finally:
            session.stop()
        follow_until(panel.test.isEnabled)
        assert not panel.table.isVisible()

        click(panel.test)
        follow_until(panel.table.isVisible)
        assert [cells[-1] for cells in panel.table.rows[0:4:3]] == ["kΩ", "open"]
        assert not panel.grab().isNull()
        click(panel.copy)
        assert "Firmware: v3.1.2" in QApplication.clipboard().text()

        firmware = simulator.amplifier.firmware
        follow_until(panel.test.isEnabled)
        click(panel.test)
        wait_until(lambda: firmware.chip.registers[CH1SET + 1] & 0b111 == TEST_SIGNAL)
        panel.end_board_test()
        assert (firmware.chip.registers[CH1SET + 1], firmware.chip.registers[LOFF_SENSN]) == (
            0x68,
            0,
        )
        with closing(device_source(simulator.source)) as source:
            source.open()  # the port is free
