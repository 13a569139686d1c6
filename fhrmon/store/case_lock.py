"""Which cases a monitor has open, and which were left open by one that died."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from fhrmon.store.cases import StoredCase, list_cases

LOCK_NAME = "case.lock"


def lock_of(folder: Path) -> BaseFileLock:
    """The system lets go of it when the process dies, however that happens."""
    return FileLock(folder / LOCK_NAME, blocking=False, thread_local=False, mode=0o600)


def is_in_use(folder: Path) -> bool:
    """Whether some monitor has this case open."""
    try:
        with lock_of(folder):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def unfinished_case(source: str) -> StoredCase | None:
    """The newest case that nobody ended and nobody has open, of this source if there is one."""
    cases = [
        case
        for case in list_cases()
        if case.chart.spans and not case.facts.ended and not is_in_use(case.folder)
    ]
    return max(cases, key=lambda case: case.facts.source == source, default=None)
