"""A CSV file or a workbook as rows of text, before anything is known about its header."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from tdglrp.errors import InputError
from tdglrp.inputs.encoding import detect_encoding
from tdglrp.inputs.files import check_file, quoted
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_WORKBOOK_BYTES, MEGABYTE

SEPARATORS = ",;\t|"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
EXCEL_ROWS = 1 << 20
MAX_LINE_LENGTH = 1 << 20
ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Rows = Generator[list[str], None, None]


class Sheet(NamedTuple):
    """One sheet of a workbook, or a CSV file split at one separator."""

    where: str  # for messages
    title: str  # "" in a CSV file
    separator: str  # "" in a workbook
    rows: Callable[[], Rows]  # from row 1, blank ones too


class StoredNumber(str):
    """A number that a workbook holds as a number, so that its point is surely a decimal point."""


class BrokenCell(str):
    """A workbook's cell that has no usable value. The text says why."""


def open_sheets(path: Path, max_bytes: int) -> list[Sheet]:
    """Every way in which the file could hold a table. The content decides its kind, not the name."""
    check_file(path, max_bytes)
    with path.open("rb") as file:
        mark = file.read(len(ZIP_MARK))
    if mark == OLD_EXCEL_MARK:
        raise InputError(f"{path}: this is an .xls workbook, or one with a password. Save it as a plain .xlsx.")
    if mark == ZIP_MARK:
        return _Workbook(path).sheets()
    data = path.read_bytes()
    encoding = detect_encoding(data, path)
    return [Sheet(str(path), "", mark, partial(_csv_rows, path, data, encoding, mark)) for mark in SEPARATORS]


def _csv_rows(path: Path, data: bytes, encoding: str, separator: str) -> Rows:
    text = io.TextIOWrapper(io.BytesIO(data), encoding)
    lines = iter(partial(text.readline, MAX_LINE_LENGTH), "")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise InputError(f"{path}, row {reader.line_num}: a cell is far too long. Is a quote left open?") from None


class _Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._reading():
            with zipfile.ZipFile(path) as archive:  # zipfile never unpacks more than a member declares
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{path}: it unpacks to {unpacked / MEGABYTE:,.0f} MB, past the limit of "
                    f"{MAX_WORKBOOK_BYTES // MEGABYTE} MB. Save the tables as CSV files."
                )
        self.book = cache(self._open)

    def sheets(self) -> list[Sheet]:
        with self._reading():
            titles = [sheet.title for sheet in self.book(False).worksheets]
        return [Sheet(f"{self.path}, sheet {quoted(name)}", name, "", partial(self._rows, name)) for name in titles]

    def _open(self, results: bool) -> Any:
        """openpyxl shows either the formulas or their saved results."""
        import openpyxl  # slow to import, and CSV files do without it

        data = io.BytesIO(self.path.read_bytes())
        return openpyxl.load_workbook(data, read_only=True, data_only=results, keep_links=False)

    def _cells(self, title: str, results: bool) -> Iterator[tuple[int, Any]]:
        sheet = self.book(results)[title]
        sheet.reset_dimensions()  # some programs state a wrong size
        yield from enumerate(islice(sheet.iter_rows(), EXCEL_ROWS))

    def _rows(self, title: str) -> Rows:
        written, results = self._cells(title, False), self._cells(title, True)
        while True:
            with self._reading():
                number, cells = next(written, (0, None))
                if cells is None:
                    return
                shown = cells
                if any(cell.data_type == "f" for cell in cells):
                    shown = next(row for other, row in results if other == number)
                row = [self._text(result, cell.data_type == "f") for cell, result in zip(cells, shown, strict=True)]
            yield row

    def _text(self, cell: Any, is_formula: bool) -> str:
        value = cell.value
        if value is None:
            unsaved = is_formula and cell.data_type != "str"
            return BrokenCell("a formula has no saved result: open the workbook and save it again") if unsaved else ""
        if cell.data_type == "e":
            return BrokenCell(f"the cell shows the error {value}")
        if isinstance(value, int | float) and not isinstance(value, bool):
            if value % 1 or abs(value) >= 1e16:
                return StoredNumber(value)
            padded = re.fullmatch("0+", cell.number_format or "")  # 7, shown as 007
            return StoredNumber(str(int(value)).zfill(len(padded[0]) if padded else 0))
        if isinstance(value, datetime.time):
            value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
        elif isinstance(value, datetime.datetime) and value.year in (1900, 1904):  # a time past 24:00
            value -= datetime.datetime(1899, 12, 31) if value.year == 1900 else datetime.datetime(1904, 1, 1)
        if isinstance(value, datetime.timedelta):
            return clock_text(value.total_seconds() / 3600, exact=True)
        return str(value).replace("_x000D_", "")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
            raise InputError(
                f"{self.path}: this is not an .xlsx workbook, or it is damaged ({quoted(str(error))}). "
                "Save it again as .xlsx or CSV."
            ) from None
