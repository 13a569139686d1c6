"""What the lines above the samples say: labels, units and the rate."""

import re
from pathlib import Path

from drivers.files.columns import RATE_NAME, is_time_name, is_unit, split_unit
from drivers.files.text_cells import DELIMITERS, Dialect, is_comment, is_missing, is_number
from drivers.files.units import microvolts_per
from drivers.leads import stated_role
from drivers.source import SourceError

_UNIT_PLACEHOLDER = re.compile(r"[\W_]*|h*:?m+:s+.*|.*dd/mm.*|samples?|sample interval", re.I)


def labels_and_units(
    path: Path, lines: list[str], dialect: Dialect, width: int
) -> tuple[list[str], list[str]]:
    """One label and one unit for each column, empty where the file gives none."""
    rows = [row for line in lines if (row := _as_header_row(line, dialect, width))]
    unit_rows = [row for row in rows if _is_unit_row(row)]
    label_rows = [row for row in reversed(rows) if row not in unit_rows]
    if not label_rows:
        _refuse_unfit_header(path, lines, dialect, width)
    labels = max(label_rows, key=_known_names, default=[""] * width)
    if unit_rows:
        return labels, [unit.strip("()[] ") for unit in unit_rows[-1]]
    return labels, [""] * width


def stated_rate(lines: list[str], dialect: Dialect) -> float | None:
    """The rate in a line such as `Sample Rate = 250 Hz`, unless several lines disagree."""
    marks = "." if dialect.delimiter == "," else ".,"
    pattern = (
        rf"(?<![^\W_]){RATE_NAME}[\W_]*?(?:in )?(k?hz)?[\s\"')\]:=,;|]*"
        rf"(\d{{1,2}},000|\d{{1,9}}(?:[{marks}]\d+)?(?:e[-+]?\d\d?)?)[\s\",;]*(k?hz)?"
    )
    rates = set()
    for unit_before, number, unit_after in re.findall(pattern, "\n".join(lines).lower()):
        rate = float(number.replace(",", "."))
        has_thousands_mark = re.fullmatch(r"\d[.,]0\d\d", number)
        rates.add(1000 * rate if "khz" in (unit_before, unit_after) or has_thousands_mark else rate)
    return rates.pop() if len(rates) == 1 else None


def stated_unit(lines: list[str]) -> str:
    """The unit in a line such as `Units: mV`, which holds for all leads."""
    found = re.findall(r"\bunits?\b\W+?([^\s\"',;:=]+)", "\n".join(lines), re.IGNORECASE)
    return next((unit for unit in found if microvolts_per(unit)), "")


def is_numbering(cells: list[str]) -> bool:
    """Whether a row only numbers the columns, as pandas does for want of labels."""
    numbers = cells[1:] if cells[:1] == [""] else cells
    counts = ([str(n) for n in range(first, first + len(numbers))] for first in (0, 1))
    return len(cells) > 1 and numbers in counts


def _as_header_row(line: str, dialect: Dialect, width: int) -> list[str] | None:
    """The line as one name for each column, if it can be read so."""
    text = line.lstrip("#%/ ") if is_comment(line) else line
    if re.search(rf"\b({RATE_NAME}|units?)\b\W*[:=]|\b{RATE_NAME}\W+\d", text, re.IGNORECASE):
        return None
    own = dialect.split(text)
    if not any(own[width:]):  # a delimiter that ends every row
        own = own[:width]
    spaced = [re.split(r"\s{2,}|\t", text.strip()), _joined_words(Dialect(None).split(text))]
    others = [Dialect(delimiter).split(text) for delimiter in DELIMITERS[:-1]]
    fitting = [row for row in (own, *others, *spaced) if len(row) == width]
    if not fitting and _known_names(own) > 1:
        if len(own) > width and dialect.delimiter:  # the last columns are empty in the rows
            fitting = [own[:width]]
        elif len(own) == width - 1:  # R gives its row numbers no label
            fitting = [["", *own]]
    # A spreadsheet pads a title with empty cells.
    named = [row for row in fitting if 2 * sum(not is_missing(cell) for cell in row) >= width]
    if not named or is_numbering(named[0]):
        return None
    return [f"Lead {cell}" if is_number(cell) else cell for cell in named[0]]


def _joined_words(words: list[str]) -> list[str]:
    """Between single spaces, a number, a bracket or `time` belongs to the word before it."""
    names: list[str] = []
    for word in words:
        if names and re.fullmatch(r"\d+|[(\[].*|time", word, re.IGNORECASE):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell.strip("()[] ") for cell in row if not _UNIT_PLACEHOLDER.fullmatch(cell)]
    return 2 * sum(map(is_unit, cells)) > len(cells)


def _known_names(row: list[str]) -> int:
    names = [split_unit(cell)[0] for cell in row]
    return sum(is_time_name(name) or stated_role(name) is not None for name in names)


def _refuse_unfit_header(path: Path, lines: list[str], dialect: Dialect, width: int) -> None:
    """Read without its labels, a file would pass a scalp lead off as an abdominal one."""
    for number, line in enumerate(lines, 1):
        names = [cell for cell in dialect.split(line) if cell]
        if _known_names(names) >= max(2, len(names) / 2) and not is_comment(line):
            raise SourceError(
                f"Line {number} of {path.name} names {len(names)} columns, but the rows have "
                f"{width}: save it with one label for each column."
            )
