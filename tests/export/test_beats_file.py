"""The CSV file of beats."""

import pytest

from fhrmon.errors import MonitorError
from fhrmon.export.beats_file import BeatsFile
from fhrmon.results import Beat


def test_beats_are_on_disk_as_they_come_with_no_rate_after_a_gap(tmp_path):
    path = tmp_path / "beats.csv"
    path.write_text("time_s,rr_ms,fhr_bpm,confidence\nof an earlier run\n")
    file = BeatsFile(path)
    file.add([Beat(1.0, None, 0.9), Beat(1.4, 400, 1.0)])
    file.add([Beat(1.401, 400, 1.0)])  # Found again after a seek.
    assert path.read_text().splitlines() == [
        "time_s,rr_ms,fhr_bpm,confidence",
        "1.0000,,,0.900",
        "1.4000,400.0,150.00,1.000",
    ]
    file.close()


def test_the_beats_file_replaces_nothing_else(tmp_path):
    path = tmp_path / "leads.csv"
    path.write_text("time,abdomen\n")
    with pytest.raises(MonitorError, match="not a beats file"):
        BeatsFile(path)
    assert path.read_text() == "time,abdomen\n"
