"""Clients that were written for the real boards read the simulator."""

import numpy as np
import pytest
import serial
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

from tests.drivers.lockstep import lockstep
from tests.drivers.rig import COUNT_UV, feed_of, playing, ramps, wait_until


def waiting_on(clock, read=serial.Serial.read):
    def read_in_step(port, size=1):
        port.timeout, deadline_s = 0, clock.now_s + 0.1
        while not (data := read(port, size)) and clock.now_s < deadline_s:
            clock.sleep(0)
        return data

    return read_in_step


@pytest.mark.parametrize("mode", ["jsonlines", "messagepack"])
def test_the_hackeeg_package_reads_the_hackeeg(mode, monkeypatch):
    hackeeg = pytest.importorskip("hackeeg", reason="pip install --no-deps hackeeg")
    with lockstep(feed_of(ramps(50_000), 500), "hackeeg", "lead-off=3@0.4") as clock:
        # The client gives each reply 0.1 s, which a busy computer could not promise.
        monkeypatch.setattr(serial.Serial, "read", waiting_on(clock))
        board = hackeeg.HackEEGBoard(clock.simulator.amplifier.address)
        with board.raw_serial_port:
            board.connect()
            assert board.status()["DATA"]["board_name"] == "HackEEG"
            board.wreg(hackeeg.CONFIG1, hackeeg.CONFIG1_const | hackeeg.HIGH_RES_500_SPS)
            board.wreg(hackeeg.LOFF_SENSP, 0xFF)
            board.wreg(hackeeg.CONFIG4, 0x02)
            for channel in range(1, 9):
                board.enable_channel(channel, hackeeg.GAIN_24X)
            assert board.rreg(hackeeg.CH8SET)["DATA"] == 0x60
            if mode == "messagepack":
                board.messagepack_mode()
            board.start()
            assert board.ok(board.rdatac())
            frames = [board.read_rdatac_response() for _ in range(300)]
    assert [frame["sample_number"] for frame in frames] == list(range(300))
    assert np.diff([frame["timestamp"] for frame in frames]) == pytest.approx(2000, abs=1)
    counts = np.array([frame["channel_data"] for frame in frames])
    assert counts[:200] * COUNT_UV == pytest.approx(ramps(200), abs=COUNT_UV)
    assert [frame["loff_statp"] for frame in frames] == [0] * 200 + [0b100] * 100


def test_brainflow_reads_the_cyton():
    BoardShim.disable_board_logger()
    with playing(feed_of(ramps(100_000), 250), "cyton", speed=4) as simulator:
        parameters = BrainFlowInputParams()
        parameters.serial_port = simulator.amplifier.address
        board = BoardShim(BoardIds.CYTON_BOARD, parameters)
        board.prepare_session()
        try:
            board.start_stream()
            wait_until(lambda: board.get_board_data_count() >= 600)
            rows = board.get_board_data(600)
        finally:
            board.release_session()
    assert rows[0].tolist() == [number % 256 for number in range(600)]
    np.testing.assert_allclose(rows[1:9].T, ramps(600), atol=COUNT_UV)
