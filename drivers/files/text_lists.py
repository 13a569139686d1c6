"""Labels that a header lists apart from the columns: after a key, one to a line, or in JSON."""

import json
import re

from drivers.files.columns import with_unit
from drivers.files.text_cells import is_number
from drivers.leads import stated_role
from drivers.source import Role

_SIGNAL = r"(?:ch|chan|channel|column|signal|lead)"
_LABELS_KEY = rf"{_SIGNAL}[ _]?(?:title|name|label)s?|{_SIGNAL}s|titles|names|labels"
_UNITS_KEY = rf"(?:{_SIGNAL}[ _]?)?unit(?:s|name)?"
_COMMENT_MARKS = '#%/" \t'


def listed_labels(lines: list[str]) -> list[str]:
    """The labels in their order, each with its unit if that is listed too."""
    lines = [line.lstrip(_COMMENT_MARKS).rstrip('",; \t') for line in lines]
    return _in_json(lines) or _after_a_count(lines) or _numbered(lines) or _after_a_key(lines)


def is_keyed(line: str) -> bool:
    """Whether a line starts with a key, such as `Range=`, which stands above no column."""
    key = rf"[^\W\d][\w ]*=|(?:{_LABELS_KEY}|{_UNITS_KEY}|{_SIGNAL} ?\d+)\s*:"
    return bool(re.match(key, line.lstrip(_COMMENT_MARKS), re.IGNORECASE))


def _after_a_key(lines: list[str]) -> list[str]:
    labels, units = _values_of(_LABELS_KEY, lines), _values_of(_UNITS_KEY, lines)
    return list(map(with_unit, labels, units)) if len(units) == len(labels) else labels


def _values_of(key: str, lines: list[str]) -> list[str]:
    for line in lines:
        if match := re.match(rf"(?:{key})\s*[:=]\"?[\s,;]*(.+)", line, re.IGNORECASE):
            delimiter = next((each for each in "\t;," if each in match[1]), None)
            values = [value.strip("'\"[] ") for value in match[1].split(delimiter)]
            if not is_number(values[0]):
                return values
    return []


def _numbered(lines: list[str]) -> list[str]:
    """`Channel 1: Abdomen`, and so on."""
    found = (re.fullmatch(rf"{_SIGNAL} ?\d+\s*[:=]\s*(\D.*)", line, re.I) for line in lines)
    return [match[1] for match in found if match]


def _after_a_count(lines: list[str]) -> list[str]:
    """`2 channels`, then a line for each label and one for its unit, as BIOPAC writes."""
    for at, line in enumerate(lines, 1):
        if count := re.fullmatch(r"(\d{1,3}) channels?", line):
            pairs = lines[at : at + 2 * int(count[1])]
            if len(pairs) == 2 * int(count[1]):
                return list(map(with_unit, pairs[::2], pairs[1::2]))
    return []


def _in_json(lines: list[str]) -> list[str]:
    """For each device its columns, and which of them are sensors, as OpenSignals writes."""
    for line in lines:
        try:
            devices = json.loads(line).values() if line.startswith("{") else ()
            if labels := [_sensor(name, each) for each in devices for name in each["column"]]:
                return labels
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            continue
    return []


def _sensor(column: str, device: dict[str, list[str]]) -> str:
    inputs = device["label"]
    # The last columns are the inputs, whatever the user has labelled them.
    at = device["column"].index(column) - len(device["column"]) + len(inputs)
    if at < 0:
        return f"Digital {column}"
    sensor = dict(enumerate(device.get("sensor", ()))).get(at, "")
    return f"{inputs[at]} {sensor}" if stated_role(sensor) is Role.IGNORED else str(inputs[at])
