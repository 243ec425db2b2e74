"""Wording and tables for a terminal, which all commands share."""

import re
from collections.abc import Iterable, Sequence

from runners.output.cells import Rows, numeric_columns

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey or a workbook refuse."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def paragraphs(blocks: Iterable[Sequence[str]]) -> str:
    """Blocks of lines, with an empty line between them."""
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks if lines)


def counted(count: float, noun: str) -> str:
    return f"{count:,.12g} {noun}{'' if count == 1 else 's'}"


def cost_label(name: str) -> str:
    """Of a part of the cost, which a user's own rule may have added."""
    from tdglrp.model import COST_PARTS  # every command imports this module, and few need the model

    return COST_PARTS[name].label if name in COST_PARTS else name.removesuffix("_cost").replace("_", " ").capitalize()


def aligned(headings: Iterable[str], rows: Rows, numeric: Sequence[bool] = ()) -> list[str]:
    """The lines of a table. Numbers are set to the right, and a heading may hold newlines."""
    from tabulate import tabulate

    cells = [list(row) for row in rows]
    texts = [[printable(str(cell or "")) for cell in row] for row in cells]
    aligns = ["right" if is_number else "left" for is_number in numeric or numeric_columns(cells)]
    return tabulate(texts, list(headings), disable_numparse=True, colalign=aligns).splitlines() if cells else []
