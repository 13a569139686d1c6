import os
import pty
import re
import resource
import signal
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest

from drivers.files import open_recording
from fhrmon.analysis.kernels import load_kernels
from fhrmon.settings import Settings
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.cli.processes import process, read_until
from tests.live.rig import PATIENCE_S

UNPACED = "monitor demo --headless --speed inf"


def shown_seconds(output):
    minutes, seconds = re.findall(r"DEMO  0:(\d\d):(\d\d)", output)[-1]
    return 60 * int(minutes) + int(seconds)


def test_it_writes_the_beats_of_the_duration_and_sums_up(fhrmon):
    result = fhrmon(f"{UNPACED} --duration 30 --beats beats.csv --channels 1-6")
    assert (result.code, result.err) == (0, "")
    assert re.search(r"Ignored +Abdomen 7, Abdomen 8", result.out)
    assert "not a certified medical device" in result.out
    beats = np.genfromtxt("beats.csv", delimiter=",", names=True)
    assert beats.dtype.names == ("time_s", "rr_ms", "fhr_bpm", "confidence")
    assert 29 < beats["time_s"][-1] < 30
    assert np.nanmedian(beats["fhr_bpm"]) == pytest.approx(134, abs=4)
    assert re.search(rf"Fetal beats +{len(beats)}, median rate 13\d bpm", result.out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nothing.edf", "There is no file nothing.edf"),
        ("demo:nothing", "There is no demo 'nothing'"),
        ("hackeeg:", "Give the port"),
        ("demo --fs 250", "leave out --fs"),
        ("demo --channels 9", "has no lead '9'"),
        ("demo --preset nothing", "There is no preset"),
        ("demo --set adaline.taps=0", "adaline.taps cannot be 0"),
        ("demo --config nothing.toml", "Cannot read nothing.toml"),
        ("demo --record old.bdf", "never overwrites"),
        ("demo --record nowhere/new.bdf", "There is no folder nowhere"),
        ("demo --record new.edf", "end the name in .bdf"),
        ("demo --record new.bdf --beats ./new.bdf", "give each its own file"),
        ("demo --record new.bdf --beats old.bdf", "is not a beats file"),
        ("demo --screenshot old.bdf", "end the name in .png"),
        ("demo --beats .", "is a folder"),
    ],
)
def test_bad_input_gets_one_sentence_and_harms_no_file(fhrmon, arguments, cause):
    Path("old.bdf").write_text("precious")
    result = fhrmon(f"monitor --headless --duration 1 {arguments}")
    assert result.code == 1
    assert cause in result.err and result.err.count("\n") == 1
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"old.bdf": "precious"}


@pytest.mark.parametrize("flag", ["--speed 0", "--speed nan", "--duration -1", "--fs inf"])
def test_a_senseless_number_is_refused(fhrmon, flag):
    result = fhrmon(f"monitor demo --headless {flag}")
    assert result.code == 2 and flag.split()[0] in result.err


@pytest.mark.parametrize(
    "victim",
    [
        "firmware_sim.demo.Demo.read",
        "fhrmon.analysis.findings.Findings.add",
        "fhrmon.store.bdf.BdfFile.add_records",
        "fhrmon.live.threads.Threads.faults",
    ],
    ids=["reader", "worker", "recorder", "supervisor"],
)
def test_a_failure_in_any_thread_reaches_the_screen_and_the_exit_code(fhrmon, monkeypatch, victim):
    monkeypatch.setattr(victim, lambda *_, **__: 1 / 0)
    result = fhrmon(f"{UNPACED} --duration 3 --record new.bdf")
    assert result.code == 1
    assert "failure: Internal error (ZeroDivisionError" in result.out
    assert "ZeroDivisionError" in result.err and "Traceback" not in result.err


def test_a_first_start_says_that_it_compiles_and_ctrl_c_then_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty cache"))
    with process("monitor", "demo", "--headless", "--record", tmp_path / "new.bdf") as child:
        read_until(child, "Compiling the signal chain")
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=PATIENCE_S) == ("", "")
    assert child.returncode == 0
    assert not (tmp_path / "new.bdf").exists()


def test_without_a_display_the_bare_command_shows_the_demo_until_it_is_told_to_stop():
    with process() as child:
        assert "FHR ---" in read_until(child, "DEMO  0:00")
        child.terminate()
        out, err = child.communicate(timeout=PATIENCE_S)
    assert (child.returncode, "Summary" in out) == (0, True)
    assert err == "There is no display, so the monitor runs in the terminal.\n"


def test_ctrl_c_ends_cleanly_and_the_recording_gives_the_beats_that_were_shown(fhrmon):
    files = ["--record", "new.bdf", "--beats", "shown.csv"]
    with process("monitor", "demo", "--headless", "--speed", 10, *files) as child:
        read_until(child, "FHR 13")
        child.send_signal(signal.SIGINT)
        _, err = child.communicate(timeout=PATIENCE_S)
    assert (child.returncode, err) == (0, "")
    assert fhrmon("analyze new.bdf --beats again.csv").code == 0
    assert Path("again.csv").read_text() == Path("shown.csv").read_text()


def test_after_kill_9_the_recording_opens_everywhere_with_all_but_its_last_seconds(fhrmon):
    with process("monitor", "demo", "--headless", "--record", "new.bdf") as child:
        seconds = shown_seconds(read_until(child, "DEMO  0:00"))
        while seconds < 4:
            seconds = shown_seconds(read_until(child, "DEMO"))
        child.kill()

    sent = Simulation(SCENARIOS["labour"]).read(500 * (seconds - 2))[:, 0]
    with pyedflib.EdfReader("new.bdf") as reader:
        readings = [reader.readSignal(0), edfio.read_bdf("new.bdf").signals[0].data]
        assert "adaline.learning_rate" in "".join(reader.readAnnotations()[2])
    for values in (*readings, open_recording("new.bdf").read()[:, 0]):
        np.testing.assert_allclose(values[: len(sent)], sent, atol=0.02, rtol=0)
    assert fhrmon("analyze new.bdf").code == 0


def test_a_full_disk_alarms_and_monitoring_goes_on(fhrmon):
    load_kernels(Settings())  # Or the limit would hit numba's cache.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
    try:
        result = fhrmon(f"{UNPACED} --duration 60 --record new.bdf --beats beats.csv")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.code == 1
    assert "alarm: ** Recording failed: new.bdf: File too large" in result.out
    assert np.loadtxt("beats.csv", delimiter=",", skiprows=1, usecols=0)[-1] > 59
    with pyedflib.EdfReader("new.bdf") as reader:
        assert reader.file_duration == 37  # Every whole record that fits.


def test_in_a_terminal_an_alarm_rings_and_enter_acknowledges_it():
    ours, theirs = pty.openpty()
    arguments = ["monitor", "demo:lead-off", "--headless", "--speed", "50"]
    with process(*arguments, stdin=theirs, stdout=theirs):
        os.close(theirs)
        seen = b""
        while b"\a" not in seen:
            seen += os.read(ours, 4096)
        assert b"* Lead off: check Abdomen 3" in seen
        os.write(ours, b"\n")
        while b"Acknowledged: Lead off" not in seen:
            seen += os.read(ours, 4096)
    os.close(ours)


def test_a_screenshot_needs_no_display(tmp_path):
    picture = tmp_path / "window.png"
    with process(*UNPACED.split(), "--duration", 12, "--screenshot", picture) as child:
        _, err = child.communicate(timeout=PATIENCE_S)
    assert child.returncode == 0, err
    assert picture.read_bytes().startswith(b"\x89PNG")
