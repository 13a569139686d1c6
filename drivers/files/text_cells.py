"""How a text file parts its cells and spells its numbers."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from unicodedata import normalize

DELIMITERS = ("\t", ";", ",", "|", None)  # None is any run of spaces; a tie goes to the first
COMMENT_MARKS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/?[AVD]\b|[A-Z/0]{3,8}[!?])")
_MISSING = re.compile(
    rf"[-–—?.]*|[-+]?(nan|inf(inity)?)|n/?a|null|none|missing|{_SPREADSHEET_ERROR.pattern}", re.I
)
_LOSS_MARK = re.compile(
    r"[!?*]{1,3}|\W*(ovf|overflow|err(or)?|lo[-+]?|off|(leads?|electrodes?)[ _-]?off( \w+)?)\W*",
    re.I,
)
_REMARK = re.compile(r"(?<=\S)\s+(?=#|//)")
_CLOCK = re.compile(r"(?<![\d:])(?:(\d{1,4}):)?(\d{1,4}):(\d\d)(?:[.,:](\d+))?(?![\d:])")
_DATE_WORD = r"(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun|day)"
_AROUND_CLOCK = re.compile(rf"([-+\d/.: TZ\[\]]|, |{_DATE_WORD}[a-z]{{0,6}}\b|[AP]M|UTC)*", re.I)
_GROUPS = r"[-+]?[1-9]\d{0,2}(?:[%s'’ ]\d{3})+"  # noqa: RUF001
_NUMBER = {
    mark: re.compile(
        rf"(?:{_GROUPS % other}(?:[{mark}]\d+)?|[-+]?(?:\d+[{mark}]\d+|[{mark}]\d+|\d+\.?))"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_ACCOUNTANTS_NEGATIVE = re.compile(r"\((\d[^()]*)\)|(\d.*)-")
_QUOTED_OR_WORD = re.compile(r"\"[^\"]*\"|'[^']*'|\S+")
# A spreadsheet takes a row parted by spaces for one cell, which it quotes or adds cells to.
_SPREADSHEET_WRAPPING = re.compile(r'^"(?=[-+.\deE ]+")|(?<=\d)"?[,;]+(?=\s|$|[^\W\d])')


@dataclass(frozen=True)
class Dialect:
    """The delimiter and the decimal mark."""

    delimiter: str | None
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """The cells of a line, without padding and quotes."""
        line = line.replace("\0", "").replace("\x1a", "")  # padding, and the old end-of-file mark
        if self.delimiter is None:
            cells = _QUOTED_OR_WORD.findall(_SPREADSHEET_WRAPPING.sub(" ", line))
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = line.split(self.delimiter)
        return [cell.strip().strip("'\"").strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """The cell's value: NaN if it marks a missing sample, None if it is no number."""
        cell = _plainly_spelled(cell)
        if not _NUMBER[self.decimal].fullmatch(cell):
            return math.nan if _MISSING.fullmatch(cell) else None
        digits = re.sub(rf"[^-+\de{self.decimal}]", "", cell.lower().replace("d", "e"))
        return float(digits.replace(",", "."))

    def with_other_mark(self) -> "Dialect":
        """The same delimiter, with a comma for a point or the reverse."""
        return Dialect(self.delimiter, "," if self.decimal == "." else ".")


def clock_seconds(cell: str) -> float | None:
    """The seconds of `12:00:53.329` or `0:01.5`, with any date left aside. None for other text."""
    match = _CLOCK.search(cell)
    if not match or not _AROUND_CLOCK.fullmatch(cell.replace(match[0], "", 1)):
        return None
    hours, minutes, seconds, fraction = match.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    cell = _plainly_spelled(cell)
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or marks a missing sample."""
    return bool(_MISSING.fullmatch(cell))


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's `#N/A` is a missing sample."""
    text = line.lstrip(' \t"')
    return text.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(text)


def is_loss_mark(text: str) -> bool:
    """Whether this is what a board prints in place of a sample, such as `!` or `Leads off`."""
    return bool(_LOSS_MARK.fullmatch(text.strip()))


def without_remark(line: str) -> str:
    """The line up to a comment that follows its samples."""
    starts = (match for match in _REMARK.finditer(line) if is_comment(line[match.end() :]))
    return next((line[: match.start()] for match in starts), line)


def usual_width(rows: list[list[str]]) -> int:
    """The number of cells that most rows have."""
    return Counter(map(len, rows)).most_common(1)[0][0]


def find_dialect(lines: list[str]) -> Dialect | None:
    """The dialect in which the most cells of these lines are values. None if none are."""
    shares = {delimiter: _share_of_values(Dialect(delimiter), lines) for delimiter in DELIMITERS}
    delimiter = max(shares, key=lambda each: shares[each])
    if not shares[delimiter]:
        return None
    cells = [cell for line in lines for cell in Dialect(delimiter).split(line)]
    point, comma = Dialect(delimiter, "."), Dialect(delimiter, ",")
    unread = [sum(each.number(cell) is None for cell in cells) for each in (point, comma)]
    if unread[0] == unread[1]:  # only whole numbers, or exactly three decimals throughout
        return comma if any("," in cell and is_number(cell) for cell in cells) else point
    return point if unread[0] < unread[1] else comma


def _plainly_spelled(cell: str) -> str:
    """Respell full-width digits, no-break spaces, a true minus, `(1.5)`, `1.5-`, `0xFF`."""
    if cell.startswith("0x") and re.fullmatch(r"0x[\da-fA-F]{1,8}", cell):
        return str(int(cell, 16))
    if not cell.isascii():
        cell = normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    negative = cell.endswith((")", "-")) and _ACCOUNTANTS_NEGATIVE.fullmatch(cell)
    return f"-{negative[1] or negative[2]}" if negative else cell


def _share_of_values(dialect: Dialect, lines: list[str]) -> float:
    rows = [dialect.split(line) for line in lines]
    if not rows or (dialect.delimiter and usual_width(rows) == 1):
        return 0.0
    cells = [cell for row in rows for cell in row if not is_missing(cell)]
    values = sum(is_number(cell) or clock_seconds(cell) is not None for cell in cells)
    return values / len(cells) if values else 0.0
