"""The raw leads behind a chart, read a few seconds at a time."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.files import open_recording
from drivers.source import Samples, SourceError
from fhrmon.analysis.sources import OpenFile
from fhrmon.export.annotations import USUAL_FS
from fhrmon.store.cases import LEADS_FILES, StoredCase


@dataclass(frozen=True)
class Excerpt:
    """Some of the leads in use, one column each. Row `i` lies at `start_s + i / fs`."""

    start_s: float
    fs: float
    labels: list[str]
    samples: Samples


class StoredLeads:
    """Takes files in order, each with its start on the chart. A path is opened when needed."""

    def __init__(self, files: Sequence[tuple[float, OpenFile | Path]]) -> None:
        self._files = list(files)

    @property
    def fs(self) -> float:
        """The sample rate of the first file."""
        with suppress(SourceError, IndexError):
            return self._open(0).info.fs
        return USUAL_FS

    def read(self, start_s: float, stop_s: float) -> Excerpt | None:
        """Read what the latest file in a stretch has of it. Raises `SourceError`."""
        begun = [index for index, (at_s, _) in enumerate(self._files) if at_s < stop_s]
        if not begun:
            return None
        file, at_s = self._open(begun[-1]), self._files[begun[-1]][0]
        info = file.info
        first = max(0, round((start_s - at_s) * info.fs))
        count = max(1, round((stop_s - at_s) * info.fs) - first)
        with closing(file.recording.blocks(first, count)) as blocks:
            samples = next(blocks, None)
        if samples is None:
            return None
        labels = [info.labels[column] for column in info.used]
        return Excerpt(at_s + first / info.fs, info.fs, labels, samples[:, info.used])

    def _open(self, index: int) -> OpenFile:
        at_s, file = self._files[index]
        if isinstance(file, Path):
            recording = open_recording(file)  # Without its log, which spans the whole file.
            file = OpenFile(recording, recording.info)
            self._files[index] = (at_s, file)
        return file


def leads_files(case: StoredCase) -> list[tuple[float, Path]]:
    """A case's files of leads. One that its database does not place goes by its own header."""
    files, zero = case.leads, case.chart.start_time
    for path in sorted(set(case.folder.glob(LEADS_FILES)) - {path for _, path in files}):
        with suppress(SourceError):
            if start_time := open_recording(path).info.start_time:
                zero = zero or start_time
                files.append((max(0.0, start_time.timestamp() - zero.timestamp()), path))
    return sorted(files)
