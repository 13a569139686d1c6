"""Whatever a release stored opens whole. The files here were written by it, from the demo."""

from pathlib import Path

import edfio
import numpy as np
import pytest

from fhrmon.analysis.sources import open_file
from fhrmon.chart.scores import match
from fhrmon.settings.toml_file import load_settings
from tests.conftest import DATA
from tests.live.rig import logged, played

FOLDERS = {"small": Path(__file__).parent / "2829c02", "full": DATA.parent / "released" / "2829c02"}
# Leads, seconds, the time of the mark and that of the change.
HOLDS = {"small": (4, 24, 8.0, 12.0), "full": (8, 90, 20.4, 50.4)}


@pytest.fixture(params=FOLDERS)
def release(request):
    if not FOLDERS[request.param].is_dir():
        pytest.skip("the released samples are not in ../shared/released")
    return FOLDERS[request.param], *HOLDS[request.param]


def test_a_recording_gives_its_leads_mark_alarm_and_change(release):
    folder, n_leads, length_s, mark_s, change_s = release
    file = open_file(str(folder / "recording.bdf"), None, None, logged_settings=True)
    samples = np.concatenate(list(file.blocks()))
    stored = np.column_stack(
        [each.data for each in edfio.read_bdf(folder / "recording.bdf").signals]
    )
    assert samples.shape == (length_s * 500, n_leads)
    np.testing.assert_allclose(samples, np.where(stored == -250_000, np.nan, stored), atol=1e-6)
    assert [time_s for time_s, _ in file.journal.marks] == pytest.approx([mark_s], abs=0.1)
    assert any("alarm: * Lead off" in text for *_, text in file.recording.annotations)
    rates = [
        file.journal.settings_at(round(500 * time_s)).adaline.learning_rate
        for time_s in (change_s - 0.1, change_s + 0.1)
    ]
    assert rates[0] != rates[1] == 0.05


def test_a_replay_shows_the_beats_the_mark_and_the_alarm_again(release):
    folder = release[0]
    replay = played(folder / "recording.bdf")
    shown = np.genfromtxt(folder / "beats.csv", delimiter=",", names=True)["time_s"]
    assert (
        match(shown, replay.fetal.between().times).counts(shown[0] - 0.1, shown[-1] + 0.1).f1 > 0.98
    )
    assert len(replay.events.marks()) == 1
    assert any("Lead off" in text for text in logged(replay))


def test_a_settings_file_gives_its_values(release):
    settings = load_settings(release[0] / "settings.toml")
    assert (settings.adaline.learning_rate, settings.alarms.low_bpm) == (0.05, 100)
