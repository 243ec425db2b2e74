"""One workbook: a sheet of contents, and a sheet for each table."""

import io
from collections.abc import Iterator
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from runners.report.content import Report, Section, Table
from runners.report.formats.display import decimals, heading, printable

LONGEST_SHEET_NAME = 31
COLUMN_WIDTH = (12, 50)
_BOLD = Font(bold=True)


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    book = Workbook(write_only=True)
    contents = book.create_sheet("contents")
    contents.column_dimensions["A"].width = LONGEST_SHEET_NAME + 2
    contents.append([_text(contents, report.title, bold=True)])
    for note in report.notes:
        contents.append([_text(contents, note)])
    for section in report.sections:
        contents.append([])
        contents.append([_text(contents, section.title, bold=True)])
        for note in section.notes:
            contents.append([_text(contents, note)])
        for table in section.readable_tables:
            sheet = book.create_sheet(_sheet_name(section, table, book.sheetnames))
            contents.append([_text(contents, text) for text in (sheet.title, f"{table.title}. {table.note}")])
            _fill(sheet, table)
    content = io.BytesIO()
    book.save(content)
    yield "report.xlsx", content.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    """Headings in row 1 and nothing but data below, so that filters and pivot tables work."""
    names = [str(name) for name in table.frame]
    places = [decimals(table, name) for name in names]
    for number, name in enumerate(names, 1):
        texts = [value for value in table.frame[name].unique() if isinstance(value, str)]
        longest = max(map(len, [*texts, *heading(table, name).split(), " " * COLUMN_WIDTH[0]]))
        sheet.column_dimensions[get_column_letter(number)].width = min(longest, COLUMN_WIDTH[1]) + 2
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(table.frame) + 1}"
    headings = [_text(sheet, heading(table, name), bold=True) for name in names]
    for cell in headings:
        cell.alignment, cell.border = Alignment(wrap_text=True, vertical="top"), Border(bottom=Side("thin"))
    sheet.append(headings)
    for row in table.frame.itertuples(index=False):
        sheet.append([_cell(sheet, value, digits) for value, digits in zip(row, places, strict=True)])


def _cell(sheet: Any, value: Any, places: int | None) -> Any:
    if isinstance(value, str):
        return _text(sheet, value)
    if pd.isna(value):
        return None
    if places is None:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = "#,##0." + "0" * places
    return cell


def _text(sheet: Any, text: str, *, bold: bool = False) -> Any:
    cell = WriteOnlyCell(sheet, printable(text))
    if cell.data_type != "s":  # openpyxl takes =1+1 for a formula, and #N/A for an error
        cell.data_type, cell.quotePrefix = "s", True
    if bold:
        cell.font = _BOLD
    return cell


def _sheet_name(section: Section, table: Table, taken: list[str]) -> str:
    """Excel allows 31 characters, and ignores case."""
    room = max(LONGEST_SHEET_NAME - len(table.name) - 1, 0)
    wanted = f"{section.folder.removesuffix('/')[:room]} {table.name}".strip()[:LONGEST_SHEET_NAME]
    name, number = wanted, 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{wanted[: LONGEST_SHEET_NAME - len(str(number)) - 1]} {number}"
    return name
