"""Cells and tables for write-only workbooks, in which a user's text stays text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, Side
from openpyxl.utils import get_column_letter

from runners.output.text import printable

COLUMN_WIDTH = (12, 50)
HEADING = "Column heading"
_BOLD = Font(bold=True)


def text_cell(sheet: Any, text: str, *, bold: bool = False, right: bool = False) -> Any:
    cell = WriteOnlyCell(sheet, printable(text))
    if cell.data_type != "s":  # openpyxl takes =1+1 for a formula, and #N/A for an error
        cell.data_type, cell.quotePrefix = "s", True
    if bold:
        cell.font = _BOLD
    if right:
        cell.alignment = Alignment(horizontal="right")
    return cell


def number_cell(sheet: Any, value: float, number_format: str) -> Any:
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell


def start_table(sheet: Any, headings: Sequence[str], texts: Sequence[Iterable[str]], rows: int) -> None:
    """Write row 1 of a sheet that has only data below, so that filters and pivot tables work.

    Each column is made wide enough for its `texts`.
    """
    for number, (heading, column) in enumerate(zip(headings, texts, strict=True), 1):
        longest = max(map(len, [*column, *heading.split(), " " * COLUMN_WIDTH[0]]))
        sheet.column_dimensions[get_column_letter(number)].width = min(longest, COLUMN_WIDTH[1]) + 2
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{rows + 1}"
    if HEADING not in sheet.parent.named_styles:  # far quicker than styling each cell
        wrapped, underlined = Alignment(wrap_text=True, vertical="top"), Border(bottom=Side("thin"))
        sheet.parent.add_named_style(NamedStyle(HEADING, _BOLD, border=underlined, alignment=wrapped))
    cells = [text_cell(sheet, heading) for heading in headings]
    for cell in cells:
        cell.style, cell.quotePrefix = HEADING, cell.quotePrefix
    sheet.append(cells)


def workbook_bytes(book: Workbook) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
