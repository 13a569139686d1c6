import numpy as np
import pytest

from fhrmon.analysis.charting import chart_file
from fhrmon.analysis.sources import open_file
from fhrmon.settings import Settings
from tests.analysis.stored import record

LOST = "** Fetal signal lost: no fetal rate"
STORED = [(5, "mark: epidural"), (12, "alarm: *** Source stalled: no data")]


def test_stretches_join_into_the_chart_of_the_whole(tmp_path):
    record(path := tmp_path / "a.bdf", 40, STORED)
    file = open_file(path, None, None, logged_settings=True)
    whole, shares = chart_file(file, Settings()), []
    joined = chart_file(file, Settings(), start_s=17.3, on_progress=shares.append)
    assert joined.unanalysed(0, 40) == [(0, 17.3)] and not joined.events.since()
    assert shares == sorted(shares) and shares[-1] == 1
    joined.absorb(chart_file(file, Settings(), stop_s=17.3))
    assert len(whole.fetal) > 60 and not joined.unanalysed(0, 40)
    for name, history in whole.histories.items():
        np.testing.assert_array_equal(joined.histories[name].rows(), history.rows())


@pytest.mark.parametrize(
    ("logged_settings", "stored", "alarms"),
    [
        (True, [], ["*** Source stalled: no data", f"{LOST} (not in the recording's log)"]),
        (True, [(35, f"alarm: {LOST}")], ["*** Source stalled: no data", LOST]),
        (False, [(35, f"alarm: {LOST}")], [LOST]),
    ],
)
def test_a_stored_alarm_is_not_raised_twice_and_other_settings_keep_only_the_marks(
    tmp_path, logged_settings, stored, alarms
):
    record(path := tmp_path / "a.bdf", 40, [*STORED, *stored], gain=np.nan)
    chart = chart_file(open_file(path, None, None, logged_settings), Settings())
    assert [event.text for event in chart.events.on_chart()] == ["epidural", *alarms]
