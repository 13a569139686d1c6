"""What each column of a table is, going by its name and by its first values."""

import re
from enum import Enum, auto
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from drivers.files.counter_fit import stride_of_count
from drivers.files.units import is_other_quantity, microvolts_per, seconds_per
from drivers.leads import is_bookkeeping, stated_role, words_of
from drivers.source import Role

RATE_NAME = (
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|s_?rate|s_?freq|f_?sample|f_?s|abtastrate)"
)
UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096
_TIME_NAME = re.compile(
    r"timestamp|\b(time|(tick)?times|elapsed|datetime|zeit|temps|tiempo|tempo|tijd|czas|время)\b"
    r"|^(t|ts|tm|s|secs?|seconds|m ?s|msec|millis|milliseconds|micros)$"
)
_CHANNEL_NAME = re.compile(r"\b(e[ckxem]g|ch|chan|channel|kanal|lead) \d+$|^e[ckx]g$")
MIN_RISES = 8  # fewer is a flat lead with a step or two in it
MAX_MARKER_CODES = 8
LOWEST_RAIL = 100  # a marker's codes are smaller than this, or else brief
LONGEST_MARK_ROWS = 100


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


def with_unit(label: str, unit: str) -> str:
    """The reverse of `split_unit`."""
    return f"{label} ({unit})" if is_unit(unit) else label


def kind_of(label: str, unit: str, head: NDArray[np.float64], known_fs: float | None) -> Kind:
    """Tell leads from the rest. No ECG only ever rises, so that gives away an unnamed column."""
    values = head[np.isfinite(head)]
    steps = np.diff(values)
    if is_rate_name(label):
        return Kind.RATE
    is_named_lead = stated_role(label) in (Role.ABDOMINAL, Role.CHEST) and not is_time_name(label)
    is_count = bool(stride_of_count(values))
    if (microvolts_per(unit) or is_named_lead) and not is_bookkeeping(label):
        # Some programs give every column the leads' unit, the amplifier's counter too.
        wraps = is_count and steps.min() < -np.ptp(values) / 2
        return Kind.COUNTER if wraps else Kind.LEAD
    if _only_rises(-steps):
        return Kind.REVERSED
    if is_time_name(label) or seconds_per(unit) or (time_unit_in(label) and _only_rises(steps)):
        return Kind.TIME
    if is_count and (is_bookkeeping(label) or not _is_clock(values, known_fs)):
        return Kind.COUNTER
    is_signal = (label or len(values)) and (is_channel_name(label) or not is_marker(values))
    if is_bookkeeping(label) or not is_signal:
        return Kind.OTHER
    return Kind.TIME if _only_rises(steps) else Kind.LEAD


def is_channel_name(label: str) -> bool:
    """Whether a label names an input of an amplifier, such as `ch2`."""
    return bool(_CHANNEL_NAME.search(words_of(label)))


def time_unit_in(label: str) -> str:
    """The unit that the last words of a label name, as in `millis()` or `t_milli_sec`."""
    words = words_of(label).split()
    endings = (" ".join(words[-count:]) for count in (2, 1))
    return next((ending for ending in endings if seconds_per(ending)), "")


def is_marker(head: NDArray[np.float64]) -> bool:
    """A digital pin, or zero but for a few codes, which may mark the true beats.

    A lead that is now off and now at its rail has few values too, but large ones that last.
    """
    values = head[np.isfinite(head)]
    codes = np.unique(values[values != 0])
    if not 0 < len(codes) <= MAX_MARKER_CODES or np.any((codes < 0) | (codes % 1 != 0)):
        return False
    n_marks = np.count_nonzero(np.diff(values != 0, prepend=False, append=False)) / 2
    is_brief = np.count_nonzero(values) <= LONGEST_MARK_ROWS * n_marks
    is_rare = np.mean(values == 0) > 0.5
    return bool(codes[-1] == 1 or (is_rare and (codes[-1] < LOWEST_RAIL or is_brief)))


def _is_clock(values: NDArray[np.float64], known_fs: float | None) -> bool:
    """Whether whole numbers without a name are times, such as milliseconds, and no count."""
    steps = np.diff(values)
    if steps.min() < 0 or np.mean(steps == 1) > 0.9:
        return False
    sizes, counts = np.unique(steps, return_counts=True)
    usual_rise = sizes[np.argmax(counts * (sizes > 0))]
    step_ms = 1000 / known_fs if known_fs else 0
    is_ms = (
        abs(steps.mean() - step_ms) < 0.03 * step_ms and abs(sizes[counts.argmax()] - step_ms) < 1
    )
    return bool(is_ms or values[0] > UNIX_TIMES_S[0] or usual_rise != 1)


def _only_rises(steps: NDArray[np.float64]) -> bool:
    """And keeps rising, unlike a lead that drifts to its rail and stays there."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= MIN_RISES and falls <= 0.02 * rises and steps[len(steps) // 2 :].any())
