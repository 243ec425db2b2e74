"""The fonts of a figure: a small one where that will do, and installed ones for scripts such as Chinese."""

import logging
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager

from runners.store.files import atomic_write

BASE_FAMILY = "DejaVu Sans"
SMALL_FAMILY = "DejaVu Sans Latin"
SMALL_LETTERS = frozenset(map(chr, range(0x20, 0x180))) | frozenset("γχ−–—‘’“”…≤≥€\n")

# It warns of every font that has no regular weight. The report itself says which letters no font has.
logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)


def small_family(text: str) -> list[str]:
    """A PDF holds the part of a font that it uses. To cut that from the whole base font takes longer than to draw."""
    return [SMALL_FAMILY] if SMALL_LETTERS.issuperset(text) and _has_small_font() else []


@cache
def _has_small_font() -> bool:
    path = Path(matplotlib.get_cachedir(), f"tdglrp-{matplotlib.__version__}-{len(SMALL_LETTERS)}.ttf")
    try:
        if not path.exists():
            _write_small_font(path)
        font_manager.get_font(str(path))
    except (OSError, RuntimeError):
        return False
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(str(path), name=SMALL_FAMILY, size="scalable"))
    return True


def _write_small_font(path: Path) -> None:
    from fontTools import subset  # matplotlib's own tool for this

    options = subset.Options(layout_features=[], legacy_kern=True, glyph_names=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GPOS", "GSUB", "MATH"]
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(SMALL_LETTERS))
    with subset.load_font(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), options) as font:
        cutter.subset(font)
        with atomic_write(path) as file:
            font.save(file)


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
