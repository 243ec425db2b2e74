"""Open a file of tables. A cell of a workbook is read as its user sees it: with its unit, and in every merged row."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from tdglrp.errors import InputError
from tdglrp.inputs.files import check_file, quoted
from tdglrp.inputs.sheets import BrokenCell, HiddenRow, Sheet, StoredNumber, cell_of, csv_sheets
from tdglrp.settings.fields import moment_text
from tdglrp.settings.limits import MAX_WORKBOOK_BYTES, MEGABYTE

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
EXCEL_ROWS, EXCEL_COLUMNS = 1 << 20, 1 << 14
MAX_SHEET_CELLS = 20_000_000  # calamine builds them all at once, the empty ones too
ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
STRICT_NAMES = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
# openpyxl tells of these only when it holds a whole workbook in memory.
MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^>]*\shidden=["'](?:1|true))[^>]*?\sr=["'](\d+)""")
# calamine tells of neither in .xlsb, nor of formats in .xls.
BINARY_UNIT = re.compile(rb'[#0](?:\\? )?(?:" ?(?:t|tonnes?|lbs?|mins?|mi|m|s|\(T|\x06R\x9f\x94) ?"|(?<= )\\t)')
BINARY_MERGE = re.compile(rb"\xb1\x01\x04.{4}\xb0\x01\x10", re.DOTALL)
TABLE, OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))
UNSAVED = BrokenCell("a formula has no saved result: open the workbook and save it again")
PLACEHOLDER = BrokenCell(
    "a formula's saved result is 0, as all in this column are, so it seems that it was never computed: "
    "open the workbook, recalculate it and save it again"
)


class Grid(NamedTuple):
    """A sheet as it is stored. Rows and columns count from 0."""

    rows: list[list[str]]
    merges: dict[tuple[int, int], int]  # by the row and column where a merged range starts: its last row
    hidden: set[int]


Book = dict[str, Callable[[], Grid]]  # by the titles of its sheets


def open_sheets(path: Path, max_bytes: int, *, encoding: str | None = None, quiet: bool = False) -> list[Sheet]:
    """Every way in which the file could hold a table. The content decides its kind, not the name."""
    check_file(path, max_bytes)
    with path.open("rb") as file:
        mark = file.read(len(ZIP_MARK))
    if mark not in (ZIP_MARK, OLD_EXCEL_MARK):
        return csv_sheets(path, encoding, quiet)
    with _reading(path):
        book = _zipped(path) if mark == ZIP_MARK else _binary(path, path.read_bytes(), b"")
    return [_sheet(path, title, read) for title, read in book.items()]


def _zipped(path: Path) -> Book:
    archive = ZipFile(io.BytesIO(path.read_bytes()))
    unpacked = sum(member.file_size for member in archive.infolist())  # zipfile never unpacks more than is declared
    if unpacked > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path}: it unpacks to {unpacked / MEGABYTE:,.0f} MB, past the limit of "
            f"{MAX_WORKBOOK_BYTES // MEGABYTE} MB. Save the tables as CSV files."
        )
    parts = {name: archive.read(name) for name in archive.namelist()}
    if "content.xml" in parts:
        tables = ElementTree.fromstring(parts["content.xml"]).iter(f"{TABLE}table")
        return {table.get(f"{TABLE}name", ""): partial(_ods_grid, table) for table in tables}
    if "xl/workbook.bin" in parts:
        return _binary(path, parts.get("xl/styles.bin", b""), b"".join(parts.values()))
    return _xlsx(parts)


def _sheet(path: Path, title: str, read: Callable[[], Grid]) -> Sheet:
    @cache
    def rows() -> list[list[str]]:
        with _reading(path):
            rows, merges, hidden = read()
        while rows and not any(rows[-1]):
            rows.pop()
        for (first, place), last in merges.items():
            for number in range(first + 1, min(last + 1, len(rows))):
                if any(row := rows[number]) and place < len(rows[first]):  # an empty row stays empty
                    rows[number] = [*(row + [""] * place)[:place], rows[first][place], *row[place + 1 :]]
        return [HiddenRow(row) if number in hidden else row for number, row in enumerate(rows)]

    return Sheet(f"{path}, sheet {quoted(title)}", title, "", lambda: iter(rows()))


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


def _as_shown(text: str, shown: str) -> str:
    """A number with what its format adds to the meaning: a unit, the zeros of 007, or those of 9.50."""
    match = re.search(r"(General|[#\d?][#\d?,.]*(?:\s\d{3}[\d,.]*)*)\s*(.*)", shown)
    if not (match and isinstance(text, StoredNumber)) or match[1].endswith(","):  # a last comma shows thousands
        return text
    if shown.isdecimal() and text.isdecimal():
        text = text.zfill(len(shown))
    elif re.fullmatch(r".*[.,]\d\d", match[1]) and re.fullmatch(r"\d+\.\d", text):
        text += "0"
    has_unit = re.search(r"[^\W\d]|%", match[2]) and not re.match("[Ee][+-]", match[2])
    return StoredNumber(f"{text} {match[2].strip()}" if has_unit else text)


def _mark_placeholders(rows: list[list[str]], formulas: list[tuple[int, int]], *, stale: bool = False) -> None:
    """A script that writes formulas saves 0 for each, and may mark the workbook as stale."""
    computed = {place for number, place in formulas if rows[number][place].partition(" ")[0] not in ("0", "00:00")}
    for number, place in formulas if stale or (len(formulas) > 1 and not computed) else ():
        if place not in computed:
            rows[number][place] = PLACEHOLDER


