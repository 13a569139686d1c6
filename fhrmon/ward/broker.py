"""Where the broker is and how to get in. What is unsafe is refused here, before any traffic."""

import ipaddress
import os
import ssl
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit

from fhrmon.errors import MonitorError

PASSWORD_VARIABLE = "FHRMON_WARD_PASSWORD"
CA_VARIABLE = "FHRMON_WARD_CA"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LONGEST_PASSWORD = 1024
_HOW_TO_GIVE_IT = f"name its file with --ward-password-file, or set {PASSWORD_VARIABLE}"


@dataclass(frozen=True)
class Broker:
    """A checked address, with the means to log in."""

    host: str
    port: int
    user: str
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker(
    url: str, user: str, ca_file: Path | None = None, password_file: Path | None = None
) -> Broker:
    """Read `mqtt[s]://[USER@]HOST[:PORT]`. `user` stands where the address names none."""
    scheme, named_user, host, port = _split(url)
    password = _password(password_file)
    if not _is_this_computer(host):
        if scheme != "mqtts":
            raise MonitorError(
                "A broker beyond this computer needs TLS and a password: "
                "begin its address with mqtts://."
            )
        if not password:
            raise MonitorError(
                f"A broker beyond this computer needs a password: {_HOW_TO_GIVE_IT}."
            )
    if ca_file and scheme != "mqtts":
        raise MonitorError("--ward-ca has no use without TLS: begin the address with mqtts://.")
    if find_spec("paho") is None:
        raise MonitorError("A ward needs paho-mqtt: run `pip install 'fhrmon[ward]'`.")
    tls = _tls(ca_file or os.environ.get(CA_VARIABLE)) if scheme == "mqtts" else None
    return Broker(host, port, named_user or user, password, tls)


def _split(url: str) -> tuple[str, str, str, int]:
    """No message repeats the address, as a password may have been typed into it."""
    if ":" in url.rpartition("@")[0].split("://", 1)[-1]:
        raise MonitorError(f"Others can read a password in the address: {_HOW_TO_GIVE_IT}.")
    try:
        parts = urlsplit(url)
        host, user = parts.hostname or "", unquote(parts.username or "")
        port = _PORTS[parts.scheme] if parts.port is None else parts.port
        has_more = parts.path.strip("/") or parts.query or parts.fragment
        is_plain = host.encode("idna") and " " not in host and user.isprintable() and not has_more
        if parts.scheme in _PORTS and port and is_plain:
            return parts.scheme, user, host, port
    except (ValueError, KeyError):
        pass
    raise MonitorError(
        "That is not a broker's address: give mqtts://HOST[:PORT], "
        "or mqtt://127.0.0.1[:PORT] on this computer."
    )


def _is_this_computer(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _password(path: Path | None) -> str | None:
    if path is None:
        password = os.environ.get(PASSWORD_VARIABLE)
    else:
        with open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
            password = file.readline(_LONGEST_PASSWORD + 1).rstrip("\n")
    if not password and path is None:
        return None
    if not password or len(password) > _LONGEST_PASSWORD or not password.isprintable():
        raise MonitorError(
            f"{path or PASSWORD_VARIABLE} holds no password: put it there as one line of UTF-8."
        )
    return password


def _tls(ca_file: Path | str | None) -> ssl.SSLContext:
    """Checks the certificate and the host's name, against the file or else the system's list."""
    try:
        return ssl.create_default_context(cafile=ca_file or None)
    except OSError:
        raise MonitorError(
            f"No certificate can be read from {ca_file}: give the ward's ca.crt, in PEM format."
        ) from None
