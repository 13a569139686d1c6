"""BrainFlow's playback board, and its Cyton board on the simulator. Nothing here uses a network."""

import sys
from contextlib import closing

import numpy as np
import pytest
from brainflow import board_shim
from hypothesis import given
from hypothesis import strategies as st

from drivers.brainflow_frames import CounterGaps
from drivers.discovery import device_source
from drivers.link import device
from drivers.source import NoticeKind, SourceError
from tests.drivers.rig import COUNT_UV, Capture, feed_of, playing, ramps

SPEED = 4


def playback(folder, kept, board="freeeeg32", fs=512, numbers=None, true_speed=SPEED):
    """The SOURCE of a file with these samples of the ramps."""
    layout = board_shim.BoardShim.get_board_descr(
        board_shim.BoardIds[f"{board.upper()}_BOARD"].value
    )
    rows = np.zeros((len(kept), layout["num_rows"]))
    rows[:, 0] = kept % 256 if numbers is None else numbers
    rows[:, 1:9] = ramps(kept[-1] + 1)[kept]
    rows[:, layout["timestamp_channel"]] = 1.7e9 + kept / fs / true_speed
    np.savetxt(folder / "rows.tsv", rows, "%.6f", "\t")
    return f"brainflow:playback,file={folder / 'rows.tsv'},master_board={board},speed={SPEED}"


def test_a_playback_keeps_its_gaps_reports_a_stall_and_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(device, "STALLED_AFTER_S", 0.5)
    monkeypatch.setattr(device, "RECONNECT_AFTER_S", 0.6)
    lost = [*range(700, 705), *range(1500, 1500 + 8 * 256 + 30)]
    kept = np.setdiff1d(np.arange(5500), lost)
    with closing(device_source(playback(tmp_path, kept), channels="1-8")) as source:
        got = Capture(source.open())
        got.blocks = list(iter(source.read, None))
    assert (got.info.fs, got.info.live, got.info.used) == (512, False, list(range(8)))
    assert np.flatnonzero(np.isnan(got.samples[:5499, 0])).tolist() == lost
    assert got.samples[kept[:-1], 0] == pytest.approx(kept[:-1])
    assert {NoticeKind.SAMPLES_LOST, NoticeKind.STALLED, NoticeKind.RECOVERED} <= set(got.kinds)


def test_a_board_that_counts_packets_is_placed_by_its_stamps(tmp_path):
    kept = np.setdiff1d(np.arange(1500), np.arange(640, 704))
    text = playback(tmp_path, kept, "explore_8_chan", 250, kept // 16, true_speed=1)
    text = text.replace(f"speed={SPEED}", "config=old_timestamps")
    with closing(device_source(text)) as source:
        got = Capture(source.open()).read(source, 3.2)
    assert np.flatnonzero(np.isnan(got.samples[:800, 0])).tolist() == list(range(640, 704))


def test_a_wrong_rate_is_found(tmp_path):
    text = playback(tmp_path, np.arange(30_000), true_speed=SPEED / 2)
    with closing(device_source(text)) as source:
        got = Capture(source.open())
        got.read_until(source, lambda: NoticeKind.WRONG_RATE in got.kinds)
    assert not got.blocks[-1].rate_trusted


def test_its_cyton_board_reads_the_simulator_and_reconnects(monkeypatch):
    monkeypatch.setattr(device, "RECONNECT_AFTER_S", 1.5)
    feed = feed_of(ramps(200_000), 250)
    with playing(feed, "cyton", "lose-packets=0.01", "unplug=1@4", speed=SPEED) as simulator:
        text = f"brainflow:cyton,serial_port={simulator.amplifier.address},speed={SPEED}"
        with closing(device_source(text)) as source:
            got = Capture(source.open())
            got.read_until(source, lambda: NoticeKind.RECOVERED in got.kinds)
            got.read(source, got.n_samples / 250 + 1)
    arrived = np.flatnonzero(~np.isnan(got.samples[:, 0]))
    before = arrived[arrived < 900]
    assert 870 < len(before) < 900
    assert got.samples[before] == pytest.approx(ramps(900)[before], abs=COUNT_UV)
    assert got.samples[arrived[-1], 0] == pytest.approx(arrived[-1], abs=0.25 * SPEED * 250)


@given(
    lost=st.sets(st.integers(3, 580), max_size=100),
    damaged=st.integers(3, 400),
    cuts=st.lists(st.integers(0, 500), max_size=20).map(sorted),
)
def test_lost_samples_and_a_damaged_number_never_shift_the_timeline(lost, damaged, cuts):
    kept = np.setdiff1d(np.arange(600), list(lost))
    numbers = kept % 256.0
    numbers[damaged] = (numbers[damaged] + 128) % 256
    gaps = CounterGaps(1)
    found = [
        gaps.feed(kept[part, None], numbers[part]) for part in np.split(np.arange(len(kept)), cuts)
    ]
    places = np.cumsum(np.concatenate([each.steps for each in found if each])) - 1
    assert places.tolist() == [value for each in found if each for [value] in each.samples]
    assert len(places) >= 596 - 2 * len(lost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("streaming", "STREAMING board works by multicast"),
        ("-2,ip_address=127.0.0.1,ip_port=6677,master_board=0", "works by multicast"),
        ("crown", "multicast or broadcast"),
        ("CYTON_WIFI_BOARD,ip_port=6789", "would multicast.*ip_address=ADDRESS"),
        ("galea", "would multicast"),
        ("cyton-wifi,ip_address=", "may multicast"),
        ("5,ip_address=225.1.1.1", "may multicast"),
        ("", "no board ''"),
        ("toaster", "no board 'toaster'"),
        ("cyton,port=COM3", "no option 'port=COM3': use serial_port="),
        ("cyton,master_board=0", "Only brainflow:playback"),
        ("playback,master_board=cyton", "file=FILE"),
        ("playback,master_board=streaming,file=x", "has no leads"),
        ("playback,master_board=cyton,file=nowhere.tsv", "check the path"),
        (f"playback,master_board=cyton,file={__file__}", "0 rows of 24 columns"),
    ],
)
def test_a_mistake_or_a_multicast_is_refused_before_a_board_exists(text, message, monkeypatch):
    monkeypatch.setattr(board_shim.BoardShim, "__init__", lambda *_: pytest.fail("it was made"))
    with pytest.raises(SourceError, match=message):
        device_source(f"brainflow:{text}")


def test_a_missing_port_gets_a_sentence(tmp_path):
    with pytest.raises(SourceError, match=r"CYTON did not start.*check the port"):
        device_source(f"brainflow:cyton,serial_port={tmp_path / 'tty'}").open()


def test_without_brainflow_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(SourceError, match=r"pip install 'fhrmon\[brainflow\]'"):
        device_source("brainflow:cyton")
