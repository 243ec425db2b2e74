"""Cut a table into pieces that fit a page. Widths are in em, and are upper bounds for LaTeX's Computer Modern."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from runners.report.formats.display import Column

GAP_EM = 0.9  # between two columns
LEAST_HEADING_EM = 4.6
LONG_TEXT_EM = 22.0
KEY_SHARE = 0.55  # of the width, the most that the columns which name a row may take from every piece
MOST_LINES_IN_A_CELL = 12

_WIDTHS = {".,:;!'`[]il|": 0.28, " ()-fj": 0.39, "rstIz": 0.45, "0123456789aceg/*$o{}\\~^–": 0.5, "mw%+=<>#&−": 0.84}
_EM = {char: width for chars, width in _WIDTHS.items() for char in chars} | {"M": 0.92, "W": 1.03, "@": 0.78, "_": 0.78}

Lines = list[str]


class Wrapped(NamedTuple):
    heading: Lines
    cells: list[Lines]
    numeric: bool
    width_em: float


def pieces(columns: list[Column], width_em: float, most_lines: int) -> Iterator[list[Wrapped]]:
    """Pieces of some rows and some columns, in reading order. Each starts with the columns that name its rows."""
    if not columns:
        return
    keys, others = ([column for column in columns if column.key is is_key] for is_key in (True, False))
    whole = [_wrapped(column, min(LONG_TEXT_EM, width_em)) for column in columns]
    blocks = [whole] if _total(whole) <= width_em else list(_blocks(keys, others, width_em))
    heights = [
        max(len(column.cells[row]) for block in blocks for column in block) for row in range(len(whole[0].cells))
    ]
    room = most_lines - max(len(column.heading) for block in blocks for column in block) - 1
    first = 0
    while first < len(heights):
        last, used = first + 1, heights[first]
        while last < len(heights) and (used := used + heights[last]) <= room:
            last += 1
        for block in blocks:
            yield [column._replace(cells=column.cells[first:last]) for column in block]
        first = last


def height(piece: list[Wrapped]) -> int:
    """In lines, with the rules."""
    rows = zip(*([column.heading, *column.cells] for column in piece), strict=True)
    return sum(max(map(len, row)) for row in rows) + 2


def _blocks(keys: list[Column], others: list[Column], width_em: float) -> Iterator[list[Wrapped]]:
    for key_em in (LONG_TEXT_EM, 15, 10):
        if _total(repeated := [_wrapped(key, key_em) for key in keys]) <= KEY_SHARE * width_em and keys:
            break
    else:  # they would leave no room, so the rows get numbers
        numbers = [str(row + 1) for row in range(len((keys or others)[0].cells))]
        repeated, others = [_wrapped(Column("Row", numbers, numeric=True, key=True), width_em)], keys + others
    block, room_em = repeated, width_em - _total(repeated) - GAP_EM
    for column in others:
        wrapped = _wrapped(column, room_em)
        if _total([*block, wrapped]) > width_em and block is not repeated:
            yield block
            block = repeated
        block = [*block, wrapped]
    yield block


def _total(columns: list[Wrapped]) -> float:
    return sum(column.width_em + GAP_EM for column in columns) - GAP_EM


def _wrapped(column: Column, most_em: float) -> Wrapped:
    cells = [_lines(cell, most_em) for cell in column.cells]
    cells_em = max(text_em(line) for lines in cells for line in lines)
    longest_word_em = max(map(text_em, _words(column.heading)), default=0)
    heading = _lines(column.heading, min(max(cells_em, longest_word_em, LEAST_HEADING_EM), most_em))
    return Wrapped(heading, cells, column.numeric, max(cells_em, *map(text_em, heading)))


def _words(text: str) -> list[str]:
    """A line may end after a space, and inside a long name after its punctuation."""
    words = re.findall(r"\S+\s*", text)
    return [part for word in words for part in (re.split(r"(?<=[._=,/])", word) if len(word) > 14 else [word]) if part]


def _lines(text: str, most_em: float) -> Lines:
    if text_em(text) <= most_em:
        return [text]
    lines = [""]
    for word in _words(text):
        for part in word if text_em(word) > most_em else [word]:
            if lines[-1] and text_em(lines[-1] + part) > most_em:
                lines.append("")
            lines[-1] += part
        if len(lines) > MOST_LINES_IN_A_CELL:
            lines[MOST_LINES_IN_A_CELL - 1 :] = ["..."]
            break
    return [line.strip() for line in lines]


@lru_cache(maxsize=4096)
def text_em(text: str) -> float:
    return sum(_EM.get(char) or (0.8 if char.isupper() else 0.62 if char <= "\xff" else 1.0) for char in text.rstrip())
