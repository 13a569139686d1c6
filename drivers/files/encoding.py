"""The one place where the bytes of a text file become text."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

SNIFFED_BYTES = 65536
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, as it starts like the mark of UTF-16
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def open_text(path: Path) -> TextIO:
    """Open a text file in whatever encoding and line ends it has."""
    file = io.BufferedReader(io.FileIO(path), SNIFFED_BYTES)
    return io.TextIOWrapper(file, encoding_of(file.peek()), errors="replace")


def decode(data: bytes) -> str:
    """Decode a short field of a binary header: UTF-8, or else Western European."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def encoding_of(head: bytes) -> str:
    """Name the encoding of a file that starts with these bytes. Digits read alike in all."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    """A stray accent or micro sign is too little to go on; whole words of another script do."""
    lines = [line for line in head.splitlines() if re.search(rb"[\x80-\xff]{4}", line)]
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    windows = ["cp1251", "cp1252", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(b"\n".join(lines[:20]), cp_isolation=windows).best()
    return best.encoding if best else "cp1252"
