"""Workbooks in which amounts are numbers and a user's text stays text."""

import io
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from runners.output.cells import Amount, Clock, Heading, Share
from runners.output.text import printable
from tdglrp.settings import moment_text

LEAST_WIDTH, MOST_WIDTH = 12, 50  # of a column, in letters
COLUMN_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}


class Book(Workbook):
    """Its rows hold cells, or plain numbers and truth values."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO(), {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
        self._format = cache(lambda **properties: self.add_format(properties))

    def add_text(self, name: str, rows: Iterable[Iterable[Any]], widths: Sequence[int]) -> Worksheet:
        sheet = self.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        self.write_rows(sheet, 0, rows)
        return sheet

    def add_table(self, name: str, headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> Worksheet:
        """Row 1 has the headings, so that filters and pivot tables work."""
        sheet, cells = self.add_worksheet(name), [list(row) for row in rows]
        for column, heading in enumerate(headings):
            texts = [*heading.split(), *(str(row[column] or "") for row in cells)]
            sheet.set_column(column, column, min(max([LEAST_WIDTH, *map(len, texts)]), MOST_WIDTH) + 2)
            self._write_text(sheet, 0, column, heading, **COLUMN_HEADING)
        sheet.freeze_panes(1, 0)
        self.write_rows(sheet, 1, cells)
        if cells:
            sheet.autofilter(0, 0, len(cells), len(cells[0]) - 1)
        return sheet

    def write_rows(self, sheet: Worksheet, first_row: int, rows: Iterable[Iterable[Any]]) -> None:
        for row, cells in enumerate(rows, first_row):
            for column, cell in enumerate(cells):
                self._write(sheet, row, column, cell)

    def content(self) -> bytes:
        self.close()
        return self.filename.getvalue()

    def _write(self, sheet: Worksheet, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, Heading):
            self._write_text(sheet, row, column, cell, bold=True, align="right" if column else "left")
        elif isinstance(cell, str):
            self._write_text(sheet, row, column, cell)
        elif isinstance(cell, Clock) and cell.exact and (round(cell.hours * 60) / 60 != cell.hours or cell.hours >= 48):
            self._write_text(sheet, row, column, moment_text(cell.hours), align="right")  # Excel's times are too coarse
        elif isinstance(cell, Amount | Share | Clock):
            if math.isfinite(cell.value):
                sheet.write_number(row, column, cell.value, self._format(num_format=cell.number_format))
        elif cell is not None and math.isfinite(cell):
            sheet.write(row, column, cell)

    def _write_text(self, sheet: Worksheet, row: int, column: int, text: str, **look: Any) -> None:
        if text.endswith("</r>"):  # XlsxWriter would take it for its own markup
            text += " "
        if text:
            quoted = text[0] in "=+-@#"  # so that it stays text when its cell is edited
            sheet.write_string(row, column, printable(text), self._format(quote_prefix=quoted, **look))
