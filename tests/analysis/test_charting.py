import numpy as np

from fhrmon.analysis.charting import chart_file
from fhrmon.analysis.sources import open_file
from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from tests.analysis.stored import record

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


def test_a_recording_gives_its_own_alarms_and_a_fresh_analysis_raises_new_ones(tmp_path):
    record(path := tmp_path / "a.bdf", 40, STORED, gain=np.nan)
    settings = with_changes(Settings(), {"alarms.signal_loss_delay_s": 20})

    def log(logged_settings):
        chart = chart_file(open_file(path, None, None, logged_settings), settings)
        return [event.text.partition(":")[0] for event in chart.events.on_chart()]

    assert log(True) == ["epidural", "*** Source stalled"]
    assert log(False) == ["epidural", "** Fetal signal lost"]
