"""Plain text for a terminal."""

import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import takewhile

from runners.output.text import printable
from runners.report.content import Report, Table
from runners.report.formats.display import Column, display

MOST_ROWS = 50
GUTTER = "  "


def lines(report: Report, width: int) -> Iterator[str]:
    for note in report.notes:
        yield from _paragraph(note, width)
    for section in report.sections:
        if section.folder:
            yield from ("", "", printable(section.title), "=" * _width(section.title))
        for note in section.notes:
            yield from _paragraph(note, width)
        for table in section.readable_tables:
            yield from _table(table, width)


def _table(table: Table, width: int) -> Iterator[str]:
    columns, note = display(table, MOST_ROWS)
    yield from ("", printable(table.title))
    keys = len(list(takewhile(lambda column: column.key, columns)))
    for block in _blocks([_padded(column) for column in columns], keys, width):
        rows = (GUTTER.join(row).rstrip() for row in zip(*block, strict=True))
        yield from (row for row in rows if row)
        yield ""
    yield from _paragraph(note, width)


def _padded(column: Column) -> list[str]:
    """A column's lines, all as wide: its heading on three, a rule, and its cells."""
    width = max(map(_width, column.cells))
    while len(heading := textwrap.wrap(column.heading, width, break_long_words=False)) > 3:
        width += 1
    width = max(map(_width, [*heading, *column.cells]))
    texts = [*[""] * (3 - len(heading)), *heading, "-" * width, *column.cells]
    spaces = [" " * (width - _width(text)) for text in texts]
    return [space + text if column.numeric else text + space for text, space in zip(texts, spaces, strict=True)]


def _blocks(columns: list[list[str]], keys: int, width: int) -> Iterator[list[list[str]]]:
    """Split a table that is too wide. Each block repeats the first `keys` columns, which say what a row is."""

    def needed(block: list[list[str]]) -> int:
        return sum(_width(column[0]) + len(GUTTER) for column in block) - len(GUTTER)

    block = columns[:keys]
    width = max(width, needed(block) + width // 2)
    for column in columns[keys:]:
        if len(block) > keys and needed([*block, column]) > width:
            yield block
            block = columns[:keys]
        block.append(column)
    yield block


def _paragraph(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, break_long_words=False, break_on_hyphens=False)


def _width(text: str) -> int:
    """A Chinese character takes two cells of the screen."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text if not unicodedata.combining(char))
