"""Set-up shared by all tests."""

import atexit
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from drivers.lsl_library import LOOPBACK_CONFIG

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # Leaves the developer's own desktop alone.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def _loopback_lsl_config():
    """A file of settings that keep LSL from multicasting."""
    shared = DATA.parent / "reference" / "lsl_loopback.cfg"
    if shared.is_file():
        return str(shared)
    with tempfile.NamedTemporaryFile("w", suffix=".cfg", delete=False) as file:
        file.write(LOOPBACK_CONFIG)
    atexit.register(os.unlink, file.name)
    return file.name


# Child processes inherit it, and it outranks both a developer's own settings and --lsl-network.
os.environ["LSLAPICFG"] = _loopback_lsl_config()


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if not DATA.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")
    return DATA


class Clock:
    """Stands still until a test moves it, so that a busy machine changes no result."""

    now = 1000.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    """The clock by which a session judges its rates and its threads."""
    clock = Clock()
    for module in ("chart.rate", "live.reader_thread", "live.threads", "live.pipeline_thread"):
        monkeypatch.setattr(f"fhrmon.{module}.time", clock)
    return clock


@pytest.fixture(autouse=True)
def cases(tmp_path_factory, monkeypatch):
    """The default folder of cases, for this test and its child processes alone."""
    folder = tmp_path_factory.mktemp("cases")
    monkeypatch.setenv("FHRMON_CASES", str(folder))
    return folder
