"""The whole check, on both boards of the simulator."""

from functools import cache

import numpy as np
import pytest

from drivers.chip_tests import run_chip_tests
from drivers.discovery import device_source
from fhrmon.analysis.check.survey import Check
from fhrmon.analysis.check.verdict import judge
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS
from firmware_sim.wire import chip, electrodes
from tests.drivers.lockstep import lockstep
from tests.drivers.rig import feed_of

SET_UPS = [("hackeeg", "srb1"), ("hackeeg", "srb2"), ("cyton", "srb1")]


@cache
def labour():
    return Simulation(SCENARIOS["labour"]).read(500 * 30)


def board(protocol, *faults, **setup):
    return lockstep(feed_of(labour(), 500), protocol, *faults, **setup)


def checked(protocol, jumpers, *faults, channels=None):
    with board(protocol, *faults, jumpers=jumpers) as clock:
        survey = Check(clock.simulator.source, channels=channels).run(3)
    return survey, judge(survey)


def to_redo(verdict):
    names = [*"12345678", "reference", "bias"]
    conditions = [*verdict.leads, verdict.reference, verdict.bias]
    return [name for name, each in zip(names, conditions, strict=True) if each.is_bad]


@pytest.mark.parametrize(("protocol", "jumpers"), SET_UPS)
def test_a_good_set_up_passes_with_its_true_figures(protocol, jumpers):
    survey, verdict = checked(protocol, jumpers)
    assert (verdict.advice, verdict.can_monitor, survey.notices) == ([], True, [])
    assert survey.chip.test_signal_uv == pytest.approx(chip.TEST_SIGNAL_UV, rel=0.01)
    assert survey.chip.shorted_noise_uv == pytest.approx(chip.SHORTED_NOISE_UV, rel=0.3)
    assert survey.chip.impedance_kohm == pytest.approx(electrodes.GOOD_OHM / 1e3, rel=0.15)
    assert survey.chip.reference_kohm == pytest.approx(6, rel=0.15)


@pytest.mark.parametrize(("protocol", "jumpers"), SET_UPS)
@pytest.mark.parametrize(
    ("faults", "blamed"),
    [
        ("open-electrode=1 poor-electrode=5", ["1", "5"]),
        ("open-reference", ["reference"]),
        ("open-bias", ["bias"]),
    ],
)
def test_each_fault_is_put_down_to_its_electrode(protocol, jumpers, faults, blamed):
    _, verdict = checked(protocol, jumpers, *faults.split())
    assert to_redo(verdict) == blamed
    # Only on SRB1 does the direct current need the bias. Elsewhere its lack just adds mains.
    saturated = (protocol, jumpers, faults) == ("hackeeg", "srb1", "open-bias")
    assert verdict.can_monitor != (saturated or faults == "open-reference")


def test_a_board_as_shipped_is_told_its_jumpers():
    with board("hackeeg", jumpers="shipped") as clock:
        verdict = judge(Check(f"hackeeg:{clock.simulator.amplifier.address}").run(3))
    assert to_redo(verdict) == ["reference"]
    assert "reference=srb2" in verdict.advice[0]


def test_a_channel_that_fails_the_test_signal_is_the_amplifiers_fault(monkeypatch):
    monkeypatch.setattr(chip, "TEST_SIGNAL_UV", 900)
    _, verdict = checked("hackeeg", "srb1", channels="2")
    assert verdict.leads[:3] == ["ignored", "faulty", "ignored"]
    assert not verdict.can_monitor


@pytest.mark.parametrize("protocol", ["hackeeg", "cyton"])
@pytest.mark.parametrize("ending", ["finished", "stopped", "interrupted"])
def test_the_current_is_never_over_6_na_and_the_registers_are_restored(protocol, ending):
    with board(protocol) as clock:
        firmware = clock.simulator.amplifier.firmware
        source = device_source(clock.simulator.source + ",gain=8", channels="1-6")
        source.open()
        source.close()
        clock.sleep(0)
        monitoring, currents = bytes(firmware.chip.registers), set()

        def stop():
            registers = firmware.chip.registers
            currents.add(chip.CURRENTS_UA[registers[chip.LOFF] >> 2 & 0b11])
            flows = registers[chip.LOFF_SENSP] | registers[chip.LOFF_SENSN]
            is_probing = flows and registers[chip.LOFF] & 0b11
            if is_probing and ending == "interrupted":
                raise KeyboardInterrupt
            return is_probing and ending == "stopped"

        if ending == "interrupted":
            with pytest.raises(KeyboardInterrupt):
                run_chip_tests(source, stop)
        else:
            results = run_chip_tests(source, stop)
            assert np.isnan(results.reference_kohm) == (ending == "stopped")
        clock.sleep(0)
    assert currents == {0.006}
    assert (bytes(firmware.chip.registers), firmware.streaming) == (monitoring, False)
