import errno
import os
import socket
import threading
from contextlib import closing

import pytest

from drivers.link.serial_port import SerialPort
from drivers.source import SourceError
from firmware_sim.wire.cables import PtyCable


def open_port(name):
    return SerialPort(str(name), threading.Event())


@pytest.fixture
def cable():
    with closing(PtyCable()) as cable:
        yield cable


def test_a_missing_port(tmp_path):
    with pytest.raises(SourceError, match=r"There is no port .*plug the amplifier in"):
        open_port(tmp_path / "ttyACM0")


def test_a_busy_port(cable):
    with closing(open_port(cable.address)), pytest.raises(SourceError, match="close the other"):
        open_port(cable.address)


def test_a_forbidden_port(cable, monkeypatch):
    def refuse(path, flags):
        raise PermissionError(errno.EACCES, "Permission denied", path)

    # File permissions would not stop a test that runs as root.
    with monkeypatch.context() as patch, pytest.raises(SourceError, match="usermod -aG dialout"):
        patch.setattr(os, "open", refuse)
        open_port(cable.address)


def test_a_file_is_no_port_and_is_left_as_it_was(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("keep")
    with pytest.raises(SourceError, match="is not a serial port"):
        open_port(path)
    assert path.read_text() == "keep"


def test_a_url_that_leads_nowhere():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        for url in (f"socket://127.0.0.1:{not_listening.getsockname()[1]}", "nonsense://x"):
            with pytest.raises(SourceError, match="check the URL"):
                open_port(url)


def test_a_pulled_cable_is_a_sentence_and_closing_is_safe(cable):
    port = open_port(cable.address)
    cable.unplug()
    for use in (port.read, lambda: port.write(b"s")):
        with pytest.raises(SourceError, match="check the cable"):
            use()
    port.close()
    port.close()
