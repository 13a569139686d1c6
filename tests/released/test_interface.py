"""Whatever a release offered is still there. Its `interface.json` was listed from its own code."""

import inspect
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import fhrmon
from fhrmon.cli.app import app
from fhrmon.settings.changes import all_fields, with_changes
from fhrmon.settings.presets import PRESETS
from firmware_sim.scenarios import SCENARIOS
from tests.cli.processes import process, read_until

HERE = Path(__file__).parent
OFFERED = json.loads((HERE / "2829c02" / "interface.json").read_text())


def parameters(function):
    return [
        [each.name, each.kind.name, each.default is each.empty]
        for each in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("name", OFFERED["calls"])
def test_a_call_takes_the_same_arguments_in_the_same_order(name):
    owner, _, method = name.partition(".")
    function = getattr(getattr(fhrmon, owner), method) if method else getattr(fhrmon, owner)
    now, then = parameters(function), OFFERED["calls"][name]
    by_position = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert all(each in now for each in then)
    assert not any(is_required for *_, is_required in (each for each in now if each not in then))


@pytest.mark.parametrize("name", OFFERED["members"])
def test_a_public_name_keeps_its_members(name):
    assert name in fhrmon.__all__
    assert set(OFFERED["members"][name]) <= set(dir(getattr(fhrmon, name)))


def test_the_states_presets_and_scenarios_keep_their_names():
    assert {name: fhrmon.State[name].value for name in OFFERED["states"]} == OFFERED["states"]
    assert set(OFFERED["presets"]) <= set(PRESETS)
    assert set(OFFERED["scenarios"]) <= set(SCENARIOS)


@pytest.mark.parametrize("name", OFFERED["commands"])
def test_a_command_keeps_its_flags_and_needs_no_more(name):
    command = get_command(app).commands[name] if name else get_command(app)
    takes_a_value = {
        flag: not getattr(each, "is_flag", False)
        for each in command.params
        for flag in each.opts
        if flag.startswith("-")
    }
    then = OFFERED["commands"][name]
    assert then["flags"].items() <= takes_a_value.items()
    assert sum(each.required for each in command.params) <= then["required"]


@pytest.mark.parametrize("name", OFFERED["settings"])
def test_a_setting_takes_the_values_that_it_took(name):
    [field] = (each for each in all_fields() if each.name == name)
    for value in OFFERED["settings"][name]:
        kept = field.value_in(with_changes(fhrmon.Settings(), {name: value}))
        assert (list(kept) if isinstance(kept, tuple) else kept) == value


def test_the_pipeline_still_hands_over_its_inner_signals():
    output = fhrmon.Pipeline(500, 2, traces=True).process(
        np.random.default_rng(0).normal(size=(2500, 2))
    )
    traces = output.traces
    for trace in (traces.target, traces.estimate, traces.residual):
        assert trace.start == 0 and len(trace.values) > 500 and trace.values.shape[1] == 2
    assert traces.enhanced.values.shape[1] == 1 and traces.threshold > 0 and traces.template is None
    assert output.contact == ("good", "good")


@pytest.mark.parametrize(
    ("line", "code"),
    [("monitor demo --headless --duration 1", 0), ("analyze none.edf", 1), ("analyze --none", 2)],
)
def test_exit_codes(line, code, tmp_path):
    with process(*line.split(), cwd=tmp_path) as child:
        child.communicate()
        assert child.returncode == code


def test_ctrl_c_ends_an_analysis_with_130():
    with process("analyze", *[HERE / "2829c02" / "recording.bdf"] * 500) as child:
        read_until(child, "Duration")
        child.send_signal(signal.SIGINT)
        child.communicate()
        assert child.returncode == 130
