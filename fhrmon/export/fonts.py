"""Finds installed fonts for scripts that matplotlib's own font lacks, such as Chinese."""

import logging
from functools import lru_cache

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font

_OWN_FAMILY = "DejaVu Sans"

# Many of these fonts have no bold, and the nearest weight serves without a warning.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "Failed to find font weight" not in record.getMessage()
)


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
