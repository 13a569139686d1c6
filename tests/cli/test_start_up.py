"""Nothing slow is imported before it is needed."""

import subprocess
import sys

import pytest

HEAVY = ("PySide6", "pyqtgraph", "numba", "scipy", "numpy", "matplotlib", "pandas", "wfdb", "pylsl")


@pytest.mark.parametrize("line", ["--help", "monitor --help", "evaluate --help"])
def test_help_loads_no_heavy_library(line):
    command = [sys.executable, "-X", "importtime", "-m", "fhrmon", *line.split()]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {row.rpartition("|")[2].strip() for row in ran.stderr.splitlines()}
    assert "Usage: fhrmon" in ran.stdout and "typer" in loaded
    assert not loaded & set(HEAVY)


def test_a_session_can_start_before_anything_slow_is_loaded():
    code = "import sys, fhrmon.live.session; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "matplotlib", "PySide6", "wfdb"} & set(loaded)
