import pytest

from fhrmon.settings import Settings
from fhrmon.settings.changes import (
    all_fields,
    differences,
    parse_assignment,
    value_text,
    with_changes,
)
from fhrmon.settings.fields import SettingsError


def assigned(text):
    return with_changes(Settings(), dict([parse_assignment(text)]))


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("adaline.learning_rate=2e-1", "adaline.learning_rate", 0.2),
        (" Adaline.Learning-Rate = 1 ", "adaline.learning_rate", 1.0),
        ("adaline.taps=7.0", "adaline.taps", 7),
        ("conditioning.mains='OFF'", "conditioning.mains", "off"),
        ("conditioning.excluded_leads=[2, 3]", "conditioning.excluded_leads", (2, 3)),
        ("peters.ring=no", "peters.ring", False),
    ],
)
def test_an_assignment_changes_one_setting_in_its_own_type(text, name, value):
    changed = differences(Settings(), assigned(text))
    assert changed == {name: value}
    assert type(changed[name]) is type(value)


def test_every_default_reads_back_from_its_text():
    texts = {field.name: value_text(field.default) for field in all_fields()}
    assert with_changes(Settings(), texts) == Settings()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("adaline.learning_rate", "write it like"),
        ("adaline.learnig_rate=1", "did you mean adaline.learning_rate"),
        ("taps=3", "did you mean adaline.taps"),
        ("adaline.speed_of_it=1", "one of adaline.learning_rate"),
        ("adaline.learning_rate=0,02", "a number from"),
        ("adaline.learning_rate=nan", "a number from"),
        ("adaline.learning_rate=99", "adaline.learning_rate cannot be 99"),
        ("adaline.taps=2.5", "a whole number"),
        ("adaline.taps=1e999", "a whole number"),
        ("conditioning.mains=55", "one of auto, 50"),
        ("conditioning.excluded_leads=0", "whole numbers from 1"),
        ("peters.ring=maybe", "true or false"),
    ],
)
def test_a_bad_assignment_says_what_would_do(text, message):
    with pytest.raises(SettingsError, match=message):
        assigned(text)
