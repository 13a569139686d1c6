"""The public recordings that have reference marks, ready for the pipeline."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.io import loadmat

from drivers.files import open_recording
from drivers.source import Samples
from fhrmon.evaluation.marks import find_marks, read_marks, unmarked_stretches
from fhrmon.evaluation.run import CHUNK_S, Run, run_pipeline
from fhrmon.evaluation.scores import Counts, Span, Times, score
from fhrmon.settings import Settings

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SILESIA_FS = 500


@dataclass(frozen=True)
class Record:
    """Abdominal leads in microvolts, and the true beats in seconds."""

    name: str
    fs: float
    samples: Samples
    fetal_times: Times
    maternal_times: Times | None = None
    unscored: tuple[Span, ...] = ()
    """Stretches to leave out, besides the first 10 s and the last 2 s."""
    chest_leads: tuple[int, ...] = ()

    @property
    def duration_s(self) -> float:
        """The length of the record."""
        return len(self.samples) / self.fs

    def run(
        self, settings: Settings | None = None, chunk_s: float = CHUNK_S, guarded: bool = True
    ) -> Run:
        """Put the leads, and nothing else, through the pipeline."""
        n_leads = self.samples.shape[1]
        return run_pipeline(
            [self.samples], self.fs, n_leads, settings, self.chest_leads, chunk_s, guarded
        )

    def score(self, detected: ArrayLike) -> Counts:
        """Compare fetal beat times with the true ones."""
        return score(self.fetal_times, detected, self.duration_s, self.unscored)


def set_a(data: Path = DATA) -> list[Record]:
    """The 2013 challenge's records, scored in full. Some have maternal marks."""
    records = []
    for path in _files(data / "cinc2013" / "set-a", "*.hea"):
        fs, samples, fetal_times = _read(path)
        maternal = sorted((data / "cinc2013" / "maternal-marks").glob(f"mQRS_{path.stem}_*.csv"))
        maternal_times = read_marks(maternal[0], fs) if maternal else None
        records.append(Record(path.stem, fs, samples, fetal_times, maternal_times))
    return records


def adfecgdb(data: Path = DATA) -> list[Record]:
    """The ADFECGDB labours, without their scalp lead."""
    return [_labour(path.stem, *_read(path)) for path in _files(data / "adfecgdb", "*.edf")]


def silesia(data: Path = DATA) -> list[Record]:
    """The Silesian labours, which come as one file per lead with marks counted from 1."""
    records = []
    for folder in _files(data / "silesia-b2-labour", "r*"):
        leads = [loadmat(path)[path.stem].ravel() for path in _files(folder, "aECG_*.mat")]
        marks = loadmat(folder / "fECG_annotation.mat")["QRS_ref"].ravel()
        samples, fetal_times = np.column_stack(leads), (marks - 1) / SILESIA_FS
        records.append(_labour(f"silesia-{folder.name}", SILESIA_FS, samples, fetal_times))
    return records


def labours(data: Path = DATA) -> list[Record]:
    """All labours with marks from a scalp lead."""
    return adfecgdb(data) + silesia(data)


def scalp_lead(name: str, data: Path = DATA) -> Samples:
    """The scalp lead of an ADFECGDB record, at the record's rate. For scoring only."""
    recording = open_recording(data / "adfecgdb" / f"{name}.edf")
    return recording.read()[:, recording.info.labels.index("Direct_1")]


def _labour(name: str, fs: float, samples: Samples, fetal_times: Times) -> Record:
    """Where the scalp lead dropped out there are no marks, so nothing can be scored."""
    unmarked = unmarked_stretches(fetal_times, len(samples) / fs)
    return Record(name, fs, samples, fetal_times, unscored=tuple(unmarked))


def _read(path: Path) -> tuple[float, Samples, Times]:
    recording = open_recording(path)
    fetal_times = find_marks(path, recording.info.fs)
    if fetal_times is None:
        raise SystemExit(f"{path} has no marks beside it: download them too.")
    return recording.info.fs, recording.read()[:, recording.info.used], fetal_times


def _files(folder: Path, pattern: str) -> list[Path]:
    paths = sorted(folder.glob(pattern))
    if not paths:
        raise SystemExit(f"There is no {pattern} in {folder}: put the public recordings there.")
    return paths
