import os
import pty
import re
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import wfdb

from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from tests.cli.processes import process
from tests.live.rig import PATIENCE_S


def save(name, scenario="labour", seconds=25):
    Path(name).parent.mkdir(exist_ok=True)
    np.save(name, Simulation(SCENARIOS[scenario]).read(500 * seconds))


def beat_times(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=0)


def test_it_gives_the_beats_of_the_monitor_on_a_real_labour(fhrmon, data):
    labour = data / "adfecgdb" / "r01.edf"
    result = fhrmon("analyze --beats analysed.csv", labour)
    assert (result.code, result.err) == (0, "")
    assert re.search(r"Ignored +Direct_1", result.out)
    assert re.search(r"Baseline +1[23]\d bpm", result.out)
    assert fhrmon("monitor --headless --speed inf --beats shown.csv", labour).code == 0
    assert len(beat_times("shown.csv")) > 600
    assert Path("shown.csv").read_text() == Path("analysed.csv").read_text()


def test_it_exports_a_chart_a_picture_and_annotations(fhrmon):
    save("a.npy")
    result = fhrmon(
        "analyze a.npy --fs 500 --beats a.csv --pdf a.pdf --png a.png --wfdb a.fhr "
        "--paper-speed 3 --paper-range 30-240"
    )
    assert result.code == 0
    assert "warning: a.npy gives no unit" in result.err
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    notes = wfdb.rdann("a", "fhr")
    beats = notes.sample[np.array(notes.symbol) == "N"]
    np.testing.assert_allclose(beats / 500, beat_times("a.csv"), atol=0.0011)


def test_a_bad_file_stops_no_other_and_namesakes_keep_their_own_outputs(fhrmon):
    save("one/a.npy")
    save("two/a.npy", "steady-70")
    Path("empty.edf").touch()
    result = fhrmon("analyze one/a.npy empty.edf two/a.npy --fs 500 --beats beats.csv")
    assert result.code == 1
    errors = [line for line in result.err.splitlines() if "warning:" not in line]
    assert errors == ["fhrmon: empty.edf is empty: copy or export it again."]
    assert np.median(np.diff(beat_times("a-beats.csv"))) == pytest.approx(60 / 134, rel=0.05)
    assert np.median(np.diff(beat_times("a-2-beats.csv"))) == pytest.approx(60 / 70, rel=0.05)


def test_without_a_fetus_it_reports_no_rate_and_lists_the_alarm(fhrmon):
    save("a.npy", "mother-alone", seconds=35)
    result = fhrmon("analyze a.npy --fs 500 --set alarms.signal_loss_delay_s=20")
    assert result.code == 0
    assert re.search(r"Fetal beats +none found", result.out)
    assert "0:00:20  alarm: ** Fetal signal lost" in result.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "--fs"),
        ("--fs 100 --beats a.csv", "a.npy is sampled at 100 Hz, too slowly"),
        ("--fs 500 --wfdb beats", "beats.fhr"),
        ("--fs 500 --beats a.npy", "is not a beats file"),
        ("--fs 500 --wfdb a.fqrs", "is not an earlier export"),
        ("--fs 500 --pdf nowhere/a.pdf", "There is no folder"),
        ("--fs 500 --paper-speed 4", "cm/min"),
        ("--fs 500 --paper-range 0-300", "50-210"),
    ],
)
def test_bad_input_gets_one_sentence_before_any_work(fhrmon, arguments, cause):
    save("a.npy", seconds=12)
    shutil.copy("a.npy", "a.fqrs")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = fhrmon(f"analyze a.npy {arguments}")
    assert (result.code, result.out) == (1, "")
    assert cause in result.err and result.err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_demo_is_referred_to_the_monitor(fhrmon):
    result = fhrmon("analyze demo:gap")
    assert result.code == 1 and "`fhrmon monitor demo:gap`" in result.err


def test_output_that_can_only_be_ascii_gets_the_summary_too(tmp_path, monkeypatch):
    save(tmp_path / "胎児.npy", seconds=12)
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    with process("analyze", tmp_path / "胎児.npy", "--fs", 500) as child:
        out, err = child.communicate(timeout=PATIENCE_S)
    assert child.returncode == 0, err
    assert out.startswith("??.npy, 500 Hz") and "Fetal beats" in out


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_ends_the_batch(tmp_path):
    save(tmp_path / "a.npy", seconds=12)
    ours, theirs = pty.openpty()
    with process("analyze", *[tmp_path / "a.npy"] * 500, "--fs", 500, stderr=theirs) as child:
        os.close(theirs)
        seen = b""
        while b"%" not in seen:
            seen += os.read(ours, 4096)
        child.send_signal(signal.SIGINT)
        with suppress(OSError):  # The terminal reports its end as an error.
            while more := os.read(ours, 4096):
                seen += more
        assert child.wait(PATIENCE_S) == 130
    os.close(ours)
    assert b"a.npy" in seen and b"Traceback" not in seen
