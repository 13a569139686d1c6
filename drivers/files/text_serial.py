"""Logs of a serial monitor: `10:00:00.034 -> 526,534` or `ECG1:526,ECG2:534`.

A board prints decimal points, so here a comma always parts two values.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from drivers.files.long_format import taking_turns
from drivers.files.text_cells import is_comment, is_loss_mark, is_missing, is_number

_CLOCK = r"(\d\d?:\d\d:\d\d(?:[.,:]\d+)?)"
_STAMP = re.compile(rf"\s*(?:[-\d/.]+ )?{_CLOCK} ?-?> ?|\[(?:[-\d/.]+ )?{_CLOCK}\] ")
_SEPARATOR = r"[\s,;|]"
_PAIR = re.compile(
    rf">?([^\W\d][\w +-]{{0,40}}?) ?[:=] ?([-+]?[\d.]+(?:e[-+]?\d+)?|nan|inf|ovf)({_SEPARATOR}+|$)"
)
_PAIRS = re.compile(rf"(?>{_PAIR.pattern})+")
USUAL_SHARE = 0.8  # of the lines; the rest may be messages


@dataclass(frozen=True)
class SerialLog:
    """The labels that the lines of samples carry, if any."""

    labels: tuple[str, ...]

    def plain(self, line: str) -> str:
        """The line as cells between spaces, or as a comment if it is a message."""
        stamp, text = _parted(line)
        if not text or is_comment(line):
            return line if is_comment(line) else "\n"
        pairs = _pairs(text)
        cells = re.split(f"{_SEPARATOR}+", text.strip(",;| "))
        has_words = text[0].isalpha() and not is_missing(cells[0])
        if is_loss_mark(text):
            cells = ["!"]
        elif pairs.keys() & self.labels:
            cells = [pairs.get(label, "nan") for label in self.labels]
        elif has_words and (pairs or sum(map(is_number, cells)) < 2):
            return f"# time,{text}\n" if stamp and "," in text else f"# {text}\n"  # maybe labels
        elif self.labels or has_words:  # a garbled line
            cells = ["!"]
        return " ".join([stamp, *cells]).lstrip() + "\n" * line.endswith("\n")


def find_serial_log(path: Path, sample: list[str]) -> SerialLog | None:
    """None for lines of any other kind."""
    parts = [_parted(line) for line in sample]
    labels = Counter(tuple(_pairs(text)) for _, text in parts)
    enough = USUAL_SHARE * len(sample)
    if len(sample) - labels[()] > enough:
        usual, count = labels.most_common(1)[0]
        if count <= enough:
            raise taking_turns(path)
        return SerialLog(usual)
    return SerialLog(()) if sum(bool(stamp) for stamp, _ in parts) > enough else None


def _parted(line: str) -> tuple[str, str]:
    line = line.replace('"', "")  # a spreadsheet's
    stamp = _STAMP.match(line)
    return (stamp[1] or stamp[2], line[stamp.end() :].strip()) if stamp else ("", line.strip())


def _pairs(text: str) -> dict[str, str]:
    found = _PAIR.findall(text) if _PAIRS.fullmatch(text) else []
    return {label: value for label, value, _ in found}