def _xlsx(parts: dict[str, bytes]) -> Book:
    import openpyxl  # slow to import, and CSV files do without it

    with ZipFile(data := io.BytesIO(), "w") as archive:  # openpyxl does not know the namespaces of a strict workbook
        for name, part in parts.items():
            archive.writestr(name, STRICT_NAMES.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part))
    book = cache(lambda results: openpyxl.load_workbook(data, read_only=True, data_only=results, keep_links=False))
    stale = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", parts.get("xl/workbook.xml", b"")))

    def cells(title: str, *, results: bool) -> Iterator[Any]:
        book(results)[title].reset_dimensions()  # some programs state a wrong size
        return islice(book(results)[title].iter_rows(), EXCEL_ROWS)

    def grid(title: str) -> Grid:
        source = parts[book(True)[title]._worksheet_path]
        rows, formulas = [list(map(_xlsx_text, row)) for row in cells(title, results=True)], []
        if re.search(rb"<(\w+:)?f[ >]", source):
            for both in zip(cells(title, results=False), cells(title, results=True), strict=True):
                for cell, result in [pair for pair in zip(*both, strict=True) if pair[0].data_type == "f"]:
                    formulas.append((cell.row - 1, cell.column - 1))
                    if result.value is None and result.data_type != "str":
                        rows[cell.row - 1][cell.column - 1] = UNSAVED
        if stale or "xl/calcChain.xml" not in parts:  # Excel, which does compute, leaves that chain
            _mark_placeholders(rows, formulas, stale=stale)
        ranges = [openpyxl.utils.range_boundaries(cells.decode()) for cells in MERGED_RANGE.findall(source)]
        merges = {(top - 1, left - 1): bottom - 1 for left, top, _, bottom in ranges}
        return Grid(rows, merges, {int(number) - 1 for number in HIDDEN_ROW.findall(source)})

    return {sheet.title: partial(grid, sheet.title) for sheet in book(True).worksheets}


def _xlsx_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return BrokenCell(f"the cell shows the error {cell.value}")
    return _as_shown(cell_of(cell.value), re.sub(r'\[.*?]|[_*].|["\\]|;.*', "", cell.number_format or ""))


def _ods_grid(table: ElementTree.Element) -> Grid:
    grid, formulas = Grid([], {}, set()), []
    for row in table.iter(f"{TABLE}table-row"):
        number, place, cells = len(grid.rows), 0, list[str]()
        for cell in row:
            count = min(int(cell.get(f"{TABLE}number-columns-repeated", 1)), EXCEL_COLUMNS - place)
            if count and (text := _ods_text(cell)):
                cells += [""] * (place - len(cells)) + [text] * count
                if (span := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                    grid.merges[number, place] = number + span - 1
                formulas += [(number, place)] * bool(cell.get(f"{TABLE}formula"))
            place += count
        grid.rows.extend([cells] * min(int(row.get(f"{TABLE}number-rows-repeated", 1)), EXCEL_ROWS - number))
        if cells and row.get(f"{TABLE}visibility", "visible") != "visible":
            grid.hidden.update(range(number, len(grid.rows)))
    _mark_placeholders(grid.rows, formulas)
    return grid


def _ods_text(cell: ElementTree.Element) -> str:
    for space in cell.iterfind(".//{*}s"):
        space.text = " " * min(int(next(iter(space.attrib.values()), 1)), 100)
    shown = "\n".join("".join(line.itertext()) for line in cell.findall("{*}p"))
    if "error" in cell.attrib.values():
        return BrokenCell(f"the cell shows the error {shown}")
    if cell.get(f"{OFFICE}value-type") in ("float", "currency", "percentage"):
        return _as_shown(cell_of(float(cell.attrib[f"{OFFICE}value"])), shown)
    if time := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{OFFICE}time-value", "")):
        return moment_text(int(time[1]) + int(time[2]) / 60 + float(time[3]) / 3600, digits=3)
    if cell.get(f"{TABLE}formula") and not (cell.get(f"{OFFICE}value-type") or len(cell)):
        return UNSAVED
    values = (cell.get(f"{OFFICE}{kind}-value") for kind in ("date", "boolean", "string"))
    return next(filter(None, values), shown)


def _binary(path: Path, formats: bytes, sheets: bytes) -> Book:
    """.xls and .xlsb, of which calamine gives only the values."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    if BINARY_UNIT.search(formats.replace(b"\0", b"")) or BINARY_MERGE.search(sheets):
        raise InputError(f"{path}: its merged cells, or the units in its formats, would be lost. Save it as .xlsx.")

    def grid(title: str) -> Grid:
        sheet = book.get_sheet_by_name(title)
        if math.prod(last + 1 for last in sheet.end or ()) > MAX_SHEET_CELLS:
            raise ValueError(f"over {MAX_SHEET_CELLS:,} cells in a sheet")
        rows = [list(map(cell_of, row)) for row in sheet.to_python(skip_empty_area=False)]
        return Grid(rows, {first: last[0] for first, last in sheet.merged_cell_ranges or ()}, set())

    return {each.name: partial(grid, each.name) for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet}
