"""A CSV file, a DataFrame or a sheet as rows of text, before anything is known about its header."""

import csv
import datetime
import io
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from tdglrp.errors import InputError
from tdglrp.inputs.files import encoding_of
from tdglrp.settings.fields import moment_text

SEPARATORS = ",;\t|"
MAX_LINE_LENGTH = 1 << 20

Rows = Iterator[list[str]]


class Sheet(NamedTuple):
    """One sheet of a workbook, or a CSV file split at one separator."""

    where: str  # for messages
    title: str  # "" in a CSV file
    separator: str  # "" in a workbook
    rows: Callable[[], Rows]  # from row 1, blank ones too


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its point is surely a decimal point. A unit may follow."""


class BrokenCell(str):
    """A workbook's cell that has no usable value. The text says why."""


class HiddenRow(list[str]):
    """A row that a workbook hides or filters out."""


def csv_sheets(path: Path, stated_encoding: str | None, quiet: bool) -> list[Sheet]:
    data = path.read_bytes()
    encoding = encoding_of(data, path, stated_encoding, quiet=quiet)
    return [Sheet(str(path), "", mark, partial(_csv_rows, path, data, encoding, mark)) for mark in SEPARATORS]


def _csv_rows(path: Path, data: bytes, encoding: str, separator: str) -> Rows:
    text = io.TextIOWrapper(io.BytesIO(data), encoding)
    lines = iter(partial(text.readline, MAX_LINE_LENGTH), "")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise InputError(f"{path}, row {reader.line_num}: a cell is far too long. Is a quote left open?") from None


def frame_sheet(frame: Any, name: str) -> Sheet:
    """A pandas DataFrame, whose header is row 1. An index is a column if it has a name, or holds text."""
    if any(frame.index.names) or frame.index.inferred_type == "string":
        own = any(frame.index.names) or "id" in frame.columns or frame.index.isin(frame.columns).all()
        frame = frame.rename_axis(frame.index.names if own else "id").reset_index(allow_duplicates=True)

    def rows() -> Rows:
        yield list(map(cell_of, frame.columns))
        for values, missing in zip(frame.itertuples(index=False), frame.isna().to_numpy(), strict=True):
            yield ["" if blank else cell_of(value) for value, blank in zip(values, missing, strict=True)]

    return Sheet(f"the DataFrame {name}=", "", "", rows)


def cell_of(value: Any) -> str:
    """A value of a workbook or a DataFrame."""
    if isinstance(value, Real) and not isinstance(value, bool):
        whole = isinstance(value, Integral) or (float(value).is_integer() and abs(float(value)) < 1e16)
        return StoredNumber(int(value) if whole else value)  # type: ignore[call-overload]
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.date) and value.year in (1900, 1904):  # a time past 24:00
        moment = value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())
        value = moment - (datetime.datetime(1899, 12, 31) if value.year == 1900 else datetime.datetime(1904, 1, 1))
    if isinstance(value, datetime.timedelta):
        return moment_text(value.total_seconds() / 3600, digits=3)
    if isinstance(value, list | tuple):
        return ";".join(map(cell_of, value))
    return str(value).replace("_x000D_", "")
