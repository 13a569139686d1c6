"""`fhrmon ward` and `fhrmon monitor --ward`, in processes of their own."""

import re

from fhrmon.ward.remote_bed import Link
from tests.cli.processes import process, read_until
from tests.ward.mosquitto import USERS, password
from tests.ward.rig import retained, seen, wait_for


def login(mosquitto, user):
    return "--ward-ca", mosquitto.ca, "--ward-password-file", mosquitto.password_file(user)


def test_a_killed_bed_goes_offline_and_stays_so_for_a_late_station(start_ward):
    ward = start_ward(users=USERS)
    url, as_bed = ward.mosquitto.url, login(ward.mosquitto, "bed1")
    with (
        process("monitor", "demo", "--speed", 8, "--ward", url, "--bed", "bed1", *as_bed) as bed,
        process("ward", url, "--duration", 200, *login(ward.mosquitto, "station")) as station,
    ):
        line = read_until(station, "FHR 1").splitlines()[-1]
        assert re.match(r"bed1  FHR 1\d\d  MHR .*  tracking  DEMO, not live", line)
        early = ward.station()  # the chart follows the rate by up to a second
        wait_for(lambda: seen(early) and len(seen(early).chart.fetal))
        bed.kill()
        late = ward.station()
        line = read_until(station, "offline").splitlines()[-1]
        assert line.startswith("bed1  FHR ---  MHR ---  offline")
        station.terminate()
        assert station.wait() == 0
    wait_for(lambda: seen(late).link is Link.OFFLINE)
    wait_for(lambda: len(seen(late).chart.fetal))
    assert retained(ward.login("station"))


def test_a_station_with_a_wrong_password_ends_in_one_sentence(start_ward):
    mosquitto = start_ward(users=USERS).mosquitto
    with process("ward", mosquitto.url, "--headless", *login(mosquitto, "bed1")) as station:
        out, err = station.communicate(timeout=60)
    assert station.returncode == 1 and err.endswith("check the name and password.\n")
    assert "Traceback" not in err and password("bed1") not in out + err


def test_the_demo_prints_its_beds_and_saves_a_picture(tmp_path):
    picture = tmp_path / "ward.png"
    with process("ward", "demo", "--headless", "--duration", 0.5, "--screenshot", picture) as demo:
        out, err = demo.communicate(timeout=120)
    assert demo.returncode == 0, err
    beds = re.findall(r"(?m)^(bed\d)  FHR 1\d\d  MHR \d+  tracking  DEMO, not live", out)
    assert set(beds) == {"bed1", "bed2", "bed3", "bed4"} and picture.stat().st_size > 20_000
