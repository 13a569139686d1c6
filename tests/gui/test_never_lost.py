"""Random clicks, a faulty amplifier and kills: the case still holds all that was shown."""

import json
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fhrmon.store.cases import read_case
from firmware_sim.wire.feed import open_feed
from tests.drivers.rig import playing

FAULTS = ["lose-packets=0.005", "stall=3@25", "reset@30", "lead-off=3@10", "unplug=2@40"]
LIVES = 3


def live_until_killed(source, folder, seed, new_beats, known):
    """Return what the window had shown 2 s before it was killed."""
    command = [sys.executable, "-m", "tests.gui.restless_user", source, folder, str(seed)]
    root, reports, enough_at = Path(__file__).parents[2], [], None
    with subprocess.Popen(
        command, cwd=root, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            for line in child.stdout:
                reports.append(json.loads(line))
                if enough_at is None and len(reports[-1][1]) >= known + new_beats:
                    enough_at = reports[-1][0]
                if enough_at and time.time() > enough_at + 2:
                    break
        finally:
            killed_at = time.time()
            child.kill()
        assert b"Traceback" not in (complaints := child.stderr.read()), complaints.decode()
    return [report for report in reports if report[0] <= killed_at - 2][-1][1:]


@pytest.mark.parametrize("seed", [11])
def test_nothing_shown_two_seconds_before_a_kill_is_ever_missing(seed, tmp_path):
    dice, folder, known = random.Random(seed), tmp_path / "case", 0
    fetal, maternal, marks = set(), set(), set()
    for life in range(LIVES):
        with playing(open_feed("demo"), "hackeeg", *dice.sample(FAULTS, 2), speed=10) as simulator:
            shown = live_until_killed(
                simulator.source, folder, seed + life, dice.randint(20, 40), known
            )
        fetal.update(shown[0])
        maternal.update(shown[1])
        marks.update(map(tuple, shown[2]))
        stored = read_case(folder)
        assert stored.problem is None
        assert fetal <= set(stored.chart.fetal.between().times)
        assert maternal <= set(stored.chart.maternal.between().times)
        assert marks <= {(mark.time_s, mark.text) for mark in stored.chart.events.marks()}
        known = len(stored.chart.fetal)
    assert len(fetal) >= 20 * LIVES and len(marks) >= LIVES
