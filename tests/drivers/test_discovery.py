import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from drivers.discovery import device_source, serial_devices
from drivers.source import SourceError


def port(name, vid=None, pid=None):
    info = ListPortInfo(name, skip_link_detection=True)
    info.vid, info.pid = vid, pid
    return info


def test_known_usb_ids_come_first_and_other_ports_could_be_either(monkeypatch):
    ports = [port("COM1"), port("COM3", 0x2341, 0x003E), port("COM4", 0x0403, 0x6015)]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    sources = [device.source for device in serial_devices()]
    assert sources == ["hackeeg:COM3", "cyton:COM4", "hackeeg:COM1", "cyton:COM1"]


@pytest.mark.parametrize("text", ["r01.edf", "demo:labour", "lsl.csv", r"C:\data\cyton.txt"])
def test_other_sources_are_no_devices(text):
    assert device_source(text) is None


@pytest.mark.parametrize(
    ("text", "fs", "message"),
    [
        ("hackeeg", None, "Give the port too"),
        ("hackeeg:COM3", 250, "leave out --fs"),
        ("hackeeg:COM3,gain=3", None, "choose 1, 2, 4, 6, 8, 12 or 24"),
        ("hackeeg:COM3,gian=8", None, "no option 'gian=8': use gain="),
        ("hackeeg:COM3,reference=ear", None, "common or differential"),
        ("cyton:COM3", 1000, "does not send at 1000 Hz"),
        ("cyton:COM3,fs=500", 250, "different sample rates"),
        ("cyton:COM3,speed=nan", None, "a number above 0"),
        ("lsl:amp", 500, "gives its own sample rate"),
        ("lsl,scale=0", None, "a number above 0"),
    ],
)
def test_a_mistake_in_the_source_is_named_before_anything_is_opened(text, fs, message):
    with pytest.raises(SourceError, match=message):
        device_source(text, fs)
