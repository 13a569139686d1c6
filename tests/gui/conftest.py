import miniaudio
import pytest

from fhrmon.gui.app import application
from fhrmon.gui.speaker import Speaker
from fhrmon.gui.window import MainWindow
from fhrmon.live.options import MonitorOptions


@pytest.fixture(scope="session")
def themed_app(qapp):
    return application()


@pytest.fixture
def open_window(qtbot, themed_app):
    """Opens real windows. Their audio device takes samples in real time, and plays nothing."""

    def open_window(source="demo", backend=miniaudio.Backend.NULL, **options):
        options = MonitorOptions(source=str(source), **{"speed": 30.0, **options})
        window = MainWindow(options, speaker=Speaker([backend]))
        qtbot.addWidget(window, before_close_func=MainWindow.leave)
        window.resize(1366, 700)
        window.show()
        window.start()
        return window

    return open_window
