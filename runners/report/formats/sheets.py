"""The tables for spreadsheets: a CSV file of each with every digit, and one workbook with a sheet of contents."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd
from openpyxl import Workbook

from runners.output.workbooks import number_cell, start_table, text_cell, workbook_bytes
from runners.report.content import Report, Table
from runners.report.formats.display import decimals, display, in_words
from tdglrp.inputs import guarded

LONGEST_SHEET_NAME = 31


def csv(report: Report) -> Iterator[tuple[str, bytes]]:
    for section in report.sections:
        for table in section.tables:
            texts = table.frame.select_dtypes(exclude=["number", "bool"])
            texts = texts.map(lambda value: guarded(value) if isinstance(value, str) else value)
            text = table.frame.assign(**texts).to_csv(index=False, lineterminator="\n")
            # Without the mark, Excel takes UTF-8 for the local code page.
            yield f"{section.folder}{table.name}.csv", text.encode("utf-8" if text.isascii() else "utf-8-sig")


def workbook(report: Report) -> Iterator[tuple[str, bytes]]:
    book = Workbook(write_only=True)
    contents = book.create_sheet("contents")
    contents.column_dimensions["A"].width = LONGEST_SHEET_NAME + 2

    def say(*rows: tuple[str, ...], bold: bool = False) -> None:
        for row in rows:
            contents.append([text_cell(contents, text, bold=bold) for text in row])

    say((report.title,), *zip(report.notes), bold=True)
    for section in report.sections:
        say((), (section.title,), bold=True)
        say(*section.basis, *zip(section.notes))
        for table in section.readable_tables:
            # Excel allows 31 characters. openpyxl adds a number to a name that is taken.
            study = section.folder.removesuffix("/")[: max(LONGEST_SHEET_NAME - len(table.name) - 4, 0)]
            sheet = book.create_sheet(f"{study} {table.name}".strip())
            say((sheet.title, f"{table.title}. {table.note}"))
            _fill(sheet, table)
    yield "report.xlsx", workbook_bytes(book)


def _fill(sheet: Any, table: Table) -> None:
    places = [decimals(table, name) for name in table.frame]
    texts = [[value for value in values.unique() if isinstance(value, str)] for _, values in table.frame.items()]
    headings = [column.title for column in display(replace(table, chosen=True), 0).columns]
    start_table(sheet, headings, texts, len(table.frame))
    for row in zip(*(in_words(table, values) for _, values in table.frame.items()), strict=True):
        sheet.append([_cell(sheet, value, digits) for value, digits in zip(row, places, strict=True)])


def _cell(sheet: Any, value: Any, places: int | None) -> Any:
    if isinstance(value, str):
        return text_cell(sheet, value) if value else None
    return None if pd.isna(value) else value if places is None else number_cell(sheet, value, "#,##0." + "0" * places)
