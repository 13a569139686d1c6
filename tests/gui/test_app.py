"""The window as the command starts and ends it."""

import os
import signal
import subprocess
import sys

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QImage

from drivers.files import open_recording
from fhrmon.gui import theme
from fhrmon.gui.app import run_window
from fhrmon.live.options import MonitorOptions
from tests.live.rig import PATIENCE_S, wait_until

COMMAND = [sys.executable, "-m", "fhrmon", "monitor"]


def environment(platform="offscreen"):
    return {**os.environ, "QT_QPA_PLATFORM": platform}


def refusal(*arguments, platform="offscreen"):
    done = subprocess.run(
        [*COMMAND, *arguments],
        env=environment(platform),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 1
    assert len(done.stderr.splitlines()) == 1
    return done.stderr


def test_the_screenshot_shows_the_last_rate_and_not_dashes(qapp, tmp_path):
    path = tmp_path / "end.png"
    assert run_window(MonitorOptions(duration_s=30, speed=np.inf, screenshot=path)) is None
    image = QImage(path).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.bits(), np.uint32).reshape(image.height(), image.width())
    inked_rows = (pixels[135:320, :340] == QColor(theme.FETAL).rgb()).any(axis=1)
    assert inked_rows.sum() > 80  # Dashes are a quarter as tall.


def test_a_failure_in_the_window_itself_is_returned(qapp):
    QTimer.singleShot(0, lambda: 1 / 0)
    assert isinstance(run_window(MonitorOptions(duration_s=5, speed=np.inf)), ZeroDivisionError)


def test_ctrl_c_ends_cleanly_and_leaves_a_whole_recording(tmp_path):
    path = tmp_path / "labour.bdf"
    command = [*COMMAND, "demo", "--speed", "20", "--record", path]
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, text=True) as child:
        wait_until(
            lambda: child.poll() is not None or (path.exists() and path.stat().st_size > 1e5)
        )
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=PATIENCE_S)[1] == ""
    assert child.returncode == 0
    assert open_recording(path).n_samples >= 2500


def test_a_wrong_source_closes_the_window_with_one_sentence(tmp_path):
    assert "There is no file" in refusal(tmp_path / "absent.edf")


def test_a_window_that_cannot_open_gets_one_sentence():
    assert "--headless" in refusal("demo", platform="no-such-platform")
