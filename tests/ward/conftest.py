from contextlib import ExitStack, closing

import pytest

from fhrmon.ward.bed import Bed, BedOptions
from fhrmon.ward.broker import CA_VARIABLE, PASSWORD_VARIABLE, parse_broker
from fhrmon.ward.listener import Listener
from fhrmon.ward.station import Station
from tests.ward.mosquitto import Mosquitto, program
from tests.ward.rig import playback


@pytest.fixture(autouse=True)
def no_login_from_outside(monkeypatch):
    for name in (CA_VARIABLE, PASSWORD_VARIABLE):
        monkeypatch.delenv(name, raising=False)


class Ward:
    """A real broker, and beds and stations that connect to it."""

    def __init__(self, mosquitto, stack):
        self.mosquitto = mosquitto
        self.keep = lambda part: stack.enter_context(closing(part))

    def login(self, user, **changes):
        given = {"ca_file": self.mosquitto.ca, "password_file": self.mosquitto.password_file(user)}
        return parse_broker(self.mosquitto.url, user, **given | changes)

    def bed(self, name="bed1", session=None, login=None):
        session = session or playback()
        bed = self.keep(Bed(BedOptions(login or self.login(name), name), lambda: session))
        return session, bed

    def station(self, login=None):
        station = Station()
        self.listener = self.keep(Listener(login or self.login("station"), station))
        return station


@pytest.fixture
def start_ward(tmp_path):
    if not program("mosquitto"):
        pytest.skip("Mosquitto is not installed; `make test` gets it on Debian and Ubuntu")
    with ExitStack() as stack:
        yield lambda **options: Ward(
            stack.enter_context(closing(Mosquitto(tmp_path, **options).start())), stack
        )
