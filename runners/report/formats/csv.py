"""A CSV file for each table, with every digit."""

from collections.abc import Iterator

import pandas as pd

from runners.report.content import Report
from tdglrp.inputs import guarded


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    for section in report.sections:
        for table in section.tables:
            frame = table.frame.copy()
            for name, values in frame.items():
                if not pd.api.types.is_numeric_dtype(values):
                    frame[name] = values.map(lambda value: guarded(value) if isinstance(value, str) else value)
            text = frame.to_csv(index=False, lineterminator="\n")
            # Without the mark, Excel takes UTF-8 for the local code page.
            yield f"{section.folder}{table.name}.csv", text.encode("utf-8" if text.isascii() else "utf-8-sig")
