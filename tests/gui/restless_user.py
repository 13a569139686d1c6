"""Clicks about in a real window until killed, and prints what that window has shown.

Run with a source, a case's folder and a seed.
"""

import json
import random
import sys
import time
from pathlib import Path

from PySide6.QtCore import QTimer

from fhrmon.gui.app import application
from fhrmon.gui.dialogs import Confirmation
from fhrmon.gui.window import MainWindow
from fhrmon.live.options import MonitorOptions


def act(window, source, dice):
    questions = [each for each in window.findChildren(Confirmation) if each.isVisible()]
    if questions:
        stop = questions[0].buttons.get("Stop monitoring")
        dice.choice([questions[0].cancel, *filter(None, [stop, stop])]).click()
    elif window.monitor.is_over and dice.random() < 0.5:
        window.toolbar.run.click()
    else:
        harmless = [each.click for each in window.marks.buttons.values()] * 3
        harmless += [window.banner.acknowledge.click, window.banner.pause_sound.click]
        risky = [
            window.toolbar.run.click,
            window.close,
            window.case.end.trigger,
            lambda: window.controls.switch("no such source", None, None),
            lambda: window.controls.switch(source, dice.choice(["1-6", "9"]), None),
        ]
        dice.choice(risky if dice.random() < 0.1 else harmless)()


def tell(chart):
    beats = [each.between().times.tolist() for each in (chart.fetal, chart.maternal)]
    marks = [[mark.time_s, mark.text] for mark in chart.events.marks()]
    print(json.dumps([time.time(), *beats, marks]), flush=True)


def main(source, folder, seed):
    app, dice = application(), random.Random(seed)
    window = MainWindow(MonitorOptions(source=source, case=Path(folder)))
    timer = QTimer(interval=150)
    timer.timeout.connect(lambda: tell(window.monitor.session.chart))
    timer.timeout.connect(lambda: has_started(window) and act(window, source, dice))
    window.show()
    window.start()
    timer.start()
    app.exec()


def has_started(window):
    return window.monitor.is_over or window.monitor.session.snapshot().info is not None


if __name__ == "__main__":
    main(*sys.argv[1:])
