"""What each column of a table is, going by its name and by its first values."""

import re
from enum import Enum, auto
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from drivers.files.units import is_other_quantity, microvolts_per, seconds_per
from drivers.leads import is_bookkeeping, stated_role, words_of
from drivers.source import Role

RATE_NAME = (
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|s_?rate|s_?freq|f_?sample|f_?s|abtastrate)"
)
_TIME_NAME = re.compile(
    r"timestamp|\b(time|times|elapsed|datetime|zeit|temps|tiempo|tempo|tijd|czas|время)\b"
    r"|^(t|ts|tm|s|secs?|seconds|m ?s|msec|millis|milliseconds|micros)$"
)
MIN_RISES = 8  # fewer is a flat lead with a step or two in it
MAX_MARKER_CODES = 8


class Kind(Enum):
    """The kinds of column."""

    LEAD = auto()
    TIME = auto()
    COUNTER = auto()
    RATE = auto()
    REVERSED = auto()
    """Time or a count that runs backwards."""
    OTHER = auto()


def split_unit(label: str) -> tuple[str, str]:
    """Part `AECG1 (mV)`, `time_ms` or `Time in s` into name and unit, which may be empty."""
    plain = normalize("NFKC", label)  # full-width brackets become the usual ones
    if match := re.fullmatch(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]", plain):
        if is_unit(match[2]):
            return match[1], match[2]
    elif match := re.fullmatch(r"(.+?)(\s*[/,]\s*|_| in | )([^\s_/,]+)", plain):
        name, separator, unit = match.groups()
        is_lead_v = separator == " " and unit == "V"
        if (microvolts_per(unit) and not is_lead_v) or (seconds_per(unit) and is_time_name(name)):
            return name, unit
    return label, ""


def is_unit(text: str) -> bool:
    """Whether this is a unit of voltage, time or another known quantity."""
    return bool(microvolts_per(text)) or is_other_quantity(text)


def is_time_name(label: str) -> bool:
    """Whether a label names a time column."""
    return bool(_TIME_NAME.search(words_of(label)))


def is_rate_name(label: str) -> bool:
    """Whether a label names the sample rate, in hertz."""
    return bool(re.fullmatch(rf"{RATE_NAME}( hz)?", words_of(label)))


def kind_of(label: str, unit: str, head: NDArray[np.float64]) -> Kind:
    """Tell leads from the rest. No ECG only ever rises, so that gives away an unnamed column."""
    values = head[np.isfinite(head)]
    steps = np.diff(values)
    if is_rate_name(label):
        return Kind.RATE
    is_named_lead = stated_role(label) in (Role.ABDOMINAL, Role.CHEST) and not is_time_name(label)
    if (microvolts_per(unit) or is_named_lead) and not is_bookkeeping(label):
        return Kind.LEAD
    if _only_rises(-steps):
        return Kind.REVERSED
    if is_time_name(label) or seconds_per(unit):
        return Kind.TIME
    if len(steps) >= MIN_RISES and np.mean(steps == 1) > 0.9:
        return Kind.COUNTER
    if is_bookkeeping(label) or _is_marker(values) or not (label or len(values)):
        return Kind.OTHER
    return Kind.TIME if _only_rises(steps) else Kind.LEAD


def _is_marker(values: NDArray[np.float64]) -> bool:
    """Zero but for a few codes. These may mark the true beats, which the pipeline must not see."""
    codes = np.unique(values[values != 0])
    is_few_codes = 0 < len(codes) <= MAX_MARKER_CODES and np.all((codes > 0) & (codes % 1 == 0))
    return bool(is_few_codes and np.mean(values == 0) > 0.5)


def _only_rises(steps: NDArray[np.float64]) -> bool:
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= MIN_RISES and falls <= 0.02 * rises)
