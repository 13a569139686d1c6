"""A real recording, from `fhrmon simulate` through a driver to `fhrmon monitor`."""

import subprocess

import numpy as np
import pytest

from fhrmon.chart.scores import score
from fhrmon.store.reference_marks import find_marks
from firmware_sim.wire.feed import open_feed
from tests.drivers.lockstep import receive
from tests.drivers.rig import FHRMON, PATIENCE_S, monitored, simulating

SECONDS = 32
SPEED = 10
LEAST_F1 = {"hackeeg": 0.99, "cyton": 0.97, "lsl": 0.99}


@pytest.fixture(scope="module")
def recording(data):
    return data / "adfecgdb" / "r01.edf"


def beats_of(*arguments, folder):
    path = folder / "beats.csv"
    command = [*FHRMON, *map(str, arguments), "--beats", path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=10 * PATIENCE_S)
    assert done.returncode == 0, done.stderr
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=0, ndmin=1)


@pytest.fixture(scope="module")
def analysed(recording, tmp_path_factory):
    return beats_of("analyze", recording, folder=tmp_path_factory.mktemp("analyze"))


@pytest.mark.parametrize("view", ["headless", "window"])
@pytest.mark.parametrize("protocol", LEAST_F1)
def test_each_route_gives_the_beats_of_analyze(protocol, view, recording, analysed, tmp_path):
    picture = tmp_path / "window.png"
    shown = ["--headless"] if view == "headless" else ["--screenshot", picture]
    with simulating(recording, "--protocol", protocol, "--speed", SPEED) as (source, _):
        found = beats_of("monitor", source, "--duration", SECONDS, *shown, folder=tmp_path)
    assert score(analysed, found, SECONDS).f1 >= LEAST_F1[protocol]
    assert picture.exists() == (view == "window")


@pytest.mark.parametrize("protocol", LEAST_F1)
def test_one_percent_of_packets_can_be_lost(protocol, recording):
    got = receive(open_feed(str(recording)), protocol, "lose-packets=0.01", seconds=SECONDS)
    assert np.isnan(got.samples[:, 0]).mean() == pytest.approx(0.01, rel=0.25)
    found = monitored(got).fetal.between().times
    assert score(find_marks(recording, 1000), found, SECONDS).f1 >= 0.97
