"""What every file reader returns."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.source import Samples, SourceError, SourceInfo

BLOCK_SAMPLES = 4096


class MissingRateError(SourceError):
    """The file does not settle its sample rate, so the user must give it."""


class Annotation(NamedTuple):
    """A note in the file, timed from the first sample."""

    onset_s: float
    duration_s: float
    text: str


@dataclass
class Recording:
    """An open file. It holds no file handle, and can be read any number of times."""

    path: Path
    info: SourceInfo
    n_samples: int
    """An estimate for long text files."""
    read_from: Callable[[int], Iterator[Samples]]
    """Yields everything from a sample on, in pieces of the size that suits the format."""
    warnings: list[str] = field(default_factory=list)
    """Reading may add to these."""
    read_annotations: Callable[[], list[Annotation]] = list
    is_own: bool = False
    """Whether fhrmon's recorder wrote it."""

    @cached_property
    def annotations(self) -> list[Annotation]:
        """The file's notes in order of time. Read on first use, as they span the whole file."""
        with explained_failures(self.path):
            return sorted(self.read_annotations(), key=lambda note: note.onset_s)

    def blocks(self, start: int = 0, size: int = BLOCK_SAMPLES) -> Generator[Samples, None, None]:
        """Yield the samples from `start` on, `size` at a time; the last block may be shorter."""
        if start < 0 or size < 1:
            raise ValueError("start must be 0 or more, and size 1 or more.")
        waiting: list[Samples] = []
        n_waiting = 0
        with explained_failures(self.path):
            for piece in self.read_from(start):
                waiting.append(piece)
                n_waiting += len(piece)
                if n_waiting >= size:
                    joined = np.concatenate(waiting)
                    n_waiting %= size
                    whole = len(joined) - n_waiting
                    yield from (joined[at : at + size] for at in range(0, whole, size))
                    waiting = [joined[whole:]]
        if n_waiting:
            yield np.concatenate(waiting)

    def read(self) -> Samples:
        """Return all samples at once."""
        return np.concatenate([np.empty((0, len(self.info.labels))), *self.blocks()])


def missing(n_samples: int, n_leads: int) -> Iterator[Samples]:
    """Yield a gap in blocks, so that a long one takes no memory."""
    for done in range(0, n_samples, BLOCK_SAMPLES):
        yield np.full((min(BLOCK_SAMPLES, n_samples - done), n_leads), np.nan)


def skipping(n_samples: int, pieces: Iterator[Samples]) -> Iterator[Samples]:
    """Leave out the first samples."""
    for piece in pieces:
        if n_samples < len(piece):
            yield piece[max(0, n_samples) :]
        n_samples -= len(piece)


def unless_placeholder(start: datetime) -> datetime | None:
    """None for what stands in for an unknown start: New Year at midnight, or an era's first day."""
    is_new_year = (start.month, start.day) == (1, 1)
    return None if is_new_year and (start.year <= 1985 or start.time() == time()) else start


def warn_once(warnings: list[str], text: str) -> None:
    """Add a warning that a second pass over the file would otherwise repeat."""
    if text not in warnings:
        warnings.append(text)


def cut_off_warning(path: Path) -> str:
    """The warning for a file that ends before it should."""
    return f"{path.name} is cut off or still being written; what it holds is read."


@contextmanager
def explained_failures(path: Path) -> Iterator[None]:
    """Turn what the operating system refuses into one sentence."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise SourceError(f"Cannot read {path} ({cause}): check the file and its rights.") from None
    except MemoryError:
        raise SourceError(f"{path.name} does not fit in memory: save it as EDF.") from None
