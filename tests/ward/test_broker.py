"""The address, and what is refused before any traffic. Nothing here connects."""

import ssl

import pytest

from fhrmon.cli.ward import bed_options
from fhrmon.errors import MonitorError
from fhrmon.ward.broker import PASSWORD_VARIABLE, parse_broker

SECRET = "open-sesame"


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("mqtt://127.0.0.1", ("127.0.0.1:1883", "bed1")),
        ("mqtt://localhost:99/", ("localhost:99", "bed1")),
        ("mqtts://room%204@[::1]", ("[::1]:8883", "room 4")),
    ],
)
def test_this_computer_needs_no_password(url, expected):
    broker = parse_broker(url, "bed1")
    assert (str(broker), broker.user) == expected


@pytest.mark.parametrize("host", ["ward.invalid", "127.0.0.1.invalid", "localhost@ward.invalid"])
def test_any_other_needs_tls_and_a_password(host, monkeypatch):
    with pytest.raises(MonitorError, match="needs a password"):
        parse_broker(f"mqtts://{host}", "bed1")
    monkeypatch.setenv(PASSWORD_VARIABLE, SECRET)
    with pytest.raises(MonitorError, match="needs TLS"):
        parse_broker(f"mqtt://{host}", "bed1")
    broker = parse_broker(f"mqtts://{host}", "bed1")
    assert broker.tls.verify_mode is ssl.CERT_REQUIRED and broker.tls.check_hostname
    assert broker.password == SECRET and SECRET not in repr(broker)


@pytest.mark.parametrize("start", ["mqtts://bed1:", "bed1:", "mqtt://bed1:/#", "mqtts://bed1:a://"])
def test_a_password_in_the_address_is_refused_and_not_repeated(start):
    with pytest.raises(MonitorError, match="Others can read") as refusal:
        parse_broker(f"{start}{SECRET}@127.0.0.1", "bed1")
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    ["", "127.0.0.1", "mqtt://", "mqtt://[", "mqtt://a..invalid", "http://127.0.0.1:80"]
    + [f"mqtt://127.0.0.1{rest}" for rest in (":0", ":99999", ":x", "/beds", "?password=x")],
)
def test_a_bad_address_is_refused(url):
    with pytest.raises(MonitorError, match="not a broker's address"):
        parse_broker(url, "bed1")


def test_the_password_file_may_come_from_windows_and_outranks_the_variable(tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "other")
    (path := tmp_path / "password").write_bytes(f"\ufeff{SECRET}\r\n".encode())
    assert parse_broker("mqtt://127.0.0.1", "bed1", password_file=path).password == SECRET


@pytest.mark.parametrize("content", [b"", b"\n", b"\xff\xfe", b"x" * 5000], ids=len)
def test_files_that_hold_something_else_are_refused(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(MonitorError, match="holds no password"):
        parse_broker("mqtt://127.0.0.1", "bed1", password_file=path)
    with pytest.raises(MonitorError, match="No certificate"):
        parse_broker("mqtts://127.0.0.1", "bed1", ca_file=path)


@pytest.mark.parametrize("name", [None, "", "a/b", "+", "#", " a", "a\nb", "x" * 33])
def test_a_bed_needs_a_plain_name(name):
    with pytest.raises(MonitorError, match="bed"):
        bed_options("mqtt://127.0.0.1", name, None, None, False)


def test_a_name_needs_a_ward():
    assert bed_options(None, None, None, None, False) is None
    with pytest.raises(MonitorError, match="add --ward"):
        bed_options(None, "bed1", None, None, False)
