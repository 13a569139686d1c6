import pytest

from drivers.leads import choose_channels, roles_from_labels
from drivers.source import SourceError, SourceInfo


def letters(roles):
    return "".join(role[0] for role in roles)


def source(*labels):
    return SourceInfo("a.edf", 500, labels, roles_from_labels(labels))


LABOUR = source("Direct_1", "Abdomen_1", "Abdomen_2", "Abdomen_3", "Thorax_1")


@pytest.mark.parametrize(
    ("labels", "roles"),
    [
        ("Direct_1,Abdomen_1,Thorax_1", "iac"),
        ("ch1,ch2,Scalp ECG,FSE,DirectFECG", "aaiii"),
        ("ECG,AECG1,aECG_2,Lead II,V1", "caacc"),
        ("uni_abd12,bi_tho1,dc1,matrsp,saw,sync", "aciiii"),
        ("abd1,fetal ECG,FECG,reference", "aiii"),
        ("ECG 1,ECG 2", "aa"),
        ("ch1,chest", "ac"),
        ("Thorax_1,Thorax_2", "aa"),
        ("Analog Channel 0,Indirect 1", "aa"),
        ("EXG Channel 0,Accel Channel 0,Marker,Timestamp,Sample Index,Status", "aiiiii"),
        ("Abdomen 1,Abdomen Resp,FHR,Toco,SpO2", "aiiii"),
    ],
)
def test_roles_come_from_labels(labels, roles):
    assert letters(roles_from_labels(labels.split(","))) == roles


@pytest.mark.parametrize(
    ("spec", "roles"),
    [
        (None, "iaaac"),
        ("2,4", "iaiai"),
        ("2-3, 5", "iaaic"),
        ("abdomen 2,Abdomen_3", "iiaai"),
        ("2-3,4:chest", "iaaci"),
        ("4:chest", "iaacc"),
        ("2,Thorax_1:abdominal", "iaiia"),
        ("5", "iiiia"),
        ("Direct_1", "aiiii"),
    ],
)
def test_channels_override_them(spec, roles):
    assert letters(choose_channels(LABOUR, spec).roles) == roles


def test_chest_leads_are_counted_among_those_in_use():
    chosen = choose_channels(LABOUR, "2,4-5")
    assert (chosen.used, chosen.chest_leads) == ([1, 3, 4], [2])


@pytest.mark.parametrize("spec", ["0", "6", "3-2", "1-999999999", "Belly", "2:scalp"])
def test_an_unknown_lead_gets_the_list(spec):
    with pytest.raises(SourceError, match="1 Direct_1, 2 Abdomen_1"):
        choose_channels(LABOUR, spec)


@pytest.mark.parametrize(
    ("spec", "cause"), [("ECG", "Several"), ("1-33", "33 leads"), (",", "0 leads")]
)
def test_a_choice_that_cannot_be_met(spec, cause):
    with pytest.raises(SourceError, match=cause):
        choose_channels(source(*["ECG"] * 40), spec)
