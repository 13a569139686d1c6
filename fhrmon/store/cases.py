"""Finding, listing and reading cases. A case is one woman's monitoring, in a folder of its own."""

import os
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from platformdirs import user_data_path

from fhrmon.chart.chart import Chart
from fhrmon.errors import MonitorError
from fhrmon.store import case_database
from fhrmon.store.case_database import FILE_NAME, Facts

LEADS_FILES = "leads-*.bdf"
_LABEL_IN_NAME = 30


@dataclass(frozen=True)
class StoredCase:
    """A case as it stood on the disk when it was read."""

    folder: Path
    facts: Facts
    chart: Chart
    problem: str | None
    """A sentence, if some or all of it could not be read."""

    @property
    def name(self) -> str:
        """Its label, or without one the name of its folder."""
        return self.chart.label or self.folder.absolute().name

    @property
    def leads(self) -> list[tuple[float, Path]]:
        """Each file of raw leads that is there, with the time of its first sample on the chart."""
        files = ((at_s, self.folder / Path(name).name) for name, at_s in self.facts.leads.items())
        return sorted((at_s, path) for at_s, path in files if path.is_file())


def cases_folder() -> Path:
    """Where cases go unless the user names a place."""
    return Path(os.environ.get("FHRMON_CASES") or user_data_path("fhrmon", False) / "cases")


def is_case(path: Path) -> bool:
    """Whether this is a case's folder, even one that has lost its database."""
    return (path / FILE_NAME).is_file() or (path.is_dir() and any(path.glob(LEADS_FILES)))


def read_case(folder: Path, with_chart: bool = True) -> StoredCase:
    """Read a case without changing it. Without its chart, only the label and the spans are read."""
    if not is_case(folder):
        raise MonitorError(f"{folder} is not a case: give a folder that `fhrmon cases` lists.")
    facts, chart, is_whole = case_database.read(folder, with_chart)
    problem = (
        f"The chart in {folder} is damaged, so some or all of it is missing: "
        f"open its {LEADS_FILES} files to chart the signal again."
    )
    return StoredCase(folder, facts, chart, None if is_whole else problem)


def list_cases() -> list[StoredCase]:
    """Return the cases in the default folder without their charts, the newest first."""
    root, cases = cases_folder(), []
    for folder in sorted(root.iterdir(), reverse=True) if root.is_dir() else ():
        try:
            if is_case(folder):
                cases.append(read_case(folder, with_chart=False))
        except (MonitorError, OSError) as error:
            cases.append(StoredCase(folder, Facts(), Chart(), str(error)))
    return sorted(cases, key=lambda case: case.facts.start_utc, reverse=True)


def new_case_folder(label: str) -> Path:
    """Make an empty folder in the default one, named after the time and the label."""
    root = cases_folder()
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    words = re.findall(r"[a-z0-9]+", label.lower())
    name = "-".join([f"{datetime.now():%Y-%m-%d-%H%M}", *words])[: 16 + _LABEL_IN_NAME]
    number = 1
    while True:
        try:
            folder = root / (name if number == 1 else f"{name}-{number}")
            folder.mkdir(mode=0o700)
            return folder
        except FileExistsError:
            number += 1
