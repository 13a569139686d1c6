"""Which package may import which. Imports within functions count too."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("drivers", "firmware_sim", "fhrmon")
QT = ("PySide6", "shiboken6", "pyqtgraph", "PyQt5", "PyQt6")
HEAVY = (*QT, "numba", "scipy", "numpy", "matplotlib", "pandas", "wfdb", "pylsl")
# To read files, to be a source and to load liblsl. No decoder, or it would be no check on them.
OPEN_TO_THE_SIMULATOR = tuple(
    f"drivers.{name}" for name in ("files", "leads", "replay", "source", "lsl_library")
)


def is_within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imported_by(path):
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def importers(folder, of, but=()):
    """The files below a folder that import from some packages."""
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    return {
        path.relative_to(ROOT).as_posix()
        for path in paths
        if any(is_within(name, of) and not is_within(name, but) for name in imported_by(path))
    }


def test_the_drivers_import_nothing_of_the_project():
    assert not importers("drivers", of=PACKAGES, but=["drivers"])


def test_the_simulator_imports_no_decoder_and_nothing_of_the_monitor():
    assert not importers("firmware_sim", of=PACKAGES, but=["firmware_sim", *OPEN_TO_THE_SIMULATOR])


@pytest.mark.parametrize("package", PACKAGES)
def test_the_product_needs_nothing_that_is_not_installed_with_it(package):
    assert not importers(package, of=["tests", "benchmarks", "scripts", "brainflow", "hackeeg"])


def test_qt_stays_under_gui():
    users = set().union(*(importers(package, of=QT) for package in PACKAGES))
    assert {Path(user).parent.as_posix() for user in users} == {"fhrmon/gui"}


def test_only_the_monitor_command_reaches_into_gui():
    users = importers("fhrmon", of=["fhrmon.gui"])
    assert {user for user in users if not user.startswith("fhrmon/gui/")} == {
        "fhrmon/cli/monitor.py"
    }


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
