"""One workbook: a sheet of contents, and a sheet for each table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from openpyxl import Workbook

from runners.output.workbooks import number_cell, start_table, text_cell, workbook_bytes
from runners.report.content import Report, Section, Table
from runners.report.formats.display import decimals, heading, in_words

LONGEST_SHEET_NAME = 31


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    book = Workbook(write_only=True)
    contents = book.create_sheet("contents")
    contents.column_dimensions["A"].width = LONGEST_SHEET_NAME + 2
    contents.append([text_cell(contents, report.title, bold=True)])
    for note in report.notes:
        contents.append([text_cell(contents, note)])
    for section in report.sections:
        contents.append([])
        contents.append([text_cell(contents, section.title, bold=True)])
        for note in section.notes:
            contents.append([text_cell(contents, note)])
        for table in section.readable_tables:
            sheet = book.create_sheet(_sheet_name(section, table, book.sheetnames))
            contents.append([text_cell(contents, text) for text in (sheet.title, f"{table.title}. {table.note}")])
            _fill(sheet, table)
    yield "report.xlsx", workbook_bytes(book)


def _fill(sheet: Any, table: Table) -> None:
    names = [str(name) for name in table.frame]
    places = [decimals(table, name) for name in names]
    texts = [[value for value in table.frame[name].unique() if isinstance(value, str)] for name in names]
    start_table(sheet, [heading(table, name) for name in names], texts, len(table.frame))
    for row in zip(*(in_words(table, name, table.frame[name]) for name in names), strict=True):
        sheet.append([_cell(sheet, value, digits) for value, digits in zip(row, places, strict=True)])


def _cell(sheet: Any, value: Any, places: int | None) -> Any:
    if isinstance(value, str):
        return text_cell(sheet, value)
    if pd.isna(value):
        return None
    return value if places is None else number_cell(sheet, value, "#,##0." + "0" * places)


def _sheet_name(section: Section, table: Table, taken: list[str]) -> str:
    """Excel allows 31 characters, and ignores case."""
    room = max(LONGEST_SHEET_NAME - len(table.name) - 1, 0)
    wanted = f"{section.folder.removesuffix('/')[:room]} {table.name}".strip()[:LONGEST_SHEET_NAME]
    name, number = wanted, 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{wanted[: LONGEST_SHEET_NAME - len(str(number)) - 1]} {number}"
    return name
