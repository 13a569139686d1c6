import re

import numpy as np

from firmware_sim.wire.feed import open_feed
from tests.drivers.lockstep import lockstep


def test_the_demo_passes_with_a_line_a_lead(fhrmon):
    result = fhrmon("check demo")
    shares = re.findall(r"^Abdomen \d +good .* (\d+)%$", result.out, re.MULTILINE)
    assert (result.code, len(shares)) == (0, 8)
    assert 96 <= sum(map(int, shares)) <= 104


def test_the_mother_alone_gives_no_fetal_share(fhrmon):
    result = fhrmon("check demo:mother-alone")
    assert "No fetus has been found" in result.out
    assert "%" not in result.out


def test_a_floating_reference_fails_with_what_a_bug_report_needs(fhrmon):
    with lockstep(open_feed("demo"), "hackeeg", "open-reference") as clock:
        result = fhrmon("check --duration 3", clock.simulator.source)
    assert result.code == 1
    for words in ("Python 3", "driver_version v0.3.0", "Registers: 01=95", "reference is floating"):
        assert words in result.out


def test_a_failed_handshake_is_quoted(fhrmon):
    with lockstep(open_feed("demo"), "hackeeg") as clock:
        result = fhrmon("check", f"cyton:{clock.simulator.amplifier.address}")
    assert result.code == 1
    assert "Sent: b'v'" in result.out
    assert result.err.startswith("fhrmon: No Cyton answers")


def test_a_short_file_gets_a_sentence(fhrmon):
    np.save("short.npy", np.random.default_rng(0).normal(0, 20, (1400, 4)))
    result = fhrmon("check short.npy --fs 500")
    assert result.code == 1
    assert "too short" in result.err
