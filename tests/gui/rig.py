"""What a user does to the window, and reads from it."""

import time

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from fhrmon.gui.dialogs import Confirmation, Question
from fhrmon.gui.source_dialog import SourceDialog
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.live.rig import PATIENCE_S


def wait_until(condition):
    """Let the window run, and return the condition's value once it is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        loop = QEventLoop()
        QTimer.singleShot(10, loop.quit)
        loop.exec()
    return value


def click(button):
    wait_until(button.isEnabled)
    assert button.isVisible()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def type_in(field, text, enter=True):
    field.selectAll()
    QTest.keyClicks(field, text)
    if enter:
        QTest.keyClick(field, Qt.Key.Key_Return)


def choose(menu, text):
    """Pick from a drop-down list with the arrow keys."""
    steps = menu.findText(text) - menu.currentIndex()
    for _ in range(abs(steps)):
        QTest.keyClick(menu, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
    assert menu.currentText() == text


def dialog(window, kind):
    return wait_until(lambda: next((d for d in window.findChildren(kind) if d.isVisible()), None))


def answer(window, text):
    type_in(dialog(window, Question).answer, text)


def agree(window, answer):
    """Give this answer to the question that is open."""
    click(dialog(window, Confirmation).buttons[answer])


def stop(window):
    click(window.toolbar.run)
    agree(window, "Stop monitoring")


def switch(window, source):
    click(window.toolbar.source)
    type_in(dialog(window, SourceDialog).source, str(source))


def name_file(window, path):
    asking = dialog(window, QFileDialog)
    asking.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    asking.accept()


def open_file(window, path):
    click(window.toolbar.source)
    chooser = dialog(window, SourceDialog)
    click(chooser.open_file)
    name_file(chooser, path)
    click(chooser.start)


def snapshot(window):
    return window.monitor.session.snapshot()


def fetal_digits(window):
    return window.rates.fetal.digits.text


def shows(tile, low, high):
    return tile.digits.text.isdigit() and low <= int(tile.digits.text) <= high


def wait_for_fetus(window):
    """The demo's fetus keeps between these rates, and its mother below them."""
    wait_until(lambda: shows(window.rates.fetal, 100, 165))


def wait_for_end(window):
    wait_until(lambda: window.rates.state.text() == "Ended")


def log(window):
    return window.log.lines.toPlainText()


def problem(window):
    box = window.messages.box
    return box.sentence.text() if box.isVisible() else ""


def save_demo(path, seconds):
    """Write the demo as a file with no sample rate, and return its true fetal beats."""
    simulation = Simulation(SCENARIOS["labour"])
    np.save(path, simulation.read(500 * seconds))
    return simulation.fetal_times
