"""The manual's examples run, and its links lead somewhere."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import fhrmon
from firmware_sim.model import Simulation
from firmware_sim.scenarios import SCENARIOS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
API = (ROOT / "docs/api.md").read_text(encoding="utf-8")
CODE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def section(title):
    return API.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


def run_example(title):
    [(_, code)] = CODE.findall(section(title))
    exec(code, {})
    return code


def test_the_example_prints_the_true_beats(tmp_path, monkeypatch, capsys):
    simulation = Simulation(SCENARIOS["labour"])
    np.save(tmp_path / "leads.npy", simulation.read(30 * 500))
    monkeypatch.chdir(tmp_path)
    run_example("Example")
    times, rates = np.array(re.findall(r"(\S+) s +(\S+) bpm", capsys.readouterr().out), float).T
    true = np.asarray(simulation.fetal_times)
    nearest = np.abs(times[:, None] - true).argmin(axis=1)
    assert len(times) > 40
    assert times == pytest.approx(true[nearest], abs=0.05)
    assert rates == pytest.approx(60 / (true[nearest] - true[nearest - 1]), abs=3)


def test_the_settings_example_prints_what_it_says(capsys):
    code = run_example("Settings")
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_each_public_name_has_a_section():
    assert set(re.findall(r"^## (\w+)$", API, re.MULTILINE)) == {"Example", *fhrmon.__all__}


@pytest.mark.parametrize("name", ["Pipeline", "Output", "Beat"])
def test_the_documented_members_exist(name):
    public = getattr(fhrmon, name)
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", section(name), re.MULTILINE))
    members = set(re.findall(r"`(\w+)", first_cells))
    assert members and members <= {*dir(public), *inspect.signature(public).parameters}


def prose(page):
    return CODE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
