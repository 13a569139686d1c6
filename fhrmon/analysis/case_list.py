"""The cases in the default folder, as `fhrmon cases` and the window list them."""

from dataclasses import dataclass
from pathlib import Path

from fhrmon.chart.clock import elapsed
from fhrmon.clinical.paper import date_and_clock
from fhrmon.errors import printable
from fhrmon.store.case_lock import is_in_use
from fhrmon.store.cases import StoredCase, list_cases

COLUMNS = ("Started", "Monitored", "State", "Label", "Folder")
IN_USE = "in use"


@dataclass(frozen=True)
class Listed:
    """One case, with a cell for each of `COLUMNS`."""

    folder: Path
    state: str
    cells: list[str]


def listed_cases() -> list[Listed]:
    """Return them, the newest first."""
    return [_listed(case) for case in list_cases()]


def _listed(case: StoredCase) -> Listed:
    chart, state = case.chart, "ended" if case.facts.ended else "not ended"
    if is_in_use(case.folder):
        state = IN_USE
    elif case.problem:
        state = "damaged"
    cells = [
        date_and_clock(0, case.facts.start_time) if case.facts.start_time else "unknown",
        elapsed(sum(span.stop_s - span.start_s for span in chart.spans)),
        f"{state}, {chart.not_live}" if chart.not_live else state,
        chart.label,
        case.folder.name,
    ]
    return Listed(case.folder, state, [printable(cell) for cell in cells])
