"""Which settings matter, and which values a sweep takes."""

import pytest

from fhrmon.settings import Settings
from fhrmon.settings.changes import with_changes
from fhrmon.settings.knobs import knobs, remark, sweep_values
from fhrmon.settings.presets import apply_preset


@pytest.mark.parametrize("field", knobs(), ids=lambda field: field.name)
def test_a_sweep_takes_allowed_values_from_end_to_end(field):
    values = sweep_values(field, field.default, n_leads=4)
    assert field.default in values and 2 <= len(values) <= 10
    assert [field.value_in(with_changes(Settings(), {field.name: v})) for v in values] == values
    if field.spec.low is not None and not isinstance(field.default, tuple):
        assert (values[0], values[-1]) == (field.spec.low, field.spec.high)


@pytest.mark.parametrize(
    "section, preset, has_chest_lead, words",
    [
        ("adaline", "default", False, "matters in the amin method"),
        ("adaline", "amin", False, "only on the default chain"),
        ("template", "amin", False, None),
        ("template", "amin", True, "only on the default chain"),
        ("detector", "kotas", False, "only on the default chain"),
        ("sabry_rizk", "default", False, "only in the sabry-rizk method"),
        ("tocds", "default", False, None),
    ],
)
def test_a_section_that_does_little_says_so(section, preset, has_chest_lead, words):
    sentence = remark(section, apply_preset(Settings(), preset), has_chest_lead)
    assert words in sentence if words else not sentence
