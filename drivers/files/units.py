"""Units of voltage, and the units that show a signal is no ECG."""

import re

import numpy as np

from drivers.source import Samples

_MICROVOLTS_PER = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "mc": 1.0}
_MICROVOLTS_PER |= {"mikro": 1.0, "n": 1e-3, "nano": 1e-3}
_SECOND = r"(s|se[ckg]s?|second[eio]?s?|sekunden?|segundos?)"
_SECONDS_PER = {
    _SECOND: 1.0,
    rf"(m|mill?i)[ -]?{_SECOND}|mils": 1e-3,
    rf"([uµμ]|mi[ck]ro)[ -]?{_SECOND}": 1e-6,
    rf"(n|nano)[ -]?{_SECOND}": 1e-9,
    r"mins?|minut(e[ns]?|os?)": 60.0,
    r"h|hrs?|hours?|stunden?": 3600.0,
}
_CYRILLIC = {"мкв": "uv", "мв": "mv"}
_OTHER_QUANTITY = re.compile(
    r"bpm|beats.*|1?/min|hz|%|m?g|m/s.*|mmhg|k?pa|cmh2o|deg.*|°.*|[km]?ohms?|bool.*|l/.*"
)

# An ECG spans from about 10 µV to 5 mV, so the three usual units hardly overlap.
_LARGEST_SPAN_IN_VOLTS = 0.008
_LARGEST_SPAN_IN_MILLIVOLTS = 6.0


def microvolts_per(unit: str) -> float | None:
    """The size of a unit of voltage, or None for any other text."""
    name = unit.strip(" '\"()[]").lower()
    match = re.fullmatch(r"(.*?)[ -]?v(?:olts?)?", _CYRILLIC.get(name, name))
    if not match:
        return None
    # The micro sign comes in two code points and many code pages, and no other prefix needs one.
    is_micro_sign = len(match[1]) <= 2 and (not match[1].isascii() or match[1] == "?")
    return 1.0 if is_micro_sign else _MICROVOLTS_PER.get(match[1])


def seconds_per(unit: str) -> float | None:
    """The size of a unit of time, or None for any other text."""
    name = unit.strip(" .").lower()
    return next((size for names, size in _SECONDS_PER.items() if re.fullmatch(names, name)), None)


def is_other_quantity(unit: str) -> bool:
    """Whether a unit belongs to a rate, a pressure, an acceleration or the like."""
    return bool(_OTHER_QUANTITY.fullmatch(unit.strip().lower()) or seconds_per(unit))


def unit_by_size(values: Samples) -> str:
    """The unit in which these leads have the size of an ECG. It serves only to draw them."""
    finite = [lead[np.isfinite(lead)] for lead in values.T]
    spans = [np.ptp(np.percentile(lead, [0.5, 99.5])) for lead in finite if len(lead)]
    span = max(spans, default=0.0)
    if span == 0 or span > _LARGEST_SPAN_IN_MILLIVOLTS:
        return "µV"
    return "mV" if span > _LARGEST_SPAN_IN_VOLTS else "V"
