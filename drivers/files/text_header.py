"""The labels and units in the lines above the samples."""

import re

from drivers.files.columns import RATE_NAME, is_channel_name, is_time_name, is_unit, split_unit
from drivers.files.text_cells import DELIMITERS, Dialect, is_comment, is_missing, is_number
from drivers.files.text_lists import is_keyed
from drivers.files.units import microvolts_per
from drivers.leads import is_bookkeeping, stated_role

_UNIT_PLACEHOLDER = re.compile(r"[\W_]*|h*:?m+:s+.*|.*dd/mm.*|samples?|sample interval", re.I)


def labels_and_units(lines: list[str], dialect: Dialect, width: int) -> tuple[list[str], list[str]]:
    """One label and one unit for each column, empty where the file gives none."""
    rows = [row for line in lines if (row := _as_header_row(line, dialect, width))]
    unit_rows = [row for row in rows if _is_unit_row(row)]
    label_rows = [row for row in reversed(rows) if row not in unit_rows]
    labels = max(label_rows, key=known_names, default=[""] * width)
    if unit_rows:
        return labels, [unit.strip("()[] ") for unit in unit_rows[-1]]
    return labels, [""] * width


def unfit_labels(lines: list[str], dialect: Dialect) -> list[str]:
    """A row that plainly holds labels, though not one for each column."""
    rows = (
        [cell for cell in dialect.split(line) if cell] for line in lines if not is_comment(line)
    )
    return next((row for row in rows if known_names(row) >= max(2, len(row) / 2)), [])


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
    if is_keyed(text) or re.search(
        rf"\b({RATE_NAME}|units?)\b\W*[:=]|\b{RATE_NAME}\W+\d", text, re.IGNORECASE
    ):
        return None
    own = dialect.split(text)
    if not any(own[width:]):  # a delimiter that ends every row
        own = own[:width]
    spaced = [re.split(r"\s{2,}|\t", text.strip()), _joined_words(Dialect(None).split(text))]
    others = [Dialect(delimiter).split(text) for delimiter in DELIMITERS[:-1]]
    if is_comment(line) and dialect.delimiter:  # a title may by chance have as many words
        spaced = [row for row in spaced if known_names(row)]
    readings = [own] if known_names(own) > 1 and dialect.delimiter else [own, *others, *spaced]
    fitting = [row for row in readings if len(row) == width]
    # The last columns may be empty in the rows. If they are leads, the labels have shifted.
    lacks_no_lead = all(is_bookkeeping(n) or not _is_lead_name(n) for n in own[width:])
    if not fitting and dialect.delimiter and len(own) > width and lacks_no_lead:
        fitting = [own[:width]] if known_names(own) > 1 else []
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


def _is_lead_name(label: str) -> bool:
    name = split_unit(label)[0]
    return is_channel_name(name) or stated_role(name) is not None


def known_names(row: list[str]) -> int:
    """How many of these labels say what their column is."""
    names = [split_unit(cell)[0] for cell in row]
    return sum(is_time_name(name) or stated_role(name) is not None for name in names)
