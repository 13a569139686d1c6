"""The inlet and discovery, against real outlets on the loopback interface."""

import os
import subprocess
import sys
import uuid
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from drivers import lsl, lsl_library
from drivers.lsl import LslInlet
from drivers.lsl_library import LOOPBACK_CONFIG, QUIET_CONFIG, load_lsl
from drivers.lsl_streams import choose_stream
from drivers.lsl_types import channel_roles
from drivers.source import NoticeKind, Role, SourceError
from tests.drivers.rig import PATIENCE_S, Capture, wait_until

pylsl = load_lsl()


def stream(name, fs=500, n_channels=2, number_format="float32", source_id="", kind="EEG"):
    return pylsl.StreamInfo(name, kind, n_channels, fs, number_format, source_id)


@pytest.fixture
def name(monkeypatch):
    """A name of this test's own. Searches end as soon as they find it, to save a second each."""
    name = f"test-{uuid.uuid4().hex}"
    monkeypatch.setattr(
        lsl, "find_streams", lambda _: pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    )
    return name


def sent_and_received(description, values, **options):
    outlet = pylsl.StreamOutlet(description)
    with closing(LslInlet(description.name(), **options)) as inlet:
        got = Capture(inlet.open())
        wait_until(outlet.have_consumers)
        outlet.push_chunk(values)
        return got.read(inlet, len(values) / got.info.fs)


@pytest.mark.parametrize("number_format", ["int16", "int32", "int64", "float32", "double64"])
def test_integers_and_floats_become_microvolts(name, number_format):
    description = stream(name, number_format=number_format)
    description.set_channel_units(["millivolts", "uV"])
    values = [[n, -n] for n in range(0, 30_000, 300)]
    got = sent_and_received(description, values)
    assert got.samples[:100] == pytest.approx(np.array(values) * [1000, 1])
    assert not got.notices


def test_labels_and_units_decide_what_each_channel_is(name):
    description = stream(name, 200, 5)
    description.set_channel_labels(["Abdomen 1", "Abdomen 2", "Thorax", "Direct_1", "Belt"])
    description.set_channel_units(["V", "-3", "microvolts", "microvolts", "mmHg"])
    got = sent_and_received(description, [[2.0] * 5] * 20)
    assert got.info.labels == ("Abdomen 1", "Abdomen 2", "Thorax", "Direct_1", "Belt")
    assert got.info.roles == (Role.ABDOMINAL,) * 2 + (Role.CHEST,) + (Role.IGNORED,) * 2
    assert got.samples[0, :3] == pytest.approx([2e6, 2e3, 2])


@pytest.mark.parametrize(
    ("label", "kind", "is_lead"),
    [
        ("MkIdx", "Marker", False),
        ("33", "AUX", False),
        ("AUX_1", "", False),
        ("CREF", "EEG", False),
        ("S", "status", False),
        ("C", "counter", False),
        ("X", "Misc", False),
        ("AUX_1", "ECG", True),
        ("Fp1-Ref", "EEG", True),
        ("ExG 2", "UNI", True),
    ],
)
def test_a_channels_type_or_label_can_say_that_it_is_no_lead(label, kind, is_lead):
    roles = channel_roles(["Ch1", label], ["EEG", kind], ["", ""])
    assert roles == (Role.ABDOMINAL, Role.ABDOMINAL if is_lead else Role.IGNORED)


def test_the_types_of_a_stream_are_read_and_can_be_overruled(name):
    description = stream(name, n_channels=3)
    description.set_channel_types(["EEG", "AUX", "Marker"])
    assert sent_and_received(description, [[1.0] * 3] * 20).info.used == [0]
    description = stream(name, n_channels=2)
    description.set_channel_types(["AUX", "AUX"])
    assert sent_and_received(description, [[1.0] * 2] * 20, channels="2").info.used == [1]
    with pytest.raises(SourceError, match=r"no ECG lead among Ch1, Ch2.*--channels"):
        sent_and_received(description, [])


def test_a_stream_without_a_description_is_used_with_a_warning_or_a_scale(name):
    got = sent_and_received(stream(name), [[1.0, np.inf]] * 20)
    assert got.info.labels == ("Ch1", "Ch2")
    np.testing.assert_array_equal(got.samples[0], [1, np.nan])
    assert "scale=" in got.notices[0].text
    got = sent_and_received(stream(name), [[1.0, 2.0]] * 20, scale=0.5)
    assert (got.samples[0].tolist(), got.notices) == ([0.5, 1], [])


