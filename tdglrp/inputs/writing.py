"""Write CSV files that open cleanly in a spreadsheet, and read back exactly."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from tdglrp.inputs.cells import guarded


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Excel takes a file for UTF-8 only if it has a byte-order mark, so one is written where the text needs it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell_text, row) for row in (header, *rows))
    return text.getvalue().encode(encoding_for([text.getvalue()]))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.write_bytes(csv_bytes(header, rows))


def encoding_for(texts: Iterable[str]) -> str:
    return "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"


def cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""
        return f"{text}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text  # 1.253 could be 1,253
    return "" if value is None else guarded(str(value))
