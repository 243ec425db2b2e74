"""Read a table from a CSV file or a workbook, as people save them.

layout = Layout("best known", (Column("instance"), Column("cost", "number", "bks, best known")))
table = read_table(path, layout)
table.check()
dict(zip(table["instance"], table["cost"]))
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import PADDING
from tdglrp.inputs.columns import Column, Heading, Layout, key, match_header, near_miss
from tdglrp.inputs.files import listing, note, quoted
from tdglrp.inputs.sheets import Sheet, open_sheets
from tdglrp.inputs.values import Converter

HEADER_WITHIN_ROWS = 100
MAX_COLUMNS = 1_000
BLOCK_ROWS = 20_000  # more than any table of sites has, so that only arcs come in several blocks
SHOWN_FAULTS = 50
MAX_FAULTS = 10_000  # past these, reading on would only take time
SPLIT_NUMBER = re.compile(r",-?\d+,\d+(\.\d+)?,")
TOTAL = re.compile("(grand|sub)?totals?|sum|summe|gesamt|合计|总计|小计")


@dataclass
class Table:
    """Columns by name, and the faults found so far. Text is in arrays of objects, and a bad cell is NaN or ""."""

    where: str
    given: set[str] = field(default_factory=set)  # the columns that the header has
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # as a spreadsheet numbers them
    faults: dict[tuple[int, str], str] = field(default_factory=dict)  # by row and column

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.rows)

    def complain(self, index: int | np.integer, column: str, cause: str) -> None:
        self.complain_of_row(int(self.rows[index]), column, cause)

    def complain_of_row(self, row: int, column: str, cause: str) -> None:
        """Of a cell's faults only the first is told, since the others follow from it."""
        told = f"row {row}, column {column}: {cause}" if column else f"row {row}: {cause}"
        self.faults.setdefault((row, column or cause), told)

    def check(self) -> None:
        """Raise all the faults at once."""
        faults = [f"{self.faults[place]}." for place in sorted(self.faults, key=lambda place: place[0])]
        if len(faults) == 1:
            raise InputError(f"{self.where}, {faults[0]}")
        if faults:
            count = f"{len(faults):,}" if len(faults) < MAX_FAULTS else f"at least {MAX_FAULTS:,}"
            shown = f"; the first {SHOWN_FAULTS}" if len(faults) > SHOWN_FAULTS else ""
            raise InputError("\n  ".join([f"{self.where} has {count} errors{shown}:", *faults[:SHOWN_FAULTS]]))


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: list[str]
    found: dict[Column, list[Heading]]


def read_table(path: Path, layout: Layout) -> Table:
    """Read the table's cells. The caller adds the faults that it finds among them, and then calls `check`."""
    return read_sheets(open_sheets(path, layout.max_bytes), layout)


def read_sheets(sheets: Sequence[Sheet], layout: Layout) -> Table:
    header = _choose_header(sheets, layout)
    table = Table(header.sheet.where, {column.name for column in header.found})
    _check_header(header, layout, table)
    table.check()
    _Body(header, layout, table).read()
    if not len(table) and not table.faults:
        raise InputError(f"{table.where}: there are no rows below the header.")
    for column in layout.columns:
        if column.name not in table.given and column.blank is not None:
            table.columns[column.name] = np.full(len(table), column.blank, object if column.kind == "text" else float)
    return table


def holds(sheet: Sheet, layout: Layout) -> bool:
    """Whether a sheet has the table's header."""
    return _is_whole(_find_header(sheet, layout), layout)


def _choose_header(sheets: Sequence[Sheet], layout: Layout) -> Header:
    """The sheet that is named for the table or else has its columns; in a CSV file, the separator that gives them."""
    exact = [sheet for sheet in sheets if key(sheet.title) in layout.names]
    headers = [_find_header(sheet, layout) for sheet in exact or sheets]
    if not headers:
        raise InputError(f"The workbook has no sheet of {layout.name}.")
    complete = [header for header in headers if header.sheet.title and _is_whole(header, layout)]
    complete = [header for header in complete if layout.is_named_in(header.sheet.title)] or complete
    if len(complete) > 1:
        others = listing(quoted(header.sheet.title) for header in complete[1:])
        raise InputError(
            f"{complete[0].sheet.where} could hold the {layout.name}, and so could {others}. "
            f"Name just one sheet '{layout.name}'."
        )
    return max(complete or headers, key=lambda header: (*_fit(header), len(header.cells)))


def _find_header(sheet: Sheet, layout: Layout) -> Header:
    """The first row that has every required column, or else the one that comes nearest."""
    best = Header(sheet, 0, [], {})
    try:
        for row, cells in enumerate(islice(sheet.rows(), HEADER_WITHIN_ROWS), 1):
            header = Header(sheet, row, cells[:MAX_COLUMNS], match_header(cells[:MAX_COLUMNS], layout))
            if _fit(header) > _fit(best) or (not best.row and not _is_blank(cells)):
                best = header
            if _is_whole(header, layout):
                return header
    except InputError:
        if not sheet.separator:  # in a CSV file, it may only be the wrong separator
            raise
    return best


def _fit(header: Header) -> tuple[int, int]:
    return sum(column.required for column in header.found), len(header.found)


def _is_whole(header: Header, layout: Layout) -> bool:
    """One word alone, such as "Time", is more likely a title."""
    return not _missing(header, layout) and len(header.found) >= min(2, len(layout.columns))


def _missing(header: Header, layout: Layout) -> list[Column]:
    return [column for column in layout.columns if column.required and column not in header.found]


