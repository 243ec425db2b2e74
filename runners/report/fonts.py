"""Find installed fonts for names in scripts, such as Chinese, that matplotlib's own font lacks."""

from functools import cache

from matplotlib import font_manager

BASE_FAMILY = "DejaVu Sans"


@cache
def fallback_families(text: str) -> tuple[str, ...]:
    """As few families as hold the letters of `text` that the base font lacks, sans-serif ones first."""
    if text.isascii():
        return ()
    lacking = _lacking(font_manager.findfont(BASE_FAMILY), {char for char in text if not char.isascii()})
    upright = {font.name for font in font_manager.fontManager.ttflist if font.style == "normal"}
    families = []
    # The last-resort font has a placeholder for every letter.
    for family in sorted(upright, key=lambda name: ("Sans" not in name, "Mono" in name, " SC" not in name, name)):
        if lacking and "Last Resort" not in family:
            left = _lacking(font_manager.findfont(font_manager.FontProperties(family=[family])), lacking)
            if left != lacking:
                families.append(family)
                lacking = left
    return tuple(families)


def _lacking(font_path: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(font_path)
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot scale
        return letters
    return {char for char in letters if not font.get_char_index(ord(char))}
