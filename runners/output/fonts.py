"""Installed fonts for the scripts that the usual one lacks, such as Chinese."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager

BASE_FAMILY = "DejaVu Sans"

# It warns of every font that has no regular weight. The report itself says which letters no font has.
logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)


@cache
def fallback(text: str) -> tuple[tuple[str, ...], set[str]]:
    """As few families as hold the letters of `text` that the base font lacks, and the letters that none holds."""
    lacking, families = _lacking(BASE_FAMILY, {char for char in text if not char.isascii()}), []
    for family in _families() if lacking else ():
        if lacking and (left := _lacking(family, lacking)) != lacking:
            families.append(family)
            lacking = left
    return tuple(families), lacking


@cache
def _families() -> list[str]:
    """Sans-serif ones first. The last-resort font is left out, for it has a placeholder for every letter."""
    known = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in known.ttflist}:
        with suppress(OSError, RuntimeError):  # matplotlib's cache misses the fonts that were installed after it
            known.addfont(path)
    upright = {font.name for font in known.ttflist if font.style == "normal" and "Last Resort" not in font.name}
    return sorted(upright, key=lambda name: ("Sans" not in name, "Mono" in name, " SC" not in name, name))


def _lacking(family: str, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # a font that was removed, or that FreeType cannot scale
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        return {char for char in letters if not font.get_char_index(ord(char))}
    return letters
