"""Wording that reports, plans and workbooks share."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey or a workbook refuse."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def money(amount: float, currency: str, digits: int = 2) -> str:
    """€1,234.50 or 1,234.50 EUR. Without a currency it is the bare number."""
    number = f"{amount:z,.{digits}f}"
    is_sign = len(currency) == 1 and unicodedata.category(currency) == "Sc"
    return currency + number if is_sign else f"{number} {currency}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def text_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[bool]) -> str:
    """Aligned columns for a terminal. Those marked `numeric` are set to the right, and a heading may hold newlines."""
    from tabulate import tabulate  # every command imports this module, and few print a table

    cells = [list(map(printable, row)) for row in rows]
    aligns = ["right" if is_number else "left" for is_number in numeric]
    return tabulate(cells, headings, disable_numparse=True, colalign=aligns if cells else None)
