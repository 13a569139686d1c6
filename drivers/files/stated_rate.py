"""The sample rate that lines of text state, as a rate or as the interval between samples."""

import re

from drivers.files.columns import RATE_NAME
from drivers.files.limits import MIN_RATE_HZ, rates_agree
from drivers.files.units import seconds_per

INTERVAL_NAME = (
    r"(?:(?:sampl(?:e|ing)|time)[ _]?(?:interval|period|step)|abtastintervall"
    r"|(?<![^\W_])(?<![^\W_][ -])(?:interval|isi|dt|delta[ _]?[tx]))"
)
_BETWEEN = r"[ \t\"')\]:=,;|]*"
_HERTZ = r"(?:k?hz|k?sps|k?s(?:a|amples)? ?(?:/|per) ?s(?:ec|econd)?)\b"
_WORD = r"(?:milli |micro )?[^\W\d_]+"


def stated_rate(lines: list[str], decimal_marks: str = ".,") -> float | None:
    """The rate in `Sample Rate = 250 Hz` or `4 msec/sample`, unless several lines disagree."""
    text = "\n".join(lines).lower()
    number = rf"(\d{{1,2}},000|\d{{1,9}}(?:[{decimal_marks}]\d+)?(?:e[-+]?\d\d?)?)"
    rates = [*_rates(text, number), *_rates_of_intervals(text, number)]
    return rates[0] if rates and all(rates_agree(rate, rates[0]) for rate in rates) else None


def _rates(text: str, number: str) -> list[float]:
    name = rf"(?<![^\W_]){RATE_NAME}[\W_]*?(?:in )?({_HERTZ})?"
    patterns = (
        rf"{name}[\s\"')\]:=,;|]*{number}[\s\",;]*({_HERTZ})?",
        rf"(?:^\W*rate{_BETWEEN}|sampled at )(){number} ?({_HERTZ})",
        rf"(?<![\w.,])(){number} ?(?!k?hz)({_HERTZ})",  # plain hertz may be a filter's
    )
    rates = []
    for pattern in patterns:
        for before, digits, after in re.findall(pattern, text, re.MULTILINE):
            is_thousands = "k" in before + after or re.fullmatch(r"\d[.,]0\d\d", digits)
            rates.append(float(digits.replace(",", ".")) * (1000 if is_thousands else 1))
    return rates


def _rates_of_intervals(text: str, number: str) -> list[float]:
    patterns = (
        rf"{INTERVAL_NAME}(?:[ _(\[]+(?:in )?({_WORD}))?{_BETWEEN}{number}[ \t\",;]*({_WORD})?",
        rf"(?<![\w.,])(){number} ?({_WORD})\.? ?(?:/|per) ?sample",
    )
    rates = []
    for pattern in patterns:
        for before, digits, after in re.findall(pattern, text):
            interval = float(digits.replace(",", "."))
            unit_s = seconds_per(before) or seconds_per(after)
            # A bare number can only be seconds if, as milliseconds, it would be beyond any ECG.
            if not (before or after) and interval <= 1 / MIN_RATE_HZ:
                unit_s = 1.0
            if unit_s and interval:
                rates.append(float(f"{1 / (interval * unit_s):.6g}"))
    return rates
