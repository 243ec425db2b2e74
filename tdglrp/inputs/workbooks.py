"""Open a file of tables. openpyxl reads .xlsx, since it shows formulas and formats, and calamine the other books."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tdglrp.errors import InputError
from tdglrp.inputs.files import check_file, quoted
from tdglrp.inputs.sheets import BrokenCell, FormulaCell, Rows, Sheet, StoredNumber, cell_of, csv_sheets
from tdglrp.settings.limits import MAX_WORKBOOK_BYTES, MEGABYTE

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
EXCEL_ROWS = 1 << 20
MAX_SHEET_CELLS = 20_000_000  # calamine builds them all at once, the empty ones too
KEPT_ROWS = 2_000  # of each sheet, which is gone through several times and is slow to parse
ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
SHOWN_UNIT = re.compile(r'[#0,.]*[#0]\\? ?" ?(t|lbs?|min|吨|分钟) ?"')  # a number's format, such as 0.0 "t"
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ODS_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
UNSAVED = "a formula has no saved result: open the workbook and save it again"
PLACEHOLDER = (
    "a formula's saved result is 0, as all in this column are, so it seems that it was never computed: "
    "open the workbook, recalculate it and save it again"
)

Merges = dict[tuple[int, int], int]  # by the row and column where a merged range starts: its last row. All from 0
OdsCells = dict[tuple[int, int], ElementTree.Element]  # by row and column


def open_sheets(path: Path, max_bytes: int, *, quiet: bool = False) -> list[Sheet]:
    """Every way in which the file could hold a table. The content decides its kind, not the name."""
    check_file(path, max_bytes)
    with path.open("rb") as file:
        mark = file.read(len(ZIP_MARK))
    if mark not in (ZIP_MARK, OLD_EXCEL_MARK):
        return csv_sheets(path, quiet)
    with _reading(path):
        data = path.read_bytes()
        archive = _archive(data, path) if mark == ZIP_MARK else None
        book: _Xlsx | _Calamine
        if archive and not {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            book = _Xlsx(data, archive)
        else:
            book = _Calamine(data, archive)
        return [_sheet(path, title, partial(book.rows, title), partial(book.merges, title)) for title in book.titles()]


def _archive(data: bytes, path: Path) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())  # zipfile never unpacks more than is declared
    if unpacked > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path}: it unpacks to {unpacked / MEGABYTE:,.0f} MB, past the limit of "
            f"{MAX_WORKBOOK_BYTES // MEGABYTE} MB. Save the tables as CSV files."
        )
    return archive


def _sheet(path: Path, title: str, read: Callable[[], Iterable[list[str]]], merges: Callable[[], Merges]) -> Sheet:
    merges = cache(merges)

    def all_rows() -> Rows:
        with _reading(path):
            rows = _unmerged(read(), merges())
        while True:
            with _reading(path):
                row = next(rows, None)
            if row is None:
                return
            yield row

    kept: list[list[str]] = []
    first_pass: Iterator[list[str]] = all_rows()

    def rows() -> Rows:
        nonlocal first_pass
        for number in range(KEPT_ROWS):
            if number == len(kept):
                try:
                    kept.extend(islice(first_pass, 1))
                except InputError:  # the next reader must meet the fault too, and not a sheet that ends here
                    first_pass = islice(all_rows(), number, None)
                    raise
            if number == len(kept):
                return
            yield kept[number]
        yield from islice(all_rows(), KEPT_ROWS, None)

    return Sheet(f"{path}, sheet {quoted(title)}", title, "", rows)


def _unmerged(rows: Iterable[list[str]], merges: Merges) -> Iterator[list[str]]:
    """A merged cell counts in every row that it covers, unless the row is empty but for it."""
    covering: dict[int, tuple[str, int]] = {}  # by column: the cell and its last row
    for number, row in enumerate(rows):
        if merges and any(row):
            for place, (cell, last) in covering.items():
                if number <= last:
                    row += [""] * (place + 1 - len(row))
                    row[place] = cell
            covering |= {at: (cell, merges[number, at]) for at, cell in enumerate(row) if (number, at) in merges}
        yield row


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            yield
    except BaseException as error:  # a damaged file can fail anywhere, and a panic of calamine is no Exception
        if isinstance(error, InputError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        raise InputError(
            f"{path}: this is not a workbook, or it is damaged or has a password ({quoted(str(error))}). "
            "Save it again as a plain .xlsx or as CSV."
        ) from None


class _Xlsx:
    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self.data, self.archive = data, archive
        self.book, self.placeholders = cache(self._open), cache(self._placeholders)

    def titles(self) -> list[str]:
        return [sheet.title for sheet in self.book(False).worksheets]

    def merges(self, title: str) -> Merges:
        from openpyxl.utils import column_index_from_string

        ranges = MERGED_RANGE.findall(self.archive.read(self.book(False)[title]._worksheet_path))  # not kept read-only
        return {(int(top) - 1, column_index_from_string(at.decode()) - 1): int(end) - 1 for at, top, end in ranges}

    def rows(self, title: str) -> Iterator[list[str]]:
        for cells in self._cells(title):
            yield [self._text(title, place, *cell) for place, cell in enumerate(cells)]

    def _open(self, results: bool) -> Any:
        """openpyxl shows either the formulas or their saved results."""
        import openpyxl  # slow to import, and CSV files do without it

        book = openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=results, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
        return book

    def _cells(self, title: str) -> Iterator[list[tuple[Any, bool]]]:
        """Each cell as it is shown, and whether it is a formula."""
        results = None
        for number, cells in enumerate(islice(self.book(False)[title].iter_rows(), EXCEL_ROWS)):
            shown = cells
            if any(cell.data_type == "f" for cell in cells):
                results = results or enumerate(self.book(True)[title].iter_rows())
                shown = next(row for other, row in results if other == number)
            yield [(result, cell.data_type == "f") for cell, result in zip(cells, shown, strict=True)]

    def _placeholders(self, title: str) -> set[int]:
        """The columns in which a script saved 0 for every formula. Such a file asks to be recalculated when opened.

        Another program may have saved it since. But Excel, which does compute, leaves a calcChain.
        """
        formulas = [(at, _is_zero(cell)) for row in self._cells(title) for at, (cell, has) in enumerate(row) if has]
        computed = {place for place, zero in formulas if not zero}
        members = self.archive.namelist()
        stated = self.archive.read("xl/workbook.xml") if "xl/workbook.xml" in members else b""
        asks = re.search(rb"""fullCalcOnLoad=["'](1|true)""", stated)
        if asks or (len(formulas) > 1 and not computed and "xl/calcChain.xml" not in members):
            return {place for place, _ in formulas} - computed
        return set()

    def _text(self, title: str, place: int, cell: Any, is_formula: bool) -> str:
        if cell.value is None:
            return FormulaCell(UNSAVED) if is_formula and cell.data_type != "str" else ""
        if cell.data_type == "e":
            return BrokenCell(f"the cell shows the error {cell.value}")
        if is_formula and _is_zero(cell) and place in self.placeholders(title):
            return FormulaCell(PLACEHOLDER)
        text = cell_of(cell.value)
        if isinstance(text, StoredNumber) and text.isdigit() and re.fullmatch("0+", cell.number_format or ""):
            return StoredNumber(text.zfill(len(cell.number_format)))  # 7, shown as 007
        if isinstance(text, StoredNumber) and (shown := SHOWN_UNIT.fullmatch(cell.number_format or "")):
            return f"{float(text):.9f} {shown[1]}"
        return text


