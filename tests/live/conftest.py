import pytest

from fhrmon.live.options import MonitorOptions
from fhrmon.live.session import Session
from tests.live.rig import Amplifier


@pytest.fixture
def amplifier():
    return Amplifier()


@pytest.fixture
def start(clock):
    """Starts sessions, and stops them after the test."""
    sessions = []

    def start(amplifier=None, **options):
        sessions.append(Session(MonitorOptions(**options), amplifier))
        sessions[-1].start()
        return sessions[-1]

    yield start
    for session in sessions:
        session.close()


@pytest.fixture
def before_processing(monkeypatch):
    """Takes a function to call at each step of every pipeline from then on."""
    from fhrmon import Pipeline

    process = Pipeline.process

    def install(action):
        def hindered(pipeline, samples):
            action()
            return process(pipeline, samples)

        monkeypatch.setattr(Pipeline, "process", hindered)

    return install
