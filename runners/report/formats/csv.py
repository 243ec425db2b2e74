"""A CSV file for each table, with every digit."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from runners.report.content import Report

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    for section in report.sections:
        for table in section.tables:
            frame = table.frame.copy()
            for name, values in frame.items():
                if not pd.api.types.is_numeric_dtype(values):
                    frame[name] = values.map(_never_a_formula)
            text = frame.to_csv(index=False, lineterminator="\n")
            # Without the mark, Excel takes UTF-8 for the local code page.
            yield f"{section.folder}{table.name}.csv", text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _never_a_formula(value: Any) -> Any:
    """A spreadsheet runs a cell such as =1+1, quoted or not, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value