def _is_zero(cell: Any) -> bool:
    return cell_of(cell.value) in ("0", "00:00")


class _Calamine:
    def __init__(self, data: bytes, archive: zipfile.ZipFile | None) -> None:
        from python_calamine import CalamineWorkbook

        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheet = cache(self.book.get_sheet_by_name)
        content = archive.read("content.xml") if archive and "content.xml" in archive.namelist() else b""
        self.ods = _ods_cells(content) if b"rows-spanned" in content or b":formula=" in content else {}

    def titles(self) -> list[str]:
        return list(self.book.sheet_names)

    def merges(self, title: str) -> Merges:
        cells = self.ods.get(title, {}).items()
        merges = {
            at: at[0] + int(span) - 1 for at, cell in cells if (span := cell.get(f"{ODS_TABLE}number-rows-spanned"))
        }
        return merges or {at: end[0] for at, end in self.sheet(title).merged_cell_ranges or ()}

    def rows(self, title: str) -> Iterator[list[str]]:
        if math.prod(last + 1 for last in self.sheet(title).end or ()) > MAX_SHEET_CELLS:
            raise ValueError(f"over {MAX_SHEET_CELLS:,} cells in a sheet")
        uncomputed = _ods_uncomputed(self.ods.get(title, {}))
        for number, values in enumerate(self.sheet(title).to_python(skip_empty_area=False)):
            yield [uncomputed.get((number, place)) or cell_of(value) for place, value in enumerate(values)]


def _ods_cells(content: bytes) -> dict[str, OdsCells]:
    """By sheet, the merged cells and the formulas, of which calamine tells nothing in this format."""
    found: dict[str, OdsCells] = {}
    for table in ElementTree.fromstring(content).iter(f"{ODS_TABLE}table"):
        cells, number = found.setdefault(table.get(f"{ODS_TABLE}name", ""), {}), 0
        for row in table.iter(f"{ODS_TABLE}table-row"):
            place = 0
            for cell in row:
                if cell.get(f"{ODS_TABLE}number-rows-spanned") or cell.get(f"{ODS_TABLE}formula"):
                    cells[number, place] = cell
                place += int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
            number += int(row.get(f"{ODS_TABLE}number-rows-repeated", 1))
    return found


def _ods_uncomputed(cells: OdsCells) -> dict[tuple[int, int], str]:
    """The formulas without a result, or all of them if there are several and each gives 0."""
    formulas = {at: cell for at, cell in cells.items() if cell.get(f"{ODS_TABLE}formula")}
    if len(formulas) > 1 and all(cell.get(f"{ODS_OFFICE}value") in ("0", "0.0") for cell in formulas.values()):
        return dict.fromkeys(formulas, FormulaCell(PLACEHOLDER))
    unsaved = [at for at, cell in formulas.items() if not (cell.get(f"{ODS_OFFICE}value-type") or len(cell))]
    return dict.fromkeys(unsaved, FormulaCell(UNSAVED))
