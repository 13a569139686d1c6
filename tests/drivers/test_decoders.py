"""The two serial decoders, on frames that are built here from the published formats."""

import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.ads1299 import Inputs
from drivers.cyton_frames import CytonDecoder
from drivers.hackeeg_frames import HackEEGDecoder
from drivers.source import SourceError
from tests.drivers.rig import COUNT_UV

PREFIX = bytes.fromhex("82a143ccc8a144c423")


def conversion(counts):
    return b"".join(int(count).to_bytes(3, "big", signed=True) for count in counts)


def hackeeg_frame(number, counts=None, micros=None, status=0xC00000):
    micros = number * 2000 if micros is None else micros
    head = struct.pack("<II", micros % 2**32, number % 2**32) + status.to_bytes(3, "big")
    return PREFIX + head + conversion([number] * 8 if counts is None else counts)


def cyton_frame(number, counts=None, footer=0xC0):
    body = conversion([number] * 8 if counts is None else counts)
    return bytes([0xA0, number % 256]) + body + bytes(6) + bytes([footer])


BOARDS = {"hackeeg": (HackEEGDecoder, hackeeg_frame), "cyton": (CytonDecoder, cyton_frame)}
both = pytest.mark.parametrize("board", BOARDS)
cuts = st.lists(st.integers(0, 4400), max_size=30).map(sorted)
frame_like = st.sampled_from([PREFIX, b"\xa0", b"\xc0", b"$$$", b'{"', b"\xc0\xa0"])
garbage = st.lists(st.binary(max_size=60) | frame_like, max_size=40).map(b"".join)


def stream(board, numbers):
    return b"".join(BOARDS[board][1](number) for number in numbers)


def decode(board, data, cut_at=()):
    """Each frame's place on the timeline, and its counts."""
    decoder, steps, samples = BOARDS[board][0](Inputs()), [], np.empty((0, 8))
    for start, end in zip([0, *cut_at], [*cut_at, None], strict=True):
        if frames := decoder.feed(data[start:end]):
            steps += frames.steps.tolist()
            samples = np.concatenate([samples, frames.samples])
        assert len(decoder.unparsed) < 2 * len(stream(board, [0]))
    return np.cumsum(steps) - 1, np.rint(samples / COUNT_UV)


@both
def test_counts_become_microvolts(board):
    counts = [0, 1, -1, 0x7FFFFF, -0x800000, 0x123456, -0x123456, 44739]
    decoder_type, frame = BOARDS[board]
    data = b"".join(frame(number, counts) for number in range(5))
    frames = decoder_type(Inputs(gain=24)).feed(data)
    expected = [0, 0.02235, -0.02235, 187_500, -187_500, 26_666.7, -26_666.7, 1000]
    assert frames.samples[0] == pytest.approx(expected, rel=1e-4)
    assert frames.lead_off[0].tolist() == [False] * 3 + [True] * 2 + [False] * 3
    assert decoder_type(Inputs(gain=2)).feed(data).samples[0, 7] == pytest.approx(12_000, rel=1e-4)


@both
@given(cut_at=cuts, seed=st.integers(0, 999))
def test_any_split_gives_every_frame(board, cut_at, seed):
    # The data is made of the very bytes that mark frames.
    values = np.random.default_rng(seed).choice([-0x5F3F60, -0x3F5F40, 0x242424, 5], (100, 8))
    data = b"".join(BOARDS[board][1](number, row) for number, row in enumerate(values))
    places, counts = decode(board, data, cut_at)
    assert len(places) >= 98
    assert places.tolist() == list(range(len(places)))
    assert (counts == values[: len(counts)]).all()


@both
@given(lost=st.sets(st.integers(3, 580), max_size=150), cut_at=cuts)
def test_lost_frames_leave_gaps_of_their_own_length(board, lost, cut_at):
    numbers = [number for number in range(600) if number not in lost]
    places, counts = decode(board, stream(board, numbers), cut_at)
    assert (places == counts[:, 0]).all()
    assert len(places) >= 598 - 2 * len(lost)


@both
@given(noise=garbage, at=st.integers(200, 2000), removed=st.integers(0, 500), cut_at=cuts)
def test_it_finds_its_place_again_after_garbage(board, noise, at, removed, cut_at):
    data = stream(board, range(100))
    places, counts = decode(board, data[:at] + noise + data[at + removed :], cut_at)
    assert places[-15:].tolist() == counts[-15:, 0].tolist()
    assert places[-1] >= 97


@both
@given(flips=st.dictionaries(st.integers(200, 3000), st.integers(1, 255), max_size=10))
def test_damaged_bytes_never_shift_the_timeline(board, flips):
    data = bytearray(stream(board, range(100)))
    for at, bits in flips.items():
        data[at] ^= bits
    places, counts = decode(board, bytes(data))
    assert places[-1] == counts[-1, 0] >= 97
    assert (counts != places[:, None]).sum() <= len(flips)


@both
@given(noise=garbage, repeats=st.integers(1, 20), cut_at=cuts)
def test_garbage_alone_neither_crashes_nor_piles_up(board, noise, repeats, cut_at):
    with suppress(SourceError):  # it may happen to look like a board that restarts
        _, counts = decode(board, noise * repeats, cut_at)
        assert np.isfinite(counts).all()


@both
def test_a_megabyte_of_random_bytes_gives_no_sample(board):
    places, _ = decode(board, np.random.default_rng(0).bytes(2**20), range(0, 2**20, 4096))
    assert len(places) == 0


@pytest.mark.parametrize("footer", range(0xC0, 0xD0))
def test_every_cyton_footer_is_accepted(footer):
    data = b"".join(cyton_frame(number, footer=footer) for number in range(10))
    assert len(decode("cyton", data)[0]) == 9


def test_replies_between_hackeeg_frames_cost_nothing():
    reply = b'{"STATUS_CODE":200,"STATUS_TEXT":"Ok"}\r\n'
    places, _ = decode("hackeeg", reply.join(hackeeg_frame(number) for number in range(20)))
    assert places.tolist() == list(range(18))


def test_conversions_that_the_hackeeg_missed_show_in_its_clock():
    taken = [*range(20), *range(57, 80)]
    frames = [hackeeg_frame(n, [at] * 8, at * 2000) for n, at in enumerate(taken)]
    places, counts = decode("hackeeg", b"".join(frames))
    assert places.tolist() == counts[:, 0].tolist() == taken[:-2]


def test_hackeeg_frames_that_were_read_late_are_no_restart():
    late_us = {30: 1800, 31: 1600}
    frames = [hackeeg_frame(n, micros=n * 2000 + late_us.get(n, 0)) for n in range(60)]
    places, counts = decode("hackeeg", b"".join(frames))
    assert len(places) == 58
    assert 0 <= places[-1] - counts[-1, 0] <= 1


def test_a_hackeeg_count_that_starts_again_is_a_restart():
    with pytest.raises(SourceError, match="restarted"):
        decode("hackeeg", stream("hackeeg", [*range(500, 520), *range(20)]))


def test_hackeeg_lead_off_bits_of_both_inputs_are_read():
    status = 0xC00000 | 0b0000_0001 << 12 | 0b0100_0000 << 4 | 0xF
    data = b"".join(hackeeg_frame(number, status=status) for number in range(5))
    assert np.flatnonzero(HackEEGDecoder(Inputs()).feed(data).lead_off[0]).tolist() == [0, 6]
