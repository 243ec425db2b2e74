"""The tables for spreadsheets: a CSV file of each with every digit, and one workbook with a sheet of contents."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from runners.output.cells import Amount, Heading
from runners.output.workbooks import Book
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
    book, rows = Book(), list[tuple[str, ...]](zip(map(Heading, [report.title, *report.notes])))
    contents = book.add_text("contents", [], widths=[LONGEST_SHEET_NAME + 2])
    for section in report.sections:
        rows += [(), (Heading(section.title),), *section.basis, *zip(section.notes)]
        for table in section.readable_tables:
            study = section.folder.removesuffix("/")[: max(LONGEST_SHEET_NAME - len(table.name) - 4, 0)]
            names = (f"{study} {table.name} {number if number > 1 else ''}".strip() for number in count(1))
            name = next(name for name in names if name not in book.sheetnames)
            headings = [column.title for column in display(replace(table, chosen=True), 0).columns]
            book.add_table(name, headings, zip(*(_cells(table, column) for column in table.frame), strict=True))
            rows.append((name, f"{table.title}. {table.note}"))
    book.write_rows(contents, 0, rows)
    yield "report.xlsx", book.content()


def _cells(table: Table, column: str) -> list[Any]:
    places, values = decimals(table, column), in_words(table, table.frame[column]).astype(object)
    return [None if pd.isna(value) else value if places is None else Amount(value, places) for value in values]