def test_a_sender_that_comes_back_at_another_rate_is_refused(name):
    outlets = [pylsl.StreamOutlet(stream(name, 500))]
    with closing(LslInlet(name)) as inlet:
        got = Capture(inlet.open())
        outlets.clear()
        outlets.append(pylsl.StreamOutlet(stream(name, 1000)))
        got.read_until(inlet, lambda: any("another rate" in each.text for each in got.notices))
    assert NoticeKind.RECOVERED not in got.kinds


OTHERS = [stream("events", 0, 1, "string"), stream("pulse", 4)]
OTHERS += [stream("openbci_aux", 250, 3, kind="AUX"), stream("tilt", kind="Accelerometer")]


def test_the_one_suitable_stream_is_chosen():
    assert choose_stream([*OTHERS, stream("Anna's amp")], None).name() == "Anna's amp"


def test_streams_of_one_name_are_told_apart_by_source_id():
    twins = [stream("amp", source_id="bed1"), stream("amp", source_id="bed2")]
    assert choose_stream(twins, "bed2").source_id() == "bed2"
    with pytest.raises(SourceError, match="choose one of lsl:bed1, lsl:bed2"):
        choose_stream(twins, "amp")


@pytest.mark.parametrize(
    ("streams", "wanted", "message"),
    [
        (OTHERS, None, "no suitable LSL stream: start its sender"),
        (OTHERS, "amp", "no LSL stream 'amp'.*--lsl-network"),
        (OTHERS, "events", "carries text"),
        (OTHERS, "tilt", "is of the type 'Accelerometer'"),
        (OTHERS, "pulse", "runs at 4 Hz"),
        ([stream("a"), stream("b")], None, "choose one of lsl:a, lsl:b"),
    ],
)
def test_there_is_no_guessing(streams, wanted, message):
    with pytest.raises(SourceError, match=message):
        choose_stream(streams, wanted)


@pytest.fixture
def fresh_library(monkeypatch, tmp_path):
    """A pretend liblsl that nobody has configured, so that no setting here can send anything."""
    given = []
    monkeypatch.setitem(sys.modules, "pylsl", SimpleNamespace(set_config_content=given.append))
    monkeypatch.setattr(lsl_library, "_configured", False)
    monkeypatch.setattr(lsl_library, "CONFIG_PLACES", (str(tmp_path / "lsl_api.cfg"),))
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "misspelt.cfg"))
    return given


def test_discovery_stays_on_this_machine_by_default(fresh_library):
    load_lsl()
    [config] = fresh_library
    assert "ResolveScope = machine" in config
    assert "Interfaces = {127.0.0.1}" in config


def test_the_network_is_used_on_request(fresh_library):
    load_lsl(network=True)
    assert fresh_library == [QUIET_CONFIG]


@pytest.mark.parametrize("file", ["misspelt.cfg", "lsl_api.cfg"])
def test_the_users_own_configuration_stays_in_force(fresh_library, tmp_path, file):
    own = "[lab]\nSessionID = ward"
    (tmp_path / file).write_text(own)
    load_lsl()
    assert fresh_library == [f"{own}\n{QUIET_CONFIG}"]


def test_the_users_own_log_settings_stay_in_force(fresh_library, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text("[log]\nlevel = 0")
    load_lsl()
    assert fresh_library == []


def test_a_liblsl_without_the_setter_gets_the_default_as_a_file(fresh_library):
    def too_old(config):
        raise NotImplementedError

    sys.modules["pylsl"].set_config_content = too_old
    load_lsl()
    with open(os.environ["LSLAPICFG"]) as file:
        assert file.read().startswith(LOOPBACK_CONFIG)


def test_liblsl_accepts_the_default_configuration():
    """It would reject a flawed one whole, and then log. Here it would fall back to LSLAPICFG."""
    program = f"import pylsl; pylsl.set_config_content({LOOPBACK_CONFIG + QUIET_CONFIG!r})"
    done = subprocess.run(
        [sys.executable, "-c", f"{program}; pylsl.resolve_streams(0.01)"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
