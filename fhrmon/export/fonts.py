"""A user's text on paper: plain, cut to fit, and in a font that has its script."""

import logging
import warnings
from bisect import bisect_right
from functools import lru_cache
from typing import Any, Literal

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from fhrmon.errors import printable

_OWN_FAMILY = "DejaVu Sans"
_CM_PER_PT = 2.54 / 72
_Weight = Literal["normal", "bold"]

# Many of these fonts have no bold, and the nearest weight serves without a warning.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "Failed to find font weight" not in record.getMessage()
)


def plain_text(text: str) -> dict[str, Any]:
    """The arguments with which matplotlib writes a text just as it is."""
    text = printable(text)
    return {"s": text, "family": list(families_for(text)), "parse_math": False}


def width_cm(text: str, size_pt: float, weight: _Weight = "normal") -> float:
    """How wide a text prints."""
    text = printable(text)
    font = FontProperties(family=list(families_for(text)), size=size_pt, weight=weight)
    with warnings.catch_warnings(action="ignore"):  # Of characters that no font has.
        return _CM_PER_PT * text_to_path.get_text_width_height_descent(text, font, False)[0]


def shortened(text: str, room_cm: float, size_pt: float, weight: _Weight = "normal") -> str:
    """As much of a text as fits."""
    if width_cm(text, size_pt, weight) <= room_cm:
        return text
    cuts = [f"{text[:count]}…" for count in range(1, len(text) + 1)]
    return cuts[
        max(0, bisect_right(cuts, room_cm, key=lambda cut: width_cm(cut, size_pt, weight)) - 1)
    ]


@lru_cache(maxsize=256)
def families_for(text: str) -> tuple[str, ...]:
    """The usual font, then any that are needed for the rest of the characters."""
    families = [_OWN_FAMILY]
    lacking = set(text) - _drawn_by(_OWN_FAMILY, set(text))
    for family in _other_families() if lacking else ():
        if drawn := _drawn_by(family, lacking):
            families.append(family)
            lacking -= drawn
        if not lacking:
            break
    return tuple(families)


def _other_families() -> list[str]:
    """Plain fonts, sans-serif first. "Last Resort" has only a box for each character."""
    names = {
        font.name
        for font in fontManager.ttflist
        if font.style == "normal" and "LastResort" not in font.name.replace(" ", "")
    }
    return sorted(names, key=lambda name: ("Sans" not in name, name))


def _drawn_by(family: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(fontManager.findfont(FontProperties(family=[family])))
    except (OSError, RuntimeError):  # a damaged font must not cost the export
        return set()
    return {each for each in characters if font.get_char_index(ord(each))}