def _check_header(header: Header, layout: Layout, table: Table) -> None:
    shown = listing(quoted(cell) for cell in header.cells if cell.strip())
    if not header.found:
        needed = ", ".join(column.name for column in _missing(header, layout))
        seen = f" Row {header.row} holds {shown}." if shown else ""
        raise InputError(f"{table.where}: there is no header with the columns of {layout.name}: {needed}.{seen}")
    if missing := _missing(header, layout):
        names = " or ".join(column.name for column in missing)
        table.complain_of_row(header.row, "", f"there is no column {names} among {shown}")
    for column, (first, *others) in header.found.items():
        # A name beside an id is usual. Two columns that could both be the demand are not.
        if others and (others[0].rank == first.rank or (first.rank and column.kind != "text")):
            both = " and ".join(quoted(header.cells[heading.place]) for heading in (first, others[0]))
            table.complain_of_row(header.row, "", f"{both} could both be {column.name}: rename one")
    for cell in [cell for cell in header.cells if key(cell) and key(cell) not in layout.by_spelling]:
        absent = (column for column in layout.columns if column not in header.found and column.blank is not None)
        if meant := next((column for column in absent if near_miss(cell, column)), None):
            cause = f"{quoted(cell)} is not a known column. If it is {meant.name}, call it that; if not, rename it"
            table.complain_of_row(header.row, "", cause)


def _is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip(PADDING + "`-")  # so is a code fence left from copying, or a rule of dashes


class _Body:
    """Reads the rows below a header into a table."""

    def __init__(self, header: Header, layout: Layout, table: Table) -> None:
        self.header, self.layout, self.table = header, layout, table
        self.places = {column: headings[0].place for column, headings in header.found.items()}
        self.units = {column: headings[0].unit for column, headings in header.found.items()}
        self.converter = Converter(self.units, header.sheet.separator)
        self.last_cells: list[str] = []
        below = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
        self.usual_width = min((len(cells) for cells in below if not _is_blank(cells)), default=0)

    def read(self) -> None:
        table, blocks, rows = self.table, [], []
        for numbers, cells in self._blocks():
            table.rows = np.array(numbers, np.int64)
            by_column = {column: cells[place :: len(self.header.cells)] for column, place in self.places.items()}
            blocks.append(self.converter.convert(by_column, lambda at, of, cause: table.complain(at, of.name, cause)))
            rows.append(table.rows)
            if len(table.faults) >= MAX_FAULTS:
                table.check()
        table.rows = np.concatenate(rows)
        table.columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in table.given}
        if len(table) > 1 and self._ends_in_totals():
            note(f"{table.where}: row {table.rows[-1]} holds totals, and was left out.")
            table.faults = {place: told for place, told in table.faults.items() if place[0] != table.rows[-1]}
            table.rows, table.columns = table.rows[:-1], {name: values[:-1] for name, values in table.columns.items()}

    def _blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """Row numbers and cells of the rows that hold anything. One flat list spares the garbage collector."""
        rows: Iterator[tuple[int, list[str]]] = islice(enumerate(self.header.sheet.rows(), 1), self.header.row, None)
        with suppress(StopIteration):
            first = next(row for row in rows if not _is_blank(row[1]))
            rows = rows if self._take_units(*first) else chain([first], rows)
        width, count = len(self.header.cells), 0
        numbers: list[int] = []
        block: list[str] = []
        for number, cells in rows:
            if len(cells) != width or not cells[0][:1].isalnum():
                if _is_blank(cells):
                    continue
                cells = self._fitted(number, cells)
            count += 1
            if count > self.layout.max_rows:
                raise InputError(f"{self.table.where}: it is past the limit of {self.layout.max_rows:,} rows.")
            if len(numbers) == BLOCK_ROWS:
                yield numbers, block
                numbers, block = [], []
            numbers.append(number)
            block += cells
        self.last_cells = block[-width:]
        yield numbers, block

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row as wide as the header. In a CSV file, more cells mean that one was split at a separator."""
        width, separator = len(self.header.cells), self.header.sheet.separator
        if separator and len(cells) > width:
            # A split number may push only empty cells out, but then the row is longer than its neighbours.
            split = separator == "," and len(cells) > self.usual_width and SPLIT_NUMBER.search(",".join(cells))
            if split or not _is_blank(cells[width:]):
                cause = f"it has {len(cells)} cells, and the header {width}. Put quotes around a cell that holds"
                self.table.complain_of_row(number, "", f"{cause} {quoted(separator)}")
        return (cells + [""] * width)[:width]

    def _take_units(self, number: int, cells: list[str]) -> bool:
        """If this is a row of units, apply them."""
        stated = {
            column: cells[place]
            for column, place in self.places.items()
            if column.kind != "text" and place < len(cells) and key(cells[place])
        }
        known = [column for column, cell in stated.items() if key(cell) in column.units]
        if not known or any(re.match(r"\W*\d", cell) for cell in stated.values()):
            return False
        for column, cell in stated.items():
            factors, in_header = column.units.get(key(cell)), column.units.get(self.units[column])
            if factors and in_header in (None, factors):
                self.units[column] = key(cell)
            elif len(set(column.units.values())) > 1:
                self.table.complain_of_row(number, column.name, f"the unit {quoted(cell)} does not fit the header")
        return True

    def _ends_in_totals(self) -> bool:
        """A customer may be called Total too, so the name alone is not enough."""
        table, cells = self.table, self.last_cells
        if not any(TOTAL.fullmatch(key(cell)) for cell in cells):
            return False
        numbers = [table[column.name] for column in self.places if column.kind == "number"]
        sums = [each[-1] > 0 and np.isclose(np.nansum(each[:-1]), each[-1]) for each in numbers]
        blanks = sum(column.required and not cells[place].strip() for column, place in self.places.items())
        faulty = any(row == table.rows[-1] for row, _ in table.faults)
        return (faulty and (any(sums) or blanks > 1)) or (len(sums) > 2 and all(sums))
