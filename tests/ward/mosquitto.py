"""A real Mosquitto on 127.0.0.1, open to all or set up from the shipped files."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path

_PLACES = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
USERS = ("station", "bed1", "bed2")


def program(name):
    return shutil.which(name, path=_PLACES)


def password(user):
    return f"sesame-{user[::-1]}"


def make_certificates(folder, name="IP:127.0.0.1"):
    """Write ca.crt, broker.crt and broker.key, as the manual does."""
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for rest in (
        "-subj /CN=ward -addext keyUsage=keyCertSign -keyout ca.key -out ca.crt",
        "-subj /CN=broker -CA ca.crt -CAkey ca.key -keyout broker.key -out broker.crt "
        f"-addext basicConstraints=CA:FALSE -addext subjectAltName={name}",
    ):
        subprocess.run(f"{new} {rest}".split(), cwd=folder, check=True, capture_output=True)


class Mosquitto:
    """Keeps its port through a restart."""

    def __init__(self, folder, users=(), certified_for="IP:127.0.0.1"):
        """With `users` it has TLS, passwords and the access list."""
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.folder, self.process = folder, None
        self.url = f"{'mqtts' if users else 'mqtt'}://127.0.0.1:{self.port}"
        self.ca = folder / "ca.crt" if users else None
        listener = f"listener {self.port} 127.0.0.1"
        config = f"{listener}\nallow_anonymous true\n"
        if users:
            shipped = files("fhrmon.ward")
            config, count = re.subn(
                r"(?m)^listener .*$", listener, (shipped / "mosquitto.conf").read_text()
            )
            assert count == 1
            config = config.replace("/etc/mosquitto/ward", str(folder))
            (folder / "acl").write_text((shipped / "mosquitto.acl").read_text())
            make_certificates(folder, certified_for)
            self._add(users)
        # Started as root it would turn into a user who cannot read the folder.
        (folder / "mosquitto.conf").write_text(f"user root\n{config}")

    def _add(self, users):
        passwords = self.folder / "passwords"
        passwords.touch(0o600)
        passwords.write_text("".join(f"{user}:{password(user)}\n" for user in users))
        subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
        for user in users:
            self.password_file(user).write_text(f"{password(user)}\n")

    def password_file(self, user):
        return self.folder / f"{user}.password" if self.ca else None

    def start(self):
        command = [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        for _ in range(1000):
            assert self.process.poll() is None, (self.folder / "log").read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.01)
        raise TimeoutError("Mosquitto did not start")

    def close(self):
        self.process.kill()
        self.process.wait()
