"""A decision as a workbook, in which amounts are numbers and a user's text stays text."""

import io
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from runners.decision.tables import Cell, Figure, Page
from runners.output.text import printable

LEAST_WIDTH, MOST_WIDTH = 12, 50


def workbook_bytes(page: Page, add_more: Callable[[Workbook], None] | None = None) -> bytes:
    def write(sheet: Any, first: int, rows: Sequence[Sequence[Cell]]) -> None:
        for row, cells in enumerate(rows, first):
            for column, cell in enumerate(cells):
                if isinstance(cell, Figure):
                    sheet.write_number(row, column, cell.value, style(cell.number_format))
                elif cell:
                    sheet.write_string(row, column, printable(cell))

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        style = cache(lambda number_format: book.add_format({"num_format": number_format}))
        answer = [(), (page.title,), *page.key_figures, *zip(page.verdict), (), *zip(page.method)]
        write(add_table(book, "Decision", ["What the figures rest on", ""], [64, 18]), 1, [*page.basis, *answer])
        if add_more:
            add_more(book)
        for part in (part for part in page.sections if part.rows):
            widths = [
                min(max(LEAST_WIDTH, *(len(str(c)) for c in cells)), MOST_WIDTH) + 2
                for cells in zip(*part.rows, strict=True)
            ]
            sheet = add_table(book, part.key.capitalize(), part.headings, widths)
            write(sheet, 1, [*part.rows, (), *zip([part.title, *part.answers, *part.notes])])
    return content.getvalue()


def add_table(book: Workbook, name: str, headings: Sequence[str], widths: Sequence[int]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.write_row(
        0, 0, list(map(printable, headings)), book.add_format({"bold": True, "text_wrap": True, "bottom": 1})
    )
    sheet.freeze_panes(1, 0)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    return sheet
