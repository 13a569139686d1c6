"""`fhrmon evaluate` as a user runs it."""

import json

import numpy as np
import pytest
from matplotlib.image import imread

from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Two marked recordings, one of them with her beats as well, and an unmarked one."""
    folder = tmp_path_factory.mktemp("ward")
    for seed, name in enumerate(["one", "two", "unmarked"]):
        simulation = Simulation(SCENARIOS["labour"], seed)
        np.save(folder / f"{name}.npy", simulation.read(20 * 500))
        if name != "unmarked":
            np.savetxt(folder / f"{name}.fqrs.txt", np.round(500 * simulation.fetal_times), "%d")
            np.savetxt(folder / f"{name}.mother", simulation.maternal_times)
    return folder


def test_a_folder_is_scored_on_all_cores_and_a_bad_file_does_not_stop_it(fhrmon, ward, tmp_path):
    (tmp_path / "broken.edf").write_text("not a recording")
    result = fhrmon("evaluate --json --fs 500 --jobs 2 broken.edf", ward)
    report = json.loads(result.out)
    assert [each["record"] for each in report["records"]] == ["one", "two"]
    for each in report["records"]:
        assert each["f1"] > 0.95 and each["rr_error_ms"] < 3 and 0 < each["delay_median_s"] < 2
        assert not each["marks_look_maternal"]
    firsts = [each["first_beat_s"] for each in report["records"]]
    assert report["mean"]["default"]["first_beat_s"] == pytest.approx(np.mean(firsts))
    (error,) = report["errors"]
    assert result.code == 1 and "broken.edf" in error and error in result.err
    assert "unmarked.npy" in result.err and "3/3" in result.err


def test_maternal_marks_are_named_and_the_errors_are_plotted(fhrmon, ward, tmp_path):
    result = fhrmon("evaluate --fs 500 --marks mother --plot plots", ward / "one.npy")
    rows = {line.split()[0]: line.split()[1:] for line in result.out.splitlines() if line}
    assert result.code == 0
    assert rows["one"] == rows["Mean"] and len(rows["one"]) == 12 and float(rows["one"][0]) < 0.4
    assert "one: The marks look maternal" in result.out
    red = np.all(
        np.abs(imread(tmp_path / "plots" / "one.png")[..., :3] - (0.84, 0.15, 0.16)) < 0.02, 2
    )
    assert red.sum() > 500  # far more than the legend's one false beat


def test_presets_stand_side_by_side(fhrmon, ward):
    result = fhrmon("evaluate --fs 500 --jobs 1 --preset default,amin", ward / "one.npy")
    lines = [line.split() for line in result.out.splitlines() if line]
    assert result.code == 0 and lines[0] == ["F1", "default", "amin"]
    means = {line[0]: line[1] for line in lines}
    assert lines[1] == ["one", means["default"], means["amin"]]
    assert "Guarded" in result.out


def test_unguarded_shows_the_beats_that_a_method_invents(fhrmon, tmp_path):
    np.save(tmp_path / "noise.npy", Simulation(SCENARIOS["noise"]).read(20 * 500))
    (tmp_path / "noise.fqrs.txt").write_text("\n".join(map(str, range(0, 10_000, 200))))
    guarded, unguarded = (
        json.loads(fhrmon(f"evaluate noise.npy --json --fs 500 --preset sabry-rizk {flag}").out)
        for flag in ("", "--unguarded")
    )
    assert guarded["records"][0]["false_beats"] == 0 < unguarded["records"][0]["false_beats"]


def test_a_sweep_scores_each_value_as_set_would(fhrmon, ward):
    line = "evaluate --fs 500 --jobs 1 --json"
    report = json.loads(fhrmon(f"{line} --sweep tocds.threshold_db=3,20,3.0", ward).out)
    (alone,) = json.loads(fhrmon(f"{line} --set tocds.threshold_db=3", ward / "two.npy").out)[
        "records"
    ]
    assert [each["record"] for each in report["records"]] == ["one", "one", "two", "two"]
    assert alone.items() < report["records"][2].items()
    low, high = (report["mean"][f"tocds.threshold_db={value}"] for value in (3.0, 20.0))
    assert low["f1"] > 0.95 and low["fetal_snr_db"] > 6 and low["records"] == 2
    assert high["f1"] == 0 and high["fetal_snr_db"] is None
    assert low["mother_removed_db"] == high["mother_removed_db"] > 10


def test_a_sweep_needs_no_marks_and_names_the_best_value(fhrmon, ward):
    line = "evaluate --fs 500 --jobs 1 --sweep amin.learning_rate=0.001,0.8"
    result = fhrmon(f"{line} --preset amin", ward / "unmarked.npy")
    head, slow, fast = (line.split() for line in result.out.splitlines()[:3])
    assert result.code == 0 and head[:3] == ["amin.learning_rate", "Mother", "removed"]
    assert float(fast[1]) > float(slow[1]) + 6 and fast[-1] == "-"
    assert "Best here: 0.8." in result.out
    assert "acts only in the amin method" in fhrmon(line, ward / "one.npy").out


@pytest.mark.parametrize(
    "arguments, sentence",
    [
        ("nowhere.edf", "no file nowhere.edf"),
        (".", "holds no recording with marks"),
        ("{ward}/unmarked.npy --fs 500", "name them with --marks"),
        ("{ward}/one.npy", "--fs"),
        ("{ward}/one.npy --fs 100", "200"),
        ("{ward} --preset best", "no preset 'best'"),
        ("{ward} --marks {ward}/one.mother", "only one recording"),
        ("{ward}/one.npy {ward}/two.npy --plot both.png", "give --plot a folder"),
        ("{ward}/one.npy --sweep taps=1,2", "did you mean adaline.taps"),
        ("{ward}/one.npy --sweep adaline.taps=1,99", "from 1 to 32"),
        ("{ward}/one.npy --sweep adaline.taps=,", "no values"),
        ("{ward}/one.npy --sweep conditioning.excluded_leads", "no values"),
        ("{ward}/one.npy --sweep alarms.low_bpm=90,100", "changes no beat"),
        ("{ward}/one.npy --sweep adaline.taps --sweep template.length", "--sweep once"),
        ("{ward}/one.npy --sweep adaline.taps --preset all", "one preset"),
    ],
)
def test_bad_input_gets_one_sentence(fhrmon, ward, arguments, sentence):
    result = fhrmon("evaluate", *(word.format(ward=ward) for word in arguments.split()))
    assert (result.code, result.out) == (1, "")
    assert sentence in result.err and len(result.err.splitlines()) == 1
