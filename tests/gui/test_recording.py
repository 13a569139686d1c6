"""Recording, reopening, steering a replay, and exports."""

import numpy as np
import wfdb
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from fhrmon.settings.changes import with_changes
from tests.gui import rig
from tests.gui.rig import click, wait_until

NOTE = "<b>Turned</b> & calm"


def test_a_recording_reopens_with_its_beats_mark_and_settings(open_window, tmp_path):
    path = tmp_path / "labour.bdf"
    window = open_window()
    rig.wait_for_fetus(window)
    click(window.toolbar.record)
    rig.name_file(window, path)
    wait_until(lambda: "recording to labour.bdf" in window.messages.line.news.text())
    from_s = rig.snapshot(window).time_s + 3
    click(window.toolbar.mark)
    rig.answer(window, NOTE)
    window.monitor.configure(with_changes(window.monitor.settings(), {"adaline.taps": 7}))
    wait_until(lambda: "taps = 7" in rig.log(window))
    wait_until(lambda: rig.snapshot(window).time_s > from_s + 15)
    click(window.toolbar.record)
    rig.agree(window, "Stop recording")
    wait_until(lambda: window.toolbar.record.text() == "Record…")
    shown = window.monitor.session.fetal.between(from_s, from_s + 10)
    rig.stop(window)

    again = open_window()
    rig.open_file(again, path)
    wait_until(lambda: again.banner.badge.text() == "REPLAY\nNOT LIVE")
    again.monitor.session.set_speed(np.inf)
    rig.wait_for_end(again)
    replayed = again.monitor.session.fetal.between()
    assert len(shown.times) > 15
    # The file starts a whole number of seconds into the session.
    assert any(
        np.isin(np.round(shown.times - offset_s, 6), np.round(replayed.times, 6)).all()
        for offset_s in range(round(from_s))
    )
    wait_until(lambda: [mark.text for mark in again.chart.view.sheet.marks] == [NOTE])
    assert f"Mark: {NOTE}" in rig.log(again)
    assert again.monitor.settings().adaline.taps == 7

    # The recording's own settings stay behind when another source is chosen.
    rig.switch(again, "demo")
    wait_until(lambda: again.banner.badge.text() == "DEMO\nNOT LIVE")
    assert again.monitor.settings().adaline.taps != 7


def test_a_recording_never_overwrites(open_window, tmp_path):
    (tmp_path / "old.bdf").write_text("precious")
    window = open_window()
    click(window.toolbar.record)
    rig.name_file(window, tmp_path / "old.bdf")
    assert rig.problem(window).startswith("Not recording.")
    wait_until(lambda: not window.toolbar.record.isChecked())
    assert (tmp_path / "old.bdf").read_text() == "precious"
    rig.wait_for_fetus(window)


def test_a_replay_pauses_seeks_and_scores_itself(open_window, tmp_path):
    np.savetxt(tmp_path / "leads.fqrs.txt", rig.save_demo(tmp_path / "leads.npy", 120))
    window = open_window(tmp_path / "leads.npy", fs=500.0, speed=1.0)
    replay = window.toolbar.replay
    click(window.toolbar.tuning)
    wait_until(replay.isVisible)
    click(replay.pause)
    wait_until(lambda: window.banner.strip.headline.text() == "Paused")
    assert replay.time.text().endswith("/ 2:00")

    place = QPoint(replay.position.width() * 3 // 4, replay.position.height() // 2)
    QTest.mouseClick(replay.position, Qt.MouseButton.LeftButton, pos=place)
    wait_until(lambda: 85 < rig.snapshot(window).time_s < 95)
    rig.choose(replay.speed, "30×")
    click(replay.pause)
    rig.wait_for_end(window)
    wait_until(lambda: len(window.monitor.session.fetal.between(20, 80).times) > 120)  # Filled in.
    assert float(window.tuning.f1.text().split()[1].rstrip(",")) > 0.9


def test_the_three_exports(open_window, tmp_path):
    window = open_window(duration_s=30, speed=np.inf)
    rig.wait_for_end(window)
    news = window.messages.line.news
    for kind in ("pdf", "png", "fhr"):
        wait_until(window.toolbar.export.isEnabled)
        window.toolbar.export.choices[kind].trigger()
        rig.name_file(window, tmp_path / "labour")
        saved = f"Saved {tmp_path / 'labour'}.{kind}"
        wait_until(lambda saved=saved: saved in news.text() or rig.problem(window))
        assert not rig.problem(window)
    assert (tmp_path / "labour.pdf").read_bytes().startswith(b"%PDF")
    assert QImage(tmp_path / "labour.png").width() > 500
    marks = wfdb.rdann(str(tmp_path / "labour"), "fhr")
    assert np.allclose(marks.sample / 500, window.monitor.session.fetal.between().times, atol=0.002)
