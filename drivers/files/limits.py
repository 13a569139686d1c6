"""What a file may claim. Readers check these before they allocate anything."""

from pathlib import Path

from drivers.files.recording import MissingRateError
from drivers.source import HIGHEST_RATE_HZ, SourceError

MAX_SIGNALS = 512
MIN_RATE_HZ = 50.0  # anything slower is a trend, such as a CTG, and no ECG
MAX_RATE_HZ = HIGHEST_RATE_HZ
MIN_DURATION_S = 2.0
FIRST_RATE_S = 10.0  # the pipeline may take this long to find the fetus
MAX_DURATION_S = 31 * 24 * 3600.0
MAX_RECORD_BYTES = 64 * 2**20  # one EDF record or WFDB frame; the EDF standard asks for 60 kB
MAX_LOADED_BYTES = 4 * 2**30  # of samples, in the formats that are loaded whole
RATE_AGREEMENT = 0.01  # two rates this close give heart rates within about 1 bpm


def check_signal_count(path: Path, count: int) -> None:
    """Refuse a count of signals that no amplifier has."""
    if not 1 <= count <= MAX_SIGNALS:
        raise SourceError(
            f"{path.name} claims {count} signals: give a file with 1 to {MAX_SIGNALS}."
        )


def check_rate(path: Path, fs: float) -> None:
    """Refuse a sample rate at which no ECG is recorded."""
    if not fs >= MIN_RATE_HZ:
        raise SourceError(
            f"{path.name} is not an ECG, as it is sampled at only {fs:g} Hz: "
            "give a recording of the abdominal leads."
        )
    if fs > MAX_RATE_HZ:
        raise SourceError(
            f"{path.name} claims {fs:g} samples a second: resample it to {MAX_RATE_HZ:g} or fewer."
        )


def check_duration(path: Path, duration_s: float) -> None:
    """Refuse a length that only a damaged header or time stamp gives."""
    if not duration_s <= MAX_DURATION_S:
        raise SourceError(
            f"{path.name} claims to last {duration_s / 86400:.4g} days, and the limit is "
            f"{MAX_DURATION_S / 86400:g}: mend or split the file."
        )


def check_loaded_size(path: Path, n_bytes: int) -> None:
    """Refuse to load more than fits an ordinary computer's memory."""
    if n_bytes > MAX_LOADED_BYTES:
        raise SourceError(
            f"{path.name} claims {n_bytes / 2**30:.3g} GiB, and this format is limited to "
            f"{MAX_LOADED_BYTES / 2**30:g} GiB: save it as EDF, which is read in blocks."
        )


def too_short(path: Path, length: str) -> SourceError:
    """The refusal of a file that cannot hold a few beats."""
    return SourceError(
        f"{path.name} is too short, as it holds only {length}: "
        f"give a recording of {FIRST_RATE_S:g} s or more."
    )


def rates_agree(one: float, other: float) -> bool:
    """Whether two sample rates are the same for the purpose of a heart rate."""
    return abs(one - other) <= RATE_AGREEMENT * other


def settle_rate(path: Path, stated: float | None, given: float | None) -> float:
    """Choose between the file's rate and the user's. Neither is overruled in silence."""
    fs = stated or given
    if fs is None:
        raise MissingRateError(f"{path.name} does not say its sample rate: give it with --fs.")
    if stated and given and not rates_agree(stated, given):
        raise SourceError(
            f"{path.name} says it was sampled at {stated:g} Hz, not {given:g}: leave out --fs."
        )
    check_rate(path, fs)
    return fs
