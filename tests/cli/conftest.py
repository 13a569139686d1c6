import sys
from dataclasses import dataclass

import pytest

from fhrmon.cli import run_command


@dataclass
class Result:
    code: int
    out: str
    err: str


@pytest.fixture
def fhrmon(monkeypatch, capsys, tmp_path):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *paths):
        monkeypatch.setattr(sys, "argv", ["fhrmon", *line.split(), *map(str, paths)])
        with pytest.raises(SystemExit) as ending:
            run_command()
        return Result(ending.value.code or 0, *capsys.readouterr())

    return run
