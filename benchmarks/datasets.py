"""The public recordings, ready for the pipeline."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.io import loadmat

from drivers.files import open_recording
from drivers.source import Samples
from fhrmon.chart.scores import Counts, Span, Times, score
from fhrmon.evaluation.run import CHUNK_S, Run, run_pipeline
from fhrmon.settings import Settings
from fhrmon.store.reference_marks import find_marks, read_marks, unmarked_stretches

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SILESIA_FS = 500

# Named, so that a file added to a folder changes no result.
SET_A = tuple(
    f"a{number:02}"
    for number in (
        1,
        2,
        6,
        7,
        10,
        11,
        18,
        21,
        27,
        29,
        31,
        35,
        *range(37, 46, 2),
        *range(49, 70, 2),
        73,
        75,
    )
)
WITH_MATERNAL_MARKS = SET_A[:8]
ADFECGDB = ("r01", "r04", "r07", "r08", "r10")
SILESIA = ("r11", "r2", "r5")
SILESIA_LEADS = tuple(f"aECG_{number}.mat" for number in range(1, 5))
NIFECGDB = ("ecgca410", "ecgca900")
NIFECGDB_MORE = ("ecgca192", "ecgca473", "ecgca699")
SET_B = tuple(f"b{number:02}" for number in range(1, 100, 2) if number not in (35, 63, 95, 97))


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
    for path in files(data / "cinc2013" / "set-a", SET_A, ".hea"):
        fs, samples, fetal_times = _read(path)
        maternal = data / "cinc2013" / "maternal-marks" / f"mQRS_{path.stem}_ch1.csv"
        maternal_times = read_marks(maternal, fs) if path.stem in WITH_MATERNAL_MARKS else None
        records.append(Record(path.stem, fs, samples, fetal_times, maternal_times))
    return records


def adfecgdb(data: Path = DATA) -> list[Record]:
    """The ADFECGDB labours, without their scalp lead."""
    return [_labour(path.stem, *_read(path)) for path in files(data / "adfecgdb", ADFECGDB, ".edf")]


def silesia(data: Path = DATA) -> list[Record]:
    """The Silesian labours, which come as one file per lead with marks counted from 1."""
    records = []
    for folder in files(data / "silesia-b2-labour", SILESIA):
        leads = [loadmat(path)[path.stem].ravel() for path in files(folder, SILESIA_LEADS)]
        marks = loadmat(folder / "fECG_annotation.mat")["QRS_ref"].ravel()
        samples, fetal_times = np.column_stack(leads), (marks - 1) / SILESIA_FS
        records.append(_labour(f"silesia-{folder.name}", SILESIA_FS, samples, fetal_times))
    return records


def labours(data: Path = DATA) -> list[Record]:
    """All labours with marks from a scalp lead."""
    return adfecgdb(data) + silesia(data)


def set_b(data: Path = DATA) -> list[Record]:
    """The 2013 challenge's records without marks."""
    return [_unmarked(path) for path in files(data / "cinc2013" / "set-b", SET_B, ".hea")]


def with_chest_leads(data: Path = DATA) -> list[Record]:
    """The pregnancies with chest leads, none of which has fetal marks."""
    paths = files(data / "nifecgdb", NIFECGDB, ".edf") + files(data / "nifeadb", ["ARR_07"], ".hea")
    paths += files(data / "nifecgdb-more", NIFECGDB_MORE, ".edf")
    return [_unmarked(path) for path in paths]


def scalp_lead(name: str, data: Path = DATA) -> Samples:
    """The scalp lead of an ADFECGDB record, at the record's rate. For scoring only."""
    recording = open_recording(data / "adfecgdb" / f"{name}.edf")
    return recording.read()[:, recording.info.labels.index("Direct_1")]


def _labour(name: str, fs: float, samples: Samples, fetal_times: Times) -> Record:
    """Where the scalp lead dropped out there are no marks, so nothing can be scored."""
    unmarked = unmarked_stretches(fetal_times, len(samples) / fs)
    return Record(name, fs, samples, fetal_times, unscored=tuple(unmarked))


def _unmarked(path: Path) -> Record:
    recording = open_recording(path)
    info = recording.info
    samples = recording.read()[:, info.used]
    return Record(path.stem, info.fs, samples, np.empty(0), chest_leads=tuple(info.chest_leads))


def _read(path: Path) -> tuple[float, Samples, Times]:
    recording = open_recording(path)
    fetal_times = find_marks(path, recording.info.fs)
    if fetal_times is None:
        raise SystemExit(f"{path} has no marks beside it: download them too.")
    return recording.info.fs, recording.read()[:, recording.info.used], fetal_times


def part(names: Iterable[str], held_out: bool) -> list[str]:
    """Every third name of a data set, which no tuning may use, or else the other two thirds."""
    return [name for index, name in enumerate(sorted(names)) if (index % 3 == 2) == held_out]


def of_part(records: list[Record], held_out: bool) -> list[Record]:
    """The records of one data set that belong to one of its parts."""
    names = part((record.name for record in records), held_out)
    return [record for record in records if record.name in names]


def files(folder: Path, names: Iterable[str], suffix: str = "") -> list[Path]:
    """The named recordings, all of which must be there."""
    paths = [folder / f"{name}{suffix}" for name in names]
    for path in paths:
        if not path.exists():
            raise SystemExit(f"There is no {path}: put the public recordings there.")
    return paths
