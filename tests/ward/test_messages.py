"""Messages as anyone might send them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fhrmon.cli.ward_terminal import bed_line
from fhrmon.clinical.alarms import AlarmKind
from fhrmon.clinical.paper import Paper
from fhrmon.clinical.sheet import sheet_of
from fhrmon.ward.messages import LARGEST_BYTES
from tests.ward.rig import Bench, rate, seen


def started():
    """A station with one bed, and that bed's status and page."""
    bench = Bench()
    _, session = bench.add(from_s=10.0)
    session.report(AlarmKind.PROCESSING_BEHIND, "slow")
    status, page = bench.run(0.5)[:2]
    return bench, {"status": status, "page": page}


def changed(message, **fields):
    return replace(message, payload=json.dumps(json.loads(message.payload) | fields).encode())


@pytest.mark.parametrize("kind", ["status", "page"])
@pytest.mark.parametrize(
    "payload", [b"\xff\xfe\xfd", b"{", b"[]", b"7", b"null", b'{"v":1}', b"[" * 50_000], ids=len
)
def test_rubbish_is_dropped_and_counted(kind, payload):
    bench, good = started()
    bench.deliver([replace(good[kind], payload=payload)])
    assert bench.station.dropped == 1 and rate(bench.station)
    assert "dropped: 1" in bench.station.view().dropped


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("status", {"v": 2}),
        ("status", {"padding": "x" * LARGEST_BYTES}),
        ("status", {"fetal_bpm": float("nan")}),
        ("status", {"fetal_bpm": "140"}),
        ("status", {"fetal_bpm": True}),
        ("status", {"time_s": 10**400}),
        ("status", {"limits_bpm": [160, 110]}),
        ("status", {"label": ["x"]}),
        ("page", {"fetal": [[1.0], [0.0], [1.0]]}),
        ("page", {"fetal": [[2.0, 1.0], [400, 400], [1, 1]]}),
        ("page", {"fetal": [[999.0], [400], [1]]}),
        ("page", {"uterine": [[None], [1]]}),
        ("page", {"uterine": [1, 2]}),
        ("page", {"uterine": [[1, 2], [1]]}),
        ("page", {"contractions": [[1], [None], [3]]}),
        ("page", {"spans": [[5, 1, ""]]}),
    ],
)
def test_a_bad_field_drops_the_whole_message(kind, fields):
    bench, good = started()
    before = seen(bench.station)
    beats = len(before.chart.fetal)
    bench.deliver([changed(good[kind], **fields)])
    after = seen(bench.station)
    assert bench.station.dropped == 1
    assert after.snapshot == before.snapshot and len(after.chart.fetal) == beats


@pytest.mark.parametrize("topic", ["fhrmon/beds/a\x1bb/status", "fhrmon/beds//status", "other"])
def test_a_bad_topic_makes_no_bed(topic):
    bench, good = started()
    bench.deliver([replace(good["status"], topic=topic)])
    assert bench.station.dropped == 1 and len(bench.station.view().beds) == 1


def test_new_fields_are_ignored_and_an_unknown_alarm_still_sounds():
    bench, good = started()
    [alarm] = json.loads(good["status"].payload)["alarms"]
    bench.deliver([changed(good["status"], new=1, alarms=[alarm | {"kind": "NEW"}])])
    assert bench.station.view().sounding.kind is AlarmKind.UNKNOWN


def test_text_cannot_steer_a_terminal():
    bench, good = started()
    bench.deliver([changed(good["status"], label="a\x1b[2J\nbed2\ud800" + "x" * 9999)])
    line = bed_line(seen(bench.station))
    assert line.isprintable() and "a [2J bed2" in line and len(line) < 400


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-5, 200) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("kind"), inner),
    max_leaves=6,
)


@settings(max_examples=200)
@given(st.sampled_from(["status", "page"]), st.integers(0, 99), VALUES)
def test_no_value_in_any_field_breaks_the_station(kind, which, value):
    bench, good = started()
    names = list(json.loads(good[kind].payload))
    bench.deliver([changed(good[kind], **{names[which % len(names)]: value})])
    bed = seen(bench.station)
    assert bed_line(bed).isprintable()
    assert sheet_of(bed.chart, Paper(), 0, 600).fetal is not None


def test_the_manual_names_every_field():
    manual = (Path(__file__).parents[2] / "docs/ward.md").read_text(encoding="utf-8")
    status, page = (json.loads(message.payload) for message in started()[1].values())
    assert [
        name for name in (*status, *page, *status["alarms"][0]) if f"`{name}`" not in manual
    ] == []
