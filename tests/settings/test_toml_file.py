import pytest
from hypothesis import given
from hypothesis import strategies as st

from fhrmon.settings import Settings
from fhrmon.settings.changes import all_fields, differences, with_changes
from fhrmon.settings.fields import SettingsError
from fhrmon.settings.toml_file import load_settings, save_settings

TEXT = '# Müller\nformat_version = 1\n[adaline]\ntaps = 7\n[conditioning]\nmains = "50"\n'
CHANGES = {"adaline.taps": 7, "conditioning.mains": "50"}


def values_of(field):
    if isinstance(field.default, bool):
        return st.booleans()
    if field.spec.choices:
        return st.sampled_from(field.spec.choices)
    if isinstance(field.default, float):
        return st.floats(field.spec.low, field.spec.high)
    whole = st.integers(int(field.spec.low), int(field.spec.high))
    return st.lists(whole, max_size=3).map(tuple) if isinstance(field.default, tuple) else whole


@given(st.fixed_dictionaries({field.name: values_of(field) for field in all_fields()}))
def test_any_settings_read_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    settings = with_changes(Settings(), values)
    save_settings(settings, path)
    assert load_settings(path) == settings
    assert "\nformat_version = 1\n" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "data",
    [
        *[TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")],
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" = ", "\N{NO-BREAK SPACE}= ").replace('"50"', "“50”").encode(),
        b'adaline.taps = "7"\nconditioning.mains = 50',
    ],
)
def test_a_file_as_people_save_it(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    assert differences(Settings(), load_settings(tmp_path / "a.toml")) == CHANGES


def test_settings_left_out_keep_their_value(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT, encoding="utf-8")
    base = with_changes(Settings(), {"adaline.momentum": 0.5})
    assert load_settings(tmp_path / "a.toml", base) == with_changes(base, CHANGES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("format_version = 2\n[future]\nx = 1", "update fhrmon"),
        ("[adaline]\nlearning_rate = 0,02", "line 2"),
        ("[adaline]\ntaps = 1\ntaps = 2\n", "line 3"),
        ("[adaline]\ntap = 7", "did you mean adaline.taps"),
        ("[adaline]\ntaps = true", "a whole number"),
        ("[adaline.taps]\nx = 1", "a whole number"),
        ("[alarms]\nlow_bpm = 11", "a.toml: alarms.low_bpm cannot be 11"),
        ("0.000,1.5\n" * 200_000, "too large"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(SettingsError, match=message):
        load_settings(tmp_path / "a.toml")


def test_a_place_that_cannot_be_used(tmp_path):
    with pytest.raises(SettingsError, match="Cannot read"):
        load_settings(tmp_path / "none.toml")
    with pytest.raises(SettingsError, match="Cannot write"):
        save_settings(Settings(), tmp_path / "none" / "a.toml")
    with pytest.raises(SettingsError, match="folder"):
        save_settings(Settings(), tmp_path)
    assert list(tmp_path.iterdir()) == []
