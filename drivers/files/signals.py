"""From a file's labels and units to leads in microvolts, all at one rate."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.files.limits import MIN_RATE_HZ
from drivers.files.units import is_other_quantity, microvolts_per, unit_by_size
from drivers.leads import MAX_LEADS_IN_USE, roles_from_labels, words_of
from drivers.source import Role, Samples, SourceError

MAX_LABEL_LENGTH = 60


def tidy_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """Make labels one short printable line, and number the leads that have none."""
    printable = ("".join(c if c.isprintable() else " " for c in label) for label in labels)
    tidy = (" ".join(label.split())[:MAX_LABEL_LENGTH] for label in printable)
    return tuple(label or f"Lead {number}" for number, label in enumerate(tidy, 1))


def assign_roles(
    path: Path,
    labels: Sequence[str],
    units: Sequence[str],
    warnings: list[str],
    rates_hz: Sequence[float] = (),
) -> tuple[Role, ...]:
    """Give each signal its role, and refuse a file in which none is an ECG lead."""
    electric = [column for column, unit in enumerate(units) if not is_other_quantity(unit)]
    if max(rates_hz, default=0) >= MIN_RATE_HZ:  # a breathing belt is also called "Abdomen"
        electric = [column for column in electric if rates_hz[column] >= MIN_RATE_HZ]
    found = dict(zip(electric, roles_from_labels([labels[c] for c in electric]), strict=True))
    used = [column for column, role in found.items() if role is not Role.IGNORED]
    if not used:
        raise not_an_ecg(path, labels)
    if len(used) > MAX_LEADS_IN_USE:
        warnings.append(
            f"{path.name} has {len(used)} leads; the first {MAX_LEADS_IN_USE} are used "
            "unless --channels picks others."
        )
        used = sorted(used, key=lambda column: found[column] is Role.CHEST)[:MAX_LEADS_IN_USE]
    return tuple(found[c] if c in used else Role.IGNORED for c in range(len(labels)))


def not_an_ecg(path: Path, labels: Sequence[str]) -> SourceError:
    """The refusal of a file that holds other signals."""
    names = ", ".join(tidy_labels(labels[:8])) + (", ..." if len(labels) > 8 else "")
    is_ctg = re.search(r"\b(fhr|toco)\b", words_of(names))
    kind = "an ECG but a CTG trace" if is_ctg else "an ECG from the abdomen"
    return SourceError(
        f"{path.name} is not {kind}, as it holds only {names or 'notes'}: "
        "give a recording of the abdominal leads."
    )


def microvolt_scales(
    path: Path, units: Sequence[str], roles: Sequence[Role], head: Samples, warnings: list[str]
) -> NDArray[np.float64]:
    """The factor to microvolts for each signal. `head` is the start of the recording, unscaled."""
    scales = [microvolts_per(unit) for unit in units]
    unknown = [c for c, scale in enumerate(scales) if not scale and roles[c] is not Role.IGNORED]
    assumed = unit_by_size(head[:, unknown])
    if unknown:
        warnings.append(
            f"{path.name} gives no unit of voltage for {len(unknown)} of its leads; "
            f"going by their size, they are read as {assumed}."
        )
    return np.array([scale or microvolts_per(assumed) for scale in scales], dtype=np.float64)


def is_unit_guessed(units: Sequence[str], roles: Sequence[Role]) -> bool:
    """Whether a lead in use has no unit of voltage."""
    pairs = zip(units, roles, strict=True)
    return any(role is not Role.IGNORED and not microvolts_per(unit) for unit, role in pairs)


def at_common_rate(values: NDArray[np.float64], own: int, common: int) -> NDArray[np.float64]:
    """Interpolate a signal with `own` samples in each record to `common` samples in each."""
    if own == common or not len(values):
        return values
    positions = np.arange(len(values) // own * common) * own / common
    return np.interp(positions, np.arange(len(values)), values)


def little_endian(raw: NDArray[np.uint8], width: int) -> NDArray[np.integer]:
    """Decode signed integers of 2, 3 or 4 bytes."""
    if width != 3:
        return np.ascontiguousarray(raw).reshape(-1).view(f"<i{width}")
    padded = np.zeros((raw.size // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return padded.view("<i4")[:, 0] >> 8
