"""`fhrmon simulate` and `fhrmon devices`, as a user runs them."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from drivers.discovery import list_devices
from tests.drivers.rig import COUNT_UV, FHRMON, PATIENCE_S, capture, ramps, simulating, wait_until


def test_a_file_is_played_to_its_end_and_nothing_is_left_behind(tmp_path):
    path = tmp_path / "ramps.csv"
    np.savetxt(path, ramps(6000)[:, :2], delimiter=",", header="Abd1 (uV),Abd2 (uV)", comments="")
    with simulating(path, "--fs", 500, "--speed", 10) as (source, process):
        got = capture(source, 11.9)
        assert process.wait(PATIENCE_S) == 0
        assert "give monitor --channels 1-2" in process.stderr.read()
    assert got.samples[:5950, :2] == pytest.approx(ramps(5950)[:, :2], abs=COUNT_UV)
    assert not Path(source.removeprefix("hackeeg:").partition(",")[0]).parent.exists()


def test_devices_lists_the_simulated_stream_by_the_source_it_printed():
    with simulating("--protocol", "lsl") as (source, process):
        wait_until(lambda: source in [device.source for device in list_devices().devices])
        listed = subprocess.run([*FHRMON, "devices"], capture_output=True, text=True, check=True)
    [line] = [line for line in listed.stdout.splitlines() if line.startswith(source)]
    assert line.endswith("8 channels at 500 Hz")
    assert process.returncode == 0


def test_a_missing_liblsl_breaks_only_lsl(tmp_path):
    (tmp_path / "liblsl.so").write_text("no library")
    environment = os.environ | {"PYLSL_LIB": str(tmp_path / "liblsl.so")}

    def run(*arguments):
        return subprocess.run(
            [*FHRMON, *arguments], capture_output=True, text=True, env=environment
        )

    listed, simulated = run("devices"), run("simulate", "--protocol", "lsl")
    assert (listed.returncode, simulated.returncode) == (0, 1)
    assert "install liblsl" in listed.stdout
    [sentence] = simulated.stderr.splitlines()
    assert "install liblsl" in sentence
