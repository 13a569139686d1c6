import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fhrmon.live.ring import Ring


def numbered(start, stop):
    return np.arange(start, stop, dtype=float)[:, None] * [1, -1]


@given(
    capacity=st.integers(1, 20),
    start=st.sampled_from([0, 7, 2**40]),
    steps=st.lists(st.tuples(st.sampled_from(["write", 0, 1]), st.integers(0, 45)), max_size=40),
)
def test_each_cursor_gets_every_sample_in_order_or_nan_where_it_was_overtaken(
    capacity, start, steps
):
    ring = Ring(capacity, 2, start)
    cursors = [ring.cursor(start), ring.cursor(start)]
    written, read = start, [start, start]
    for who, count in steps:
        if who == "write":
            ring.write(numbered(written, written + count))
            written += count
            continue
        chunk = cursors[who].read(count)
        expected = numbered(read[who], min(written, read[who] + count))
        overwritten = expected[:, 0] < written - capacity
        expected[overwritten] = np.nan
        np.testing.assert_array_equal(chunk.samples, expected)
        assert (chunk.start, chunk.lost) == (read[who], overwritten.sum())
        read[who] += len(expected)
        assert cursors[who].waiting == written - read[who]


@given(written=st.integers(0, 30), start=st.integers(0, 35), count=st.integers(0, 35))
def test_a_copy_is_not_changed_by_later_writes(written, start, count):
    ring = Ring(8, 2)
    ring.write(numbered(0, written))
    chunk = ring.copy(start, start + count)
    ring.write(np.zeros((8, 2)))
    kept = numbered(start + chunk.lost, min(written, start + count))
    np.testing.assert_array_equal(chunk.samples[chunk.lost :], kept)


def test_a_writer_that_waits_for_room_loses_nothing_to_a_reader_in_another_thread():
    ring = Ring(16, 2)
    cursor = ring.cursor(0)

    def write():
        for at in range(0, 3000, 5):
            assert ring.wait_for_cursors(16 - 5, timeout_s=60)
            ring.write(numbered(at, at + 5))
        ring.close()

    threading.Thread(target=write).start()
    pieces = []
    while not cursor.finished:
        assert cursor.wait(1, timeout_s=60)
        pieces.append(cursor.read(7).samples)
    np.testing.assert_array_equal(np.concatenate(pieces), numbered(0, 3000))


def test_a_released_cursor_holds_no_writer_up():
    ring = Ring(4, 2)
    cursor = ring.cursor(0)
    ring.write(numbered(0, 4))
    assert not ring.wait_for_cursors(3, timeout_s=0)
    cursor.release()
    assert ring.wait_for_cursors(3, timeout_s=0)
